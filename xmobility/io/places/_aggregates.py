"""Finds the rows of a panel that sum up others, and keeps, drops or names them."""

import numpy as np
import xarray as xr

from ...core._errors import quote_all, warn
from ...core._types import Array
from ._names import marked
from ._nesting import nest

# A sum counts if chance would give so close a match once in ten to this power.
_DIGITS = 3.5
_MOST_TIERS = 4


def settle_aggregates(data: xr.DataArray, choice: str | None, level: int | None) -> xr.DataArray:
    if choice == "keep" and level is None:
        return data
    labels, values = [str(label) for label in data["region"].values], data.to_numpy()
    described = {str(name): c.values for name, c in data.coords.items() if c.dims == ("region",)}
    pseudo, doubtful = marked(labels, described)
    nesting = nest(labels, values)
    # The regions may go by name, with their codes beside them.
    for name, codes in described.items():
        if not nesting and name != "region" and len(set(codes)) == len(codes):
            nesting = nest(list(map(str, codes)), values) if codes.dtype == object else None
    if level is not None:
        if nesting is None:
            raise ValueError(
                f"level= needs nested codes, such as NUTS or FIPS, and the regions are "
                f"{quote_all(labels)}. Leave it out, and pass aggregates='drop'."
            )
        # A nation is an aggregate, but is what level 0 asks for.
        levels = np.where(pseudo & ~nesting.parents & (nesting.levels != 0), -1, nesting.levels)
        if level not in levels:
            found = np.unique(levels[levels >= 0]).tolist()
            raise ValueError(
                f"No code is of level {level}. The levels are {quote_all(found)}: pass "
                f"level={found[-1]}, or another."
            )
        return data[levels == level]
    sure = pseudo if nesting is None else pseudo | nesting.parents | (nesting.levels < 0)
    sure = sure | _sums(values, ~sure)
    names = np.array(labels, object)
    if choice is None and sure.any():
        several = nesting is not None and nesting.parents.any()
        finest = f", or level={nesting.levels.max()} for one level" if nesting and several else ""
        warn(
            f"{_are_read(names[sure | doubtful])}, though such rows sum up others or are no place, "
            f"which distorts every rank. Pass aggregates='drop'{finest}, or aggregates='keep'."
        )
    elif (doubtful := doubtful & ~sure).any():
        warn(
            f"{_are_read(names[doubtful])}. If such a row sums up the others, use drop_sel; if "
            "not, pass aggregates='keep'."
        )
    return data[~sure] if choice == "drop" else data


def _are_read(names: Array) -> str:
    return quote_all(names, 12) + (
        " is read as a region" if len(names) == 1 else " are read as regions"
    )


def _sums(values: Array, free: Array) -> Array:
    """The ``free`` rows that are the sum of all others, or of a run just above or below them."""
    found = np.zeros(len(values), bool)
    probe = np.argsort(-np.isfinite(values).sum(axis=0), kind="stable")[:8]
    values = np.where(np.isfinite(values[:, probe]), values[:, probe], 0.0)
    sample = values[:: max(1, len(values) // 200)]
    units = (10.0**-digits for digits in range(-3, 7))
    unit = next((u for u in units if abs(sample / u - np.round(sample / u)).max() < 1e-4), 1e-7)
    for _ in range(_MOST_TIERS if (values >= 0).all() else 0):
        rows = np.flatnonzero(free & ~found)
        if rows.size < 3:
            break
        block = values[rows]
        new = _runs(block, unit) | _runs(block[::-1], unit)[::-1]
        if not new.any():
            top = block.sum(axis=1).argmax()
            new[top] = _is_sum(block[top], np.delete(block, top, axis=0), unit, 1)
        if not new.any():
            break
        found[rows[new]] = True
    return found


def _runs(block: Array, unit: float) -> Array:
    n = len(block)
    running = np.cumsum(block, axis=0)
    totals = running.sum(axis=1)
    targets = totals + block.sum(axis=1)
    ends = np.minimum(np.searchsorted(totals, targets), n - 1)
    ends -= (ends > 0) & (targets - totals[ends - 1] < totals[ends] - targets)
    counts = ends - np.arange(n)
    gaps = abs(running[ends] - running - block) * (block > 0)
    near = gaps <= _tolerance(block, np.maximum(counts, 0)[:, None], unit) + 1e-13 * totals[-1]
    found = np.zeros(n, bool)
    for i in np.flatnonzero((counts > 1) & near.all(axis=1) & (block.max(axis=1) > 20 * unit)):
        found[i] = _is_sum(block[i], block[i + 1 : ends[i] + 1], unit, 2 * n)
    return found


def _tolerance(total: Array, count: Array | int, unit: float) -> Array:
    return unit * (np.sqrt(count) + 0.01) + 1e-9 * total


def _is_sum(total: Array, parts: Array, unit: float, tries: int) -> bool:
    total, parts = total[total > 0], parts[:, total > 0]
    gaps, count = abs(parts.sum(axis=0) - total), int(parts.any(axis=1).sum())
    if count < 2 or (gaps > _tolerance(total, count, unit)).any():
        return False
    # A run can stop at any row, so it comes within a row's size of any target.
    scale = total if tries == 1 else total / count
    digits = np.log10(np.maximum(1, scale / np.maximum(2 * gaps, unit)))
    # Rows that grow alike match in every period if they do in one: only departures are news.
    expected = parts[:, :1] * total / total[0]
    departures = np.sort(abs(parts - expected), axis=0)[-1]
    news = np.log10(np.maximum(1, departures / np.maximum(2 * gaps, unit)))
    evidence = digits[0] + np.minimum(digits, news)[1:].sum()
    return bool(
        evidence >= (_DIGITS - 0.75 if tries == 1 and count > 2 else _DIGITS) + np.log10(tries)
    )

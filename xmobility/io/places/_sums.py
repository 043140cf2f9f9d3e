"""Finds the rows that are sums of other rows, in too many digits for chance."""

import numpy as np

from ...core._types import Array

# A sum counts if chance would give so close a match once in ten to this power.
_DIGITS = 3.5
_MOST_TIERS, _PERIODS_COMPARED = 4, 8
# Every row is compared with every run of rows only in a table up to this long.
_MOST_ROWS_SEARCHED = 150


def find_sums(values: Array, free: Array) -> Array:
    """Which of the ``free`` rows are the sum of all others or of a run of rows, or of such sums."""
    found = np.zeros(len(values), bool)
    fullest = np.argsort(-np.isfinite(values).sum(axis=0), kind="stable")[:_PERIODS_COMPARED]
    values = np.where(np.isfinite(values[:, fullest]), values[:, fullest], 0.0)
    if (values < 0).any():
        return found
    unit = _last_digit(values)
    largest = values[values.sum(axis=1).argmax()]
    for _ in range(_MOST_TIERS):
        rows = np.flatnonzero(free & ~found)
        if rows.size < 3:
            break
        block = values[rows]
        new = _sums_of_next_rows(block, unit) | _sums_of_next_rows(block[::-1], unit)[::-1]
        if not new.any():
            new = _grand_total(block, unit)
        if not new.any():
            new = _coarser_partition(block, largest, unit)
        if not new.any() and rows.size <= _MOST_ROWS_SEARCHED:
            new = _sums_of_any_run(block, unit)
        if not new.any():
            break
        found[rows[new]] = True
    return found


def _last_digit(values: Array) -> float:
    """The power of ten to which the values are rounded."""
    sample = values[:: max(1, len(values) // 200)]
    units = (10.0**-digits for digits in range(-3, 7))
    return next((u for u in units if abs(sample / u - np.round(sample / u)).max() < 1e-4), 1e-7)


def _sums_of_next_rows(block: Array, unit: float) -> Array:
    rows = np.arange(len(block))
    return _sums_of_runs(block, rows, rows + 1, unit, tries=2 * len(block))


def _sums_of_any_run(block: Array, unit: float) -> Array:
    rows, starts = np.indices((len(block), len(block))).reshape(2, -1)
    return _sums_of_runs(block, rows, starts, unit, tries=10 * len(block) ** 2)


def _sums_of_runs(block: Array, rows: Array, starts: Array, unit: float, tries: int) -> Array:
    """Which rows are the sum of a run of other rows that begins at the start paired with them."""
    running, ends = _runs_nearest_to(block, block.sum(axis=1)[rows], starts)
    is_possible = (ends - starts > 1) & ((rows < starts) | (rows >= ends))
    is_possible &= (block.max(axis=1) > 20 * unit)[rows]
    rows, starts, ends = rows[is_possible], starts[is_possible], ends[is_possible]
    gaps = np.where(block[rows] > 0, abs(running[ends] - running[starts] - block[rows]), 0.0)
    tolerance = _tolerance(block[rows], (ends - starts)[:, None], unit) + 1e-13 * running[-1].sum()
    found = np.zeros(len(block), bool)
    for k in np.flatnonzero((gaps <= tolerance).all(axis=1)):
        found[rows[k]] |= _is_sum(block[rows[k]], block[starts[k] : ends[k]], unit, tries)
    return found


def _runs_nearest_to(block: Array, targets: Array, starts: Array) -> tuple[Array, Array]:
    """The sums of the rows before each row, and the end of the run that best meets each target."""
    running = np.vstack([np.zeros(block.shape[1]), np.cumsum(block, axis=0)])
    totals = running.sum(axis=1)
    wanted = totals[starts] + targets
    ends = np.clip(np.searchsorted(totals, wanted), 1, len(block))
    falls_nearer = wanted - totals[ends - 1] < totals[ends] - wanted
    return running, np.where(falls_nearer, ends - 1, ends)


def _grand_total(block: Array, unit: float) -> Array:
    """The largest row, if the others add up to it, once or in several tiers."""
    found = np.zeros(len(block), bool)
    top = block.sum(axis=1).argmax()
    others = np.delete(block, top, axis=0)
    tiers = round(others.sum() / block[top].sum()) if block[top].any() else 0
    if 1 <= tiers <= _MOST_TIERS:
        tries = 1 if tiers == 1 else 2 * len(block)
        found[top] = _is_sum(tiers * block[top], others, unit, tries)
    return found


def _coarser_partition(block: Array, total: Array, unit: float) -> Array:
    """The shortest run of rows that adds up to the total, if the other rows add up to it too.

    That finds groups of regions whose members are scattered over the table.
    """
    found = np.zeros(len(block), bool)
    tiers = round(block.sum() / total.sum()) if total.any() else 0
    if not 2 <= tiers <= _MOST_TIERS or not _is_sum(tiers * total, block, unit, 2 * len(block)):
        return found
    starts = np.arange(len(block))
    running, ends = _runs_nearest_to(block, np.full(len(block), total.sum()), starts)
    tolerance = _tolerance(total, len(block), unit)
    is_near = (abs(running[ends] - running[starts] - total) <= tolerance).all(axis=1)
    for start in sorted(starts[is_near], key=lambda k: ends[k] - k):
        run = slice(start, ends[start])
        if 2 * len(block[run]) < len(block) and _is_sum(total, block[run], unit, 2 * len(block)):
            found[run] = True
            break
    return found


def _tolerance(total: Array, count: Array | int, unit: float) -> Array:
    """How far a sum of rounded numbers may lie from the rounded sum."""
    return unit * (np.sqrt(count) + 0.01) + 1e-9 * total


def _is_sum(total: Array, parts: Array, unit: float, tries: int) -> bool:
    """Whether the parts add up to the total more closely than one of so many tries would."""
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
    needed = _DIGITS - 0.75 if tries == 1 and count > 2 else _DIGITS
    return bool(evidence >= needed + np.log10(tries))

"""The checks for values of the wrong kind: codes, logs, temperatures and filled-in periods."""

import re

import numpy as np

from ..core._errors import quote, quote_all
from ..core._types import Array
from ._sample import NOT_CHECKED, Context, DataSample, Finding, evenly, literal

# Values without flag attrs pass for codes if there are so few distinct ones among so many, and if
# at least this share of them stays the same from one period to the next.
_MOST_CLASSES, _FEWEST_VALUES, _LEAST_UNCHANGED = 40, 200, 0.8
# Negative values matter if they make up this share of the sum of all values' sizes. A sensor's
# noise about zero stays far below it.
_LEAST_NEGATIVE = 0.02
_TEMPERATURE = re.compile(r"(°|deg(rees?)?[ _.]?)[cf]|(.*[ _])?(celsius|fahrenheit)", re.I)
_LOGARITHM = re.compile(r"(?<![a-z])(ln|log|log10|log1p|logs|logged|logarithm)(?![a-z])", re.I)
# No natural logarithm of a real quantity is larger, so larger values only kept such a name.
_LARGEST_LOG = 35
# A period is filled in if, for this share of the regions that move, the steps before and after it
# agree to within a share of their size. It matters if so large a share of the periods is.
_MOST_REGIONS, _SAME_STEP, _LEAST_FILLED = 0.8, 0.02, 0.3
_FEWEST_MOVING, _LOOKED_AT = 10, 32


def class_codes(sample: DataSample) -> Finding:
    """The share of the values that are the codes of three or more classes."""
    known, codes = sample.known, sample.context.codes
    if not known.size:
        return NOT_CHECKED
    if codes:
        coded = known[np.isin(known, codes)]
        share, distinct = coded.size / known.size, np.unique(coded)
        words = "The attrs mark the values as the codes of classes."
    elif _look_like_codes(sample):
        share, distinct = 1.0, np.unique(known)
        words = f"The values look like the codes of classes: {quote_all(distinct.astype(int), 5)}."
    else:
        return Finding(False, 0.0)
    if distinct.size < 3:
        return Finding(False, 0.0)
    return Finding(share > 0.9, share, words, {"code": f"{distinct[0]:g}"})


def _look_like_codes(sample: DataSample) -> bool:
    """Whether the values are a few whole numbers, far and unevenly apart, that seldom change."""
    known = sample.known
    if known.size < _FEWEST_VALUES:
        return False
    # A glance at a few values settles it for nearly all data.
    if len(set(known[evenly(known.size, 100)].tolist())) > _MOST_CLASSES or (known % 1).any():
        return False
    distinct, counts = np.unique(known, return_counts=True)
    if not 3 <= distinct.size <= _MOST_CLASSES:
        return False
    # Counts and rounded values fill their range, apart from a tail of values that come once.
    gaps = np.diff(distinct[counts >= 3]).astype(np.int64)
    if gaps.size < 2 or gaps.mean() < 3 * np.gcd.reduce(gaps) or np.median(gaps) < 2:
        return False
    if sample.context.steps is None and len(sample.values) == 1:
        return bool((counts >= 3).mean() > _LEAST_UNCHANGED)
    before, after = sample.values[:-1], sample.values[1:]
    compared = ~np.isnan(before + after) & (before != 0)
    return bool(compared.any() and (before == after)[compared].mean() >= _LEAST_UNCHANGED)


def flag_codes(sample: DataSample) -> Finding:
    """The share of the values that are flags, such as for land, far from the measured values."""
    known, codes = sample.known, sample.context.codes
    if not codes or not known.size:
        return Finding(False, 0.0) if known.size else NOT_CHECKED
    is_coded = np.isin(known, codes)
    measured = known[~is_coded]
    if np.unique(measured).size < 3:
        return Finding(False, 0.0)
    flags = known[is_coded & ((known < measured.min()) | (known > measured.max()))]
    share = flags.size / known.size
    words = f"{share:.1%} of the values are flags that the attrs name, and not measurements."
    listed = ", ".join(f"{code:g}" for code in np.unique(flags))
    return Finding(share > 0, share, words, {"flags": f"[{listed}]"})


def no_true_zero(sample: DataSample) -> Finding:
    """The share of the sum of the values' sizes that comes from negative ones."""
    known, units = sample.known, sample.context.units
    if not known.size:
        return NOT_CHECKED
    share = 0.0 if sample.lowest >= 0 else float(-known[known < 0].sum() / abs(known).sum())
    if units and _TEMPERATURE.fullmatch(units.strip()):
        return Finding(True, share, "The values are temperatures, whose zero is arbitrary.")
    return Finding(share >= _LEAST_NEGATIVE, share, "The values have both signs.")


def names_of_logs(context: Context) -> list[str]:
    """Those of the array's names that speak of logarithms."""
    return [name for name in context.names if _LOGARITHM.search(name)]


def logarithms(sample: DataSample) -> Finding:
    """One if the array's name or units say that it holds logarithms, and its values agree."""
    named = names_of_logs(sample.context)
    if not named or not sample.known.size or abs(sample.known).max() > _LARGEST_LOG:
        return Finding(False, 0.0)
    name = literal(quote(named[0]))
    inverse = "(10**da)" if "log10" in named[0].lower() else "np.exp(da)"
    return Finding(True, 1.0, f"{name} says that the values are logarithms.", {"levels": inverse})


def interpolation(sample: DataSample) -> Finding:
    """The share of the inner periods that lie on a line between their two neighbors, or repeat one.

    The line may be straight in levels or in logs. Nearly all regions must agree, so that rounded
    or steady series, of which some are straight by chance, do not count.
    """
    steps, values = sample.context.steps, sample.values
    if steps is None or len(values) < 4 or values.shape[1] < _FEWEST_MOVING:
        return NOT_CHECKED
    regions = evenly(values.shape[1], _LOOKED_AT)
    lengths = np.diff(steps.times)[:, None]
    moves = np.diff(values[:, regions], axis=0) / lengths
    filled = _is_straight(moves)
    if sample.lowest >= 0:
        filled |= _is_straight(np.diff(sample.logs[:, regions], axis=0) / lengths)
    is_measured = ~np.r_[False, filled, False]
    moving = (abs(moves) > 0).sum(axis=1)
    if moving.max() >= max(_FEWEST_MOVING, _MOST_REGIONS * regions.size):
        is_measured[1:] &= (moving > 0) | np.isnan(moves).all(axis=1)
    share = float((~is_measured[1:-1]).mean())
    if share < _LEAST_FILLED:
        return Finding(False, share)
    words = (
        f"{np.count_nonzero(~is_measured)} of the {len(values)} periods are interpolated: they "
        "lie on straight lines between others, or repeat them."
    )
    return Finding(True, share, words, {"measured": np.flatnonzero(is_measured)})


def _is_straight(moves: Array) -> Array:
    """For each period between two moves, whether those are the same for nearly all regions."""
    before, after = moves[:-1], moves[1:]
    size = np.maximum(abs(before), abs(after))
    n_moving = (size > 0).sum(axis=1)
    n_straight = (abs(after - before) < _SAME_STEP * size).sum(axis=1)
    return np.asarray((n_moving >= _FEWEST_MOVING) & (n_straight >= _MOST_REGIONS * n_moving))

"""Puts values into classes. A code is a class's position, or -1 for a missing value."""

from operator import length_hint
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._errors import check_choice, check_count, check_flag, quote, quote_all
from ...core._types import Array
from ...core.numeric._jit import jit
from ._quantiles import cutoffs, present_in, weighted_cutoffs

_FEWER = "Use fewer classes, or rank_markov."


class Scheme(NamedTuple):
    """``kind`` is "pooled" or "period" for quantiles, "given" for cut-offs, or "categorical"."""

    kind: str
    k: int
    #: The cut-offs or the classes, if the user gave them.
    given: Array | None

    @classmethod
    def read(
        cls, k: int, quantiles: str, given: Any, names: tuple[str, str] = ("k", "cutoffs")
    ) -> "Scheme":
        check_choice("quantiles", quantiles, ("pooled", "period"))
        if given is None:
            scheme = cls(quantiles, check_count(names[0], k, least=2), None)
        else:
            _limits.QUANTILES.check(length_hint(given) + 1, _FEWER)
            points = np.atleast_1d(np.asarray(given))
            numeric = points.dtype.kind in "iuf" and points.ndim == 1 and points.size
            if not numeric or not np.isfinite(points).all() or (points[1:] <= points[:-1]).any():
                raise ValueError(f"{names[1]} must be finite and ascending, not {quote(given)}.")
            scheme = cls("given", points.size + 1, points.astype(np.float64))
        _limits.QUANTILES.check(scheme.k, _FEWER)
        return scheme

    @classmethod
    def categorical(cls, classes: Any) -> "Scheme":
        if classes is None:
            return cls("categorical", 0, None)
        check_class_count(length_hint(classes))
        points = np.asarray(classes)
        if (
            points.dtype.kind not in "biuf"
            or points.ndim != 1
            or np.unique(points).size != points.size
            or not points.size
        ):
            raise ValueError(f"classes must list the data's codes once each, not {quote(classes)}.")
        return cls("categorical", points.size, points)


def read_scheme(k: int, quantiles: str, cutoffs: Any, categorical: bool, classes: Any) -> Scheme:
    if not (check_flag("categorical", categorical) or classes is not None):
        return Scheme.read(k, quantiles, cutoffs)
    if cutoffs is not None:
        raise ValueError("Categorical data is in classes already. Leave cutoffs out.")
    return Scheme.categorical(classes)


def check_class_count(size: int) -> None:
    _limits.CLASSES.check(size, "If the values are not class codes, leave categorical=True out.")


def classify(
    values: Array, scheme: Scheme, bounds: Array | None, weights: Array | None = None
) -> Array:
    """``values`` has a column for each period. ``bounds`` are the cut-offs or the classes."""
    if scheme.kind == "categorical":
        return _look_up(values, np.asarray(bounds))
    return below_cutoffs(values, column_cutoffs(values, scheme, bounds, weights))


def column_cutoffs(
    values: Array, scheme: Scheme, bounds: Array | None, weights: Array | None = None
) -> Array:
    """A column of cut-offs for each period. NaN where there are too few values for any."""
    table = np.full((scheme.k - 1, values.shape[1]), np.nan)
    if scheme.kind != "period":
        return table if bounds is None else np.repeat(bounds[:, None], values.shape[1], axis=1)
    for column, period in enumerate(values.T):
        sample = present_in(period, None if weights is None else weights[:, column])
        if (
            found := (cutoffs if weights is None else weighted_cutoffs)(sample, scheme.k)
        ) is not None:
            table[:, column] = found
    return table


@jit
def below_cutoffs(values: Array, table: Array) -> Array:
    """A class holds the values above one cut-off, up to and including the next."""
    codes = np.zeros(values.shape, np.int16)
    for i in range(values.shape[0]):
        for row in range(table.shape[0]):
            for column in range(values.shape[1]):
                codes[i, column] += values[i, column] > table[row, column]
        for column in range(values.shape[1]):
            if np.isnan(values[i, column] + table[0, column]):
                codes[i, column] = -1
    return codes


def _look_up(values: Array, classes: Array) -> Array:
    order, missing = np.argsort(classes), np.isnan(values)
    codes = order[np.minimum(np.searchsorted(classes[order], values), classes.size - 1)]
    if (unknown := (classes[codes] != values) & ~missing).any():
        raise ValueError(
            f"The data holds {quote_all(np.unique(values[unknown]))}, which classes= does not "
            "list. Add them, or mask them with da.where(...)."
        )
    return np.where(missing, -1, codes).astype(np.int16)

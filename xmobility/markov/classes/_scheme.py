"""How values are put into classes: by quantiles, by given cut-offs, or by their own codes.

Throughout the family, a *code* is the position of a class, from 0, or -1 for a missing value.
"""

from operator import length_hint
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._errors import check_choice, check_count, quote, quote_all
from ...core._types import Array
from ...core.numeric._jit import jit
from ._quantiles import drop_missing, quantile_cutoffs, weighted_cutoffs

_USE_FEWER = "Use fewer classes, or rank_markov."


class Scheme(NamedTuple):
    """The user's choice of classes, checked."""

    #: "pooled" or "period" for quantiles, "given" for cut-offs, or "categorical".
    kind: str
    #: The number of classes. It is 0 while those of categorical data are still to be found.
    k: int
    #: The cut-offs or the classes, if the user gave them.
    given: Array | None
    #: How far above each given cut-off a value that equals it can lie, as the data is stored.
    margins: Array | float = 0.0

    @classmethod
    def numeric(
        cls, k: int, quantiles: str, cutoffs: Any, arguments: tuple[str, str] = ("k", "cutoffs")
    ) -> "Scheme":
        """Quantile classes, or those between ``cutoffs``. Errors name the two ``arguments``."""
        k_argument, cutoffs_argument = arguments
        check_choice("quantiles", quantiles, ("pooled", "period"))
        if cutoffs is None:
            scheme = cls(quantiles, check_count(k_argument, k, least=2), None)
        else:
            _limits.QUANTILES.check(length_hint(cutoffs) + 1, _USE_FEWER)
            points = np.atleast_1d(np.asarray(cutoffs))
            numeric = points.dtype.kind in "iuf" and points.ndim == 1 and points.size
            if not numeric or not np.isfinite(points).all() or (points[1:] <= points[:-1]).any():
                raise ValueError(
                    f"{cutoffs_argument} must be finite and ascending, not {quote(cutoffs)}."
                )
            scheme = cls("given", points.size + 1, points.astype(np.float64))
        _limits.QUANTILES.check(scheme.k, _USE_FEWER)
        return scheme

    @classmethod
    def categorical(cls, classes: Any) -> "Scheme":
        """A class for each value listed in ``classes``, or with None for each that the data has."""
        if classes is None:
            return cls("categorical", 0, None)
        check_class_count(length_hint(classes))
        values = np.asarray(classes)
        numeric = values.dtype.kind in "biuf" and values.ndim == 1 and values.size
        if not numeric or np.unique(values).size != values.size:
            raise ValueError(f"classes must list the data's codes once each, not {quote(classes)}.")
        return cls("categorical", values.size, values)

    @property
    def is_categorical(self) -> bool:
        return self.kind == "categorical"

    @property
    def has_fixed_cutoffs(self) -> bool:
        """Whether one set of cut-offs serves all periods."""
        return self.kind in ("pooled", "given")


def check_class_count(size: int) -> None:
    _limits.CLASSES.check(size, "If the values are not class codes, leave categorical=True out.")


def classify(
    values: Array, scheme: Scheme, bounds: Array | None, weights: Array | None = None
) -> Array:
    """The code of each value, given a column of values for each period.

    ``bounds`` are the fixed cut-offs, or the classes of categorical data.
    """
    if scheme.is_categorical:
        return _codes_from_classes(values, np.asarray(bounds))
    return codes_from_cutoffs(values, cutoffs_by_period(values, scheme, bounds, weights))


def cutoffs_by_period(
    values: Array, scheme: Scheme, bounds: Array | None, weights: Array | None = None
) -> Array:
    """A column of cut-offs for each column of values. NaN where there are too few values."""
    n_periods = values.shape[1]
    cutoffs = np.full((scheme.k - 1, n_periods), np.nan)
    if scheme.kind != "period":
        if bounds is None:
            return cutoffs
        return np.repeat((bounds + scheme.margins)[:, None], n_periods, axis=1)
    for t, period in enumerate(values.T):
        if weights is None:
            found = quantile_cutoffs(drop_missing(period, None), scheme.k)
        else:
            found = weighted_cutoffs(drop_missing(period, weights[:, t]), scheme.k)
        if found is not None:
            cutoffs[:, t] = found
    return cutoffs


def codes_from_cutoffs(values: Array, cutoffs: Array) -> Array:
    """The code of each value: how many of its period's cut-offs lie strictly below it."""
    codes = np.zeros(values.shape, np.int16)
    _count_cutoffs(codes, values, cutoffs)
    return codes


@jit
def _count_cutoffs(codes: Array, values: Array, cutoffs: Array) -> None:
    for i in range(values.shape[0]):
        for row in range(cutoffs.shape[0]):
            for t in range(values.shape[1]):
                # Adding the comparison keeps this loop free of branches.
                codes[i, t] += values[i, t] > cutoffs[row, t]
        for t in range(values.shape[1]):
            # Either the value is missing, or its period has no cut-offs.
            if np.isnan(values[i, t] + cutoffs[0, t]):
                codes[i, t] = -1


def _codes_from_classes(values: Array, classes: Array) -> Array:
    """The position of each value among the classes, which may be in any order."""
    missing = np.isnan(values)
    order = np.argsort(classes)
    codes = order[np.minimum(np.searchsorted(classes[order], values), classes.size - 1)]
    unlisted = (classes[codes] != values) & ~missing
    if unlisted.any():
        raise unlisted_classes(np.unique(values[unlisted]))
    return np.where(missing, -1, codes).astype(np.int16)


def unlisted_classes(found: Any) -> ValueError:
    """The error for values of categorical data that ``classes=`` leaves out."""
    return ValueError(
        f"The data holds {quote_all(found)}, which classes= does not list. "
        "Add them, or mask them with da.where(...)."
    )

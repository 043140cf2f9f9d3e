"""Decides which p-values are significant, allowing for the number of tests."""

import json
import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_number, quote, quote_all, warn
from ..core._methods import ResultMethods
from ..core._types import Array
from ..core.engine._tiled_thresholds import tiled_thresholds
from ..core.engine._tiles import LARGE
from ..core.inference._corrections import ROUNDING, Counts, draws_for, held_back, thresholds_of
from ..core.labels._classes import TESTED
from ..core.labels._results import array_like
from ._record import RECORDS, Record


class SignificanceMethods(ResultMethods):
    @shared_docs
    def significant(
        self,
        alpha: float = 0.05,
        correction: Literal["fdr", "bonferroni"] | None = "fdr",
        *,
        variable: str = "pvalue",
        dim: Hashable | Sequence[Hashable] = None,
    ) -> xr.DataArray:
        """Which results are significant, corrected for the number of tests in each period.

        A missing p-value is not significant and does not count as a test. A pair of regimes
        counts once, though the table shows it twice. If a test had too few draws for the
        correction, a warning says how many would do.

        Parameters
        ----------
        alpha : float
            The level. A p-value equal to its threshold is significant.
        correction : {"fdr", "bonferroni", None}
            Benjamini and Hochberg's false discovery rate, the chance of any false alarm, or none.
        variable : str
            The p-values to judge, for results that have more than one kind.
        dim : str or list of str, optional
            The dims to correct over. By default, those of one period's tests.

        Returns
        -------
        DataArray
            Boolean, shaped like the p-values, and lazy if they are. For tests of regions, a coord
            such as ``lima_tested`` is false where there was no p-value. Figures, tables and files
            show those regions as missing.

        See Also
        --------
        clusters : The class of each significant region.
        to_table : The result as a tidy table.

        References
        ----------
        {benjamini_1995}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> result = gdp.mobility.spatial_tau(xm.weights.block(gdp.regime), rng=0)
        >>> result.time[result.mobility.significant()].values
        array([1940, 1950])
        """
        alpha = check_number("alpha", alpha, above=0, below=1)
        check_choice("correction", correction, ("fdr", "bonferroni", None))
        result = self._result
        if variable not in result.data_vars:
            raise ValueError(
                f"This Dataset has no {quote(variable)}, only {quote_all(result.data_vars)}. Call "
                "significant() on the result of a test that was run without permutations=0."
            )
        pvalue = result[variable]
        dims = [] if correction is None else _family(pvalue, dim)
        floor = _Floor.of(result, variable)
        if floor and floor.value > alpha * ROUNDING:
            floor.warn(
                "none can be significant",
                1 if not dims else math.prod(pvalue.sizes[d] for d in dims),
                alpha,
            )
            floor = None
        threshold: xr.Variable | float = alpha
        if dims and pvalue.chunks and math.prod(pvalue.sizes[d] for d in dims) > LARGE:
            ordered = each_test_once(pvalue, dims).transpose(..., *dims)
            options = alpha, str(correction), floor.value if floor else -1.0
            check = partial(_check_floor, floor, alpha, str(correction))
            found = tiled_thresholds(ordered.data, len(dims), *options, check)
            threshold = xr.Variable(ordered.dims[: -len(dims)], found)
        elif dims:
            tests = each_test_once(pvalue, dims)
            threshold = xr.apply_ufunc(
                _thresholds,
                tests if tests.chunks is None else tests.chunk(dict.fromkeys(dims, -1)),
                input_core_dims=[dims],
                kwargs={
                    "n_dims": len(dims),
                    "alpha": alpha,
                    "correction": correction,
                    "floor": floor,
                },
                dask="parallelized",
                output_dtypes=[np.float64],
            )
        passed = pvalue.variable <= threshold * ROUNDING
        attrs = {
            "long_name": f"significant at {alpha:g}",
            "alpha": alpha,
            "correction": correction or "none",
        }
        if _tests_regions(result, pvalue):
            tested = attrs["ancillary_variables"] = f"{result.attrs.get('method')}{TESTED}"
            mask = pvalue.dims, pvalue.notnull().data, {"long_name": "has a p-value"}
            pvalue = pvalue.assign_coords({tested: mask})
        return array_like(pvalue, passed, attrs).rename("significant")


def _tests_regions(result: xr.Dataset, pvalue: xr.DataArray) -> bool:
    """Whatever their dims are now called, unless a single one was selected."""
    named = json.loads(result.attrs.get("region_dims", '["region"]'))
    single = all(name in pvalue.coords and not pvalue[name].ndim for name in named)
    record = _record_of(result)
    return record is not None and record.tests_each_region and not single


def _record_of(result: xr.Dataset) -> Record | None:
    """Any Dataset of p-values can be judged, and so there may be no record."""
    return RECORDS.get(str(result.attrs.get("method")))


def level_text(flags: xr.DataArray | xr.Dataset) -> str:
    if flags.attrs["correction"] == "patch":
        return f"in a patch, significant at {flags.attrs['alpha']:g}"
    correction = {"fdr": ", FDR-controlled", "bonferroni": ", Bonferroni", "none": ", uncorrected"}
    return f"significant at {flags.attrs['alpha']:g}{correction[flags.attrs['correction']]}"


class _Floor(NamedTuple):
    """The least p-value that a test by draws can give."""

    n_draws: int
    sides: int

    @classmethod
    def of(cls, result: xr.Dataset, variable: str) -> "_Floor | None":
        record = _record_of(result)
        drawn = record.permuted_pvalue if record else "pvalue"
        if variable != drawn or not (n_draws := int(result.attrs.get("permutations", 0))):
            return None
        return cls(n_draws, 2 if result.attrs.get("alternative") == "two-sided" else 1)

    @property
    def value(self) -> float:
        return self.sides / (self.n_draws + 1)

    def warn(self, consequence: str, n_tests: int, alpha: float) -> None:
        warn(
            f"With {self.n_draws:,} draws no p-value is below {self.value:.2g}, so {consequence}. "
            f"Run the test again with permutations={draws_for(n_tests, alpha, self.sides):_}."
        )


def _thresholds(
    pvalues: Array, n_dims: int, alpha: float, correction: str, floor: _Floor | None
) -> Array:
    thresholds = thresholds_of(pvalues, n_dims, alpha, correction)
    if floor and thresholds.size:
        _check_floor(floor, alpha, correction, Counts.of(pvalues, thresholds, floor.value))
    return thresholds


def _check_floor(floor: _Floor | None, alpha: float, correction: str, counts: Counts) -> None:
    if floor and (size := held_back(counts, floor.value, floor.sides, alpha, correction)):
        limit = f"the number of draws limits what passes the correction for {size:,} tests"
        floor.warn(limit, size, alpha)


def _family(pvalue: xr.DataArray, dim: Hashable | Sequence[Hashable]) -> list[Hashable]:
    """The dims along which tests are corrected together."""
    if dim is not None:
        dims = list(dict.fromkeys(dim)) if isinstance(dim, list | tuple) else [dim]
        if not set(dims) <= set(pvalue.dims):
            raise ValueError(f"dim={quote(dim)} must be among the dims {quote(pvalue.dims)}.")
        return dims
    known = {str(name): name for name in (*pvalue.dims, *pvalue.coords)}
    names = json.loads(pvalue.attrs["family"]) if "family" in pvalue.attrs else None
    if names is None or not set(map(str, names)) <= set(known):
        raise ValueError(
            f"It is unclear which of the dims {quote(pvalue.dims)} hold one period's tests: they "
            "were renamed or dropped, or the p-values lost their attrs. Name them: "
            "significant(dim=...)."
        )
    # Going through the coords follows dims that were since selected or stacked.
    return list(dict.fromkeys(dim for name in names for dim in pvalue[known[str(name)]].dims))


def each_test_once(pvalue: xr.DataArray, dims: list[Hashable]) -> xr.Variable:
    if not {"regime", "other_regime"} <= set(dims):
        return pvalue.variable
    rows, columns = pvalue.get_index("regime"), pvalue.get_index("other_regime")
    mirror_row = rows.get_indexer(columns)
    mirror_column = columns.get_indexer(rows)
    repeated = (
        (mirror_column[:, None] >= 0)
        & (mirror_row >= 0)
        & (mirror_row < np.arange(len(rows))[:, None])
    )
    return pvalue.variable.where(xr.Variable(("regime", "other_regime"), ~repeated))

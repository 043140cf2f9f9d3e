"""Lays fits of beta convergence side by side: the rows, cells and note of a regression table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core.labels._names import label_text, list_names, period_names
from ...report._summary import pvalue_text
from ...report._view import View
from ..beta._specification import CONSTANT, MODELS, SLOPE
from ..beta.spatial._impacts import IMPACTS
from . import _beta_fit as fit

_TITLES = {
    CONSTANT: "Constant",
    SLOPE: "Log initial level",
    fit.LAGGED_SLOPE: "Neighbors' log initial level",
    "rho": "Neighbors' growth (rho)",
    "lambda": "Neighbors' errors (lambda)",
}
_MODELS = {
    "ols": "OLS",
    "lag": "Lag",
    "error": "Error",
    "durbin": "Durbin",
    "slx": "SLX",
    "durbin_error": "Durbin error",
}
_EFFECTS = {"region": "Region", "both": "Region, period"}
# A number that needs more decimals than this is written with an exponent.
_MOST_DECIMALS = 8
_MOST_NAMED = 8
# The title, the variable, the scale and the fewest decimals of each row on how fast gaps close.
_PACES = (("Speed of convergence (%)", "speed", 100, 2), ("Half-life", "half_life", 1, 1))


class Cell(NamedTuple):
    text: str = ""
    stars: int = 0
    is_number: bool = False


_DASH = Cell("-")


class Row(NamedTuple):
    title: str
    cells: list[Cell]


class Section(NamedTuple):
    """Rows between two rules, under any heading."""

    heading: str
    rows: list[Row]


class Column(NamedTuple):
    """One regression, or one regime of a regression whose regimes have their own slopes."""

    name: str
    period: str
    #: It has the dim "term", and "regime" if the regimes share their slopes.
    result: xr.Dataset
    is_one_regime: bool


class _Estimate(NamedTuple):
    value: float
    stderr: float = np.nan
    pvalue: float = np.nan


def column_dims(view: View) -> list[Any]:
    """The dims along which a result has a column for each label."""
    result = view.result
    dims = [dim for dim in result["coefficient"].dims if dim not in ("term", "regime")]
    return [*dims, "regime"] if fit.has_own_slopes(result) else dims


def columns_of(name: str, view: View) -> list[Column]:
    result, dims = view.result, column_dims(view)
    columns = []
    for positions in np.ndindex(*(result.sizes[dim] for dim in dims)):
        one = result.isel(dict(zip(dims, positions, strict=True)))
        period = "" if view.time is None else period_names(one, view.time)[0]
        labels = [
            period if dim == view.time else label_text(result[dim].values[position])
            for dim, position in zip(dims, positions, strict=True)
            if result.sizes[dim] > 1
        ]
        title = f"{name}: {', '.join(labels)}" if labels else name
        columns.append(Column(title, period, one, "regime" in dims))
    return columns


class SectionMaker:
    """Makes the sections and the note. ``terms`` has the terms to show, with any new titles."""

    def __init__(
        self,
        columns: list[Column],
        terms: Mapping[str, str | None] | None,
        digits: int | None,
        stars: Sequence[float],
    ) -> None:
        self._columns, self._digits, self._stars = columns, digits, stars
        lagged = {k: v for column in columns for k, v in fit.lagged_terms(column.result).items()}
        every = dict.fromkeys(term for column in columns for term in fit.terms_of(column.result))
        if terms is None:
            terms = dict.fromkeys(sorted(every, key=fit.importance))
        self._titles = {term: title or _title(term, lagged) for term, title in terms.items()}
        self._left_out = [t for t in every if t not in terms and t not in (*lagged, CONSTANT)]

    def sections(self) -> list[Section]:
        sections = [Section("", self._coefficient_rows())]
        sections += [
            Section(f"{kind.capitalize()} impact", self._impacts(kind)) for kind in IMPACTS
        ]
        sections.append(Section("", self._statistic_rows()))
        return [section for section in sections if section.rows]

    def _coefficient_rows(self) -> list[Row]:
        found: dict[str, dict[str, list[_Estimate | None]]] = {term: {} for term in self._titles}
        for position, column in enumerate(self._columns):
            result = column.result
            for own in fit.distinct_coefficients(result):
                if own.term not in found:
                    continue
                title = self._titles[own.term]
                if own.regime is not None:
                    title += f", {own.regime}"
                one = result.isel(own.position)
                estimates = {title: _Estimate(*_floats(one, "coefficient", "stderr", "pvalue"))}
                if own.term == SLOPE and "corrected_coefficient" in one:
                    corrected = _Estimate(float(one["corrected_coefficient"]))
                    estimates[f"{title}, bias-corrected"] = corrected
                for row, estimate in estimates.items():
                    found[own.term].setdefault(row, [None] * len(self._columns))[position] = (
                        estimate
                    )
        return [
            row
            for rows in found.values()
            for title, estimates in rows.items()
            for row in self._estimate_rows(title, estimates)
        ]

    def _impacts(self, kind: str) -> list[Row]:
        rows = []
        for term, title in self._titles.items():
            estimates = [_impact(column.result, kind, term) for column in self._columns]
            if any(estimates):
                rows += self._estimate_rows(title, estimates)
        return rows

    def _estimate_rows(
        self, title: str, estimates: list[_Estimate | None], fewest: int | None = None
    ) -> list[Row]:
        """A row of estimates with their stars, and below it one of errors if there are any.

        With ``fewest`` it has at least so many decimals, and the user's digits do not apply.
        """
        decimals = self._digits
        if decimals is None or fewest is not None:
            decimals = _decimals(filter(None, estimates), 3 if fewest is None else fewest)
        values, errors = [], []
        for estimate in estimates:
            value, error = Cell(), Cell()
            if estimate and np.isnan(estimate.value):
                value = _DASH
            elif estimate and np.isinf(estimate.value):
                value = Cell("none")
            elif estimate:
                stars = sum(estimate.pvalue <= level for level in self._stars)
                value = Cell(_fixed(estimate.value, decimals), stars, is_number=True)
                if not np.isnan(estimate.stderr):
                    error = Cell(f"({_fixed(estimate.stderr, decimals)})", is_number=True)
            values.append(value)
            errors.append(error)
        if any(error.text for error in errors):
            return [Row(title, values), Row("", errors)]
        return [Row(title, values)]

    def _statistic_rows(self) -> list[Row]:
        rows = []
        for title, name, scale, decimals in _PACES:
            estimates = [_pace(column.result, name, scale) for column in self._columns]
            if any(estimates):
                rows += self._estimate_rows(title, estimates, decimals)
        rows += self._control_rows()
        found = [_statistics(column) for column in self._columns]
        rows += [Row(title, [own[title] for own in found]) for title in found[0]]
        return [row for row in rows if any(cell.text for cell in row.cells)]

    def _control_rows(self) -> list[Row]:
        """Which columns hold each covariate that is not shown. Its dummies share one row."""
        held: dict[str, list[str]] = {}
        for position, column in enumerate(self._columns):
            for term, name in fit.controls_of(column.result).items():
                if term in self._left_out:
                    held.setdefault(name, ["No"] * len(self._columns))[position] = "Yes"
        groups = [[name] for name in held]
        if len(held) > _MOST_NAMED:  # then those that are in the same columns share a row too
            patterns = dict.fromkeys(map(tuple, held.values()))
            groups = [[name for name in held if tuple(held[name]) == own] for own in patterns]
        return [
            Row(f"Controls: {list_names(names, 2)}", [Cell(text) for text in held[names[0]]])
            for names in groups
        ]

    def note(self) -> str:
        """What the numbers are, how each column was fitted and tested, and what the stars mean."""
        remarks = [_remarks(column) for column in self._columns]
        shared = [remark for remark in remarks[0] if all(remark in own for own in remarks)]
        sentences = ["Standard errors are in parentheses"]
        sentences += [remark[0].upper() + remark[1:] for remark in shared]
        numbers_by_text: dict[str, list[str]] = {}
        for position, own in enumerate(remarks, 1):
            if text := "; ".join(remark for remark in own if remark not in shared):
                numbers_by_text.setdefault(text, []).append(f"({position})")
        sentences += [f"{', '.join(own)}: {text}" for text, own in numbers_by_text.items()]
        if any(_DASH in row.cells for row in self._coefficient_rows()):
            sentences.append("A dash marks a term that is redundant or could not be estimated")
        if self._left_out:
            sentences.append(f"Not shown: {list_names(self._left_out, _MOST_NAMED)}")
        if self._stars:
            levels = (f"{'*' * n} p < {level:g}" for n, level in enumerate(self._stars, 1))
            sentences.append(", ".join(levels))
        return " ".join(f"{words}." for words in sentences)


def _remarks(column: Column) -> list[str]:
    """What a reader must know of one column, in clauses."""
    result, attrs = column.result, column.result.attrs
    remarks = [f"time is in {fit.time_unit(result)}s", f"fitted with {fit.errors_name(result)}"]
    if attrs.get("weighted"):
        remarks.append("regions are weighted by population")
    if attrs.get("instrument") == "previous":
        remarks.append("the instrument is the log level one period earlier")
    if "effects" in attrs and fit.is_calibrated(result):
        remarks.append("the slope's stars are from a sign-flip test against random walks")
    elif "effects" in attrs:
        remarks.append("the slope's stars are from the t test, which random walks pass too")
    if fit.has_small_map_tests(result) and MODELS[attrs["model"]].parameter == "rho":
        remarks.append("the impacts' stars allow for the bias of rho")
    elif fit.has_small_map_tests(result):
        remarks.append("the stars allow for the error in lambda (Kenward and Roger)")
    if fit.speed_prefix(result) == "total_":
        remarks.append("speed and half-life are from the total impact")
    if fit.speed_prefix(result) == "corrected_":
        remarks.append("speed and half-life are from the slope corrected by half-panel jackknife")
    if column.is_one_regime:
        remarks.append("observations and fit are those of all regimes together")
    return remarks


def _title(term: str, lagged: Mapping[str, str]) -> str:
    if term in _TITLES:
        return _TITLES[term]
    return f"Neighbors' {lagged[term]}" if term in lagged else term


def _floats(one: xr.Dataset, *names: str) -> list[float]:
    return [float(one[name]) for name in names]


def _impact(result: xr.Dataset, kind: str, term: str) -> _Estimate | None:
    if not fit.has_impacts(result) or term not in fit.terms_of(result):
        return None
    one = fit.common_part(result).sel(term=term)
    if one[kind].isnull():
        return None
    value, stderr = _floats(one, kind, f"{kind}_stderr")
    return _Estimate(value, stderr, float(fit.impact_pvalue(one, kind)))


def _pace(result: xr.Dataset, name: str, scale: float) -> _Estimate | None:
    """The speed or the half-life to report. Older files have no errors for them."""
    result, name = fit.common_part(result), fit.speed_prefix(result) + name
    if name not in result or result[name].isnull():
        return None
    return _Estimate(
        scale * float(result[name]), scale * float(result.get(f"{name}_stderr", np.nan))
    )


def _statistics(column: Column) -> dict[str, Cell]:
    """The cells below the estimates, by their rows' titles. Those that do not apply are empty."""
    result, attrs = fit.common_part(column.result), column.result.attrs

    def cell(name: str, style: Any) -> Cell:
        if name not in result or result[name].isnull():
            return Cell()
        value = float(result[name])
        return Cell("none") if np.isinf(value) else Cell(style(value), is_number=True)

    return {
        "Model": Cell("2SLS" if "instrument" in attrs else _MODELS[attrs["model"]]),
        "Effects": Cell(_EFFECTS.get(attrs.get("effects", ""), "")),
        "Period": Cell(column.period),
        "Observations": cell("n_observations", "{:,.0f}".format),
        "Clusters": cell("n_clusters", "{:,.0f}".format),
        "R-squared": cell("r_squared", "{:.3f}".format),
        "Log-likelihood": cell("log_likelihood", "{:,.1f}".format),
        "AIC": cell("aic", "{:,.1f}".format),
        "First-stage F": cell("first_stage_f", "{:,.1f}".format),
        "Residual Moran's I": cell("moran_i", "{:.3f}".format),
        "Residual Moran's I, p-value": cell("pvalue_moran", pvalue_text),
        "Equal regimes, p-value": cell("pvalue_chow", pvalue_text),
    }


def _decimals(estimates: Iterable[_Estimate], fewest: int) -> int:
    """So many, or as many more as give the smallest error two significant digits."""
    sizes = [own.stderr if own.stderr > 0 else abs(own.value) / 10 for own in estimates]
    least = min((size for size in sizes if 0 < size < np.inf), default=1.0)
    return max(fewest, 1 - math.floor(math.log10(least)))


def _fixed(value: float, decimals: int) -> str:
    return f"{value:.2e}" if decimals > _MOST_DECIMALS else f"{value:z.{decimals}f}"

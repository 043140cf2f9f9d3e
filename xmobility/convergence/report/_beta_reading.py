"""What the summary of beta convergence says."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import label_text, list_names
from ...report._phrases import Reading, count, extremes, over_time, pick_period, sentence, verdict
from ...report._summary import number
from ...report._view import View
from ..beta._linear import WEAK_INSTRUMENT
from ..beta._specification import CONSTANT, MODELS, SLOPE
from ..beta.panel._sign_flips import FEWEST_PANEL_STEPS
from . import _beta_fit as fit

_NO_EVIDENCE = "There is no evidence that growth depends on the initial level"
_MOST_NAMED = 6
# Below so many regions the method of moments rejects about twice too often.
_FEW = 100


class _Finding(NamedTuple):
    """The estimate that answers the question, by any regime and transition."""

    title: str
    estimate: xr.DataArray
    stderr: xr.DataArray
    pvalue: xr.DataArray
    half_life: xr.DataArray | None

    @classmethod
    def of(cls, result: xr.Dataset, kind: str = "total") -> "_Finding":
        """The impact of that kind in a model with spillovers, and otherwise the slope."""
        own = result.sel(term=SLOPE)
        if not fit.has_impacts(result):
            return cls("slope", own["coefficient"], own["stderr"], own["pvalue"], own["half_life"])
        pvalue, half_life = fit.impact_pvalue(own, kind), own.get(f"{kind}_half_life")
        return cls(f"{kind} impact", own[kind], own[f"{kind}_stderr"], pvalue, half_life)

    def columns(self) -> dict[str, xr.DataArray]:
        found = {self.title: self.estimate, "error": self.stderr, "p-value": self.pvalue}
        return found if self.half_life is None else found | {"half-life": self.half_life}

    def sides(self, alpha: float) -> dict[str, xr.DataArray]:
        """Where poorer regions grew significantly faster, and where slower."""
        significant = self.pvalue <= alpha
        return {
            "faster": significant & (self.estimate < 0),
            "slower": significant & (self.estimate > 0),
        }


def key_figures(view: View) -> dict[str, xr.DataArray]:
    """What a summary of several fits compares: the finding, or over several, its range."""
    result = view.result
    if SLOPE not in result.indexes.get("term", ()):
        return {}
    finding = _Finding.of(result if fit.has_own_slopes(result) else fit.common_part(result))
    columns = finding.columns() | {"p-value": finding.pvalue.rename("pvalue")}
    if finding.estimate.size > 1:
        return {title: columns[title] for title in (finding.title, "p-value")}
    return columns


def beta_convergence(view: View) -> Reading:
    result = view.result
    if SLOPE not in result.indexes.get("term", ()):
        raise view.refusal(f"the term {SLOPE!r} is gone. Keep it, or use to_table()")
    yield from _model(result)
    if "effects" in result.attrs:
        yield from _pooled(view)
        return
    yield "Null: growth does not depend on the initial level (two-sided)."
    if result.sizes.get(view.time, 1) > 1:
        yield from _several_transitions(view)
    else:
        yield from _one_transition(view, result.isel(pick_period(view)[0]))
    yield from _doubts(view)
    if "residual" in result and result.sizes.get(view.time, 1) == 1:
        yield from extremes(view, result["residual"], "Grew most above the fit", "Most below")


def _model(result: xr.Dataset) -> Reading:
    """What was fitted, and what the slope is conditional on."""
    words = f"Fit: {fit.model_name(result)}, with {fit.errors_name(result)}"
    if effects := fit.effects_name(result):
        words += f"; {effects}"
    if fit.has_regimes(result):
        own = "slopes" if fit.has_own_slopes(result) else "constants and common slopes"
        words += f"; {count(result.sizes['regime'], 'regime')} with their own {own}"
    if result.attrs.get("instrument") == "previous":
        words += "; the instrument is the level one period earlier"
    yield f"{words}."
    yield sentence("Covariates held constant", list_names(fit.covariates_of(result), _MOST_NAMED))
    yield sentence("Dropped as redundant", list_names(fit.dropped_terms(result), _MOST_NAMED))


def _given(result: xr.Dataset) -> str:
    """The words that make a finding conditional, if it is."""
    conditions = ["the covariates"] if fit.covariates_of(result) else []
    if fit.has_regimes(result) and not fit.has_own_slopes(result):
        conditions.append("their regime")
    return f", given {' and '.join(conditions)}" if conditions else ""


def _compared(result: xr.Dataset) -> str:
    """What the Chow test compares."""
    return "regimes" if fit.has_own_slopes(result) else "regimes' constants"


def _side(estimate: Any) -> str:
    return "faster" if estimate < 0 else "slower"


def _one_transition(view: View, one: xr.Dataset) -> Reading:
    if fit.has_own_slopes(one):
        yield from _each_regime(view, one)
    else:
        yield _coefficients(one)
        common = fit.common_part(one)
        if fit.has_impacts(one):
            yield from _impacts(view, common, _given(one))
        else:
            slope = _Finding.of(common)
            found = f"Poorer regions grew {_side(slope.estimate)}{_given(one)}"
            yield verdict(view, slope.pvalue, found, _NO_EVIDENCE)
        finding = _Finding.of(common)
        yield _pace(common, is_significant=bool(finding.pvalue <= view.alpha))
        if finding.sides(view.alpha)["faster"]:
            yield "That alone does not show that the spread narrowed: see sigma_convergence."
    if fit.has_regimes(one) and "pvalue_chow" in one:
        what = _compared(one)
        kept = f"There is no evidence that the {what} differ"
        yield verdict(view, one["pvalue_chow"], f"The {what} differ", kept)


def _coefficients(one: xr.Dataset) -> pd.DataFrame:
    """A row for each coefficient. The constants of regimes are left to ``to_table``."""
    shown = [own for own in fit.distinct_coefficients(one) if own.regime is None]
    columns = {
        "corrected": "corrected_coefficient",
        "coefficient": "coefficient",
        "error": "stderr",
        "p-value": "pvalue",
    }
    table: dict[str, list[Any]] = {"term": [own.term for own in shown]}
    for title, name in columns.items():
        if name in one:
            table[title] = [float(one[name].variable.isel(own.position)) for own in shown]
    found = pd.DataFrame(table)
    # Beside many terms the constant would only push the spatial parameter out of a short table.
    return found if len(found) < 9 else found[found["term"] != CONSTANT]


def _impacts(view: View, one: xr.Dataset, given: str) -> Reading:
    """With spillovers a coefficient is not the whole effect, so the verdicts are on the impacts."""
    total, direct, indirect = (_Finding.of(one, kind) for kind in ("total", "direct", "indirect"))

    def stated(impact: _Finding) -> str:
        return f"the {impact.title} is {number(float(impact.estimate))}"

    yield verdict(
        view,
        total.pvalue,
        f"Poorer regions grew {_side(total.estimate)}{given}, counting spillovers: {stated(total)}",
        f"Counting spillovers, {stated(total)}, which is not significant",
    )
    if np.isnan(total.estimate):
        return
    yield verdict(
        view,
        direct.pvalue,
        f"A region grew {_side(direct.estimate)} if it was poorer itself: {stated(direct)}",
        f"A region's own level has no clear effect: {stated(direct)}",
    )
    yield verdict(
        view,
        indirect.pvalue,
        f"It grew {_side(indirect.estimate)} if its neighbors were poorer: {stated(indirect)}",
        f"Its neighbors' levels have no clear effect: {stated(indirect)}",
    )


def _pace(one: xr.Dataset, is_significant: bool) -> str:
    """The speed and the half-life in words."""
    prefix = fit.speed_prefix(one)
    if f"{prefix}speed" not in one or f"{prefix}half_life" not in one:
        return ""
    speed, half_life = float(one[f"{prefix}speed"]), float(one[f"{prefix}half_life"])
    if np.isnan(speed):
        return ""
    opening = {"": "", "total_": "With spillovers, ", "corrected_": "Corrected for bias, "}[prefix]
    unit = fit.time_unit(one)
    verb = "close" if speed > 0 else "widen"
    if not is_significant:
        verb = f"would {verb}"
        opening = f"{opening}if the estimate is taken at face value, "

    def share(rate: float) -> str:
        """The part of a gap that closes in one unit of time, or that is added to it."""
        return f"{number(100 * np.expm1(-rate) * (-1 if speed > 0 else 1))}%"

    def interval(name: str, style: Callable[[float], str], title: str = "") -> str:
        bounds = [float(one.get(f"{prefix}{name}_{end}", np.nan)) for end in ("lower", "upper")]
        if np.isnan(bounds).any():
            return ""
        low, high = map(style, bounds if speed > 0 else bounds[::-1])
        return f" ({title}{low} to {high})"

    words = f"{opening}gaps {verb} by {share(speed)} a {unit}"
    words += interval("speed", share, "95% interval ")
    if speed > 0:
        bounds = interval("half_life", lambda time: "infinite" if np.isinf(time) else number(time))
        words += f": a half-life of {number(half_life)} {unit}s{bounds}"
    return f"{words[0].upper()}{words[1:]}."


def _each_regime(view: View, one: xr.Dataset) -> Reading:
    finding = _Finding.of(one)
    names = np.array([label_text(name) for name in one["regime"].values], object)
    yield pd.DataFrame({"regime": names, **finding.columns()})
    sides = finding.sides(view.alpha)
    for side, holds in sides.items():
        opening = f"Poorer regions grew {side}{_given(one)}, at {view.alpha:g} uncorrected, within"
        yield sentence(opening, list_names(names[holds.values], _MOST_NAMED))
    if not any(holds.any() for holds in sides.values()):
        yield f"In no regime is the {finding.title} significant at {view.alpha:g}."


def _several_transitions(view: View) -> Reading:
    result = view.result
    if fit.has_own_slopes(result):
        finding = _Finding.of(result)
        sides = finding.sides(view.alpha)
        yield (
            f"Transitions in which poorer regions grew faster or slower{_given(result)}, at "
            f"{view.alpha:g} uncorrected:"
        )
        yield pd.DataFrame(
            {
                "regime": [label_text(name) for name in result["regime"].values],
                f"mean {finding.title}": finding.estimate.mean([view.time]),
                "tested": finding.pvalue.count([view.time]),
                **{side: holds.sum([view.time]) for side, holds in sides.items()},
            }
        )
    else:
        common = fit.common_part(result)
        finding = _Finding.of(common)
        yield over_time(view, finding.columns())
        subject = "Counting spillovers, poorer" if fit.has_impacts(result) else "Poorer"
        yield _tally(view, finding, f"{subject} regions", _given(result))
        if fit.has_impacts(result):
            yield _tally(view, _Finding.of(common, "direct"), "By the direct impact, they", "")
    if fit.has_regimes(result) and "pvalue_chow" in result:
        pvalue = result["pvalue_chow"]
        differ, tested = int((pvalue <= view.alpha).sum()), count(pvalue.count(), "transition")
        level = f"at {view.alpha:g} uncorrected"
        yield f"The {_compared(result)} differ, {level}, in {differ:,} of {tested}."
    yield "For one regression over the whole span, pass start= and end=."


def _tally(view: View, finding: _Finding, subject: str, given: str) -> str:
    """In how many transitions the finding went each way."""
    faster, slower = (int(holds.sum()) for holds in finding.sides(view.alpha).values())
    tested = count(finding.pvalue.count(), "transition")
    if not faster and not slower:
        return f"The {finding.title} is significant at {view.alpha:g} in none of {tested}."
    tallies = {"faster": faster, "slower": slower}
    found = " and ".join(f"{side} in {n:,}" for side, n in tallies.items() if n)
    return f"{subject} grew {found} of {tested}{given}, at {view.alpha:g} uncorrected."


def _pooled(view: View) -> Reading:
    """With region effects, the test against random walks and the corrected slope come first."""
    result = view.result
    slope = _Finding.of(result)
    if not fit.is_calibrated(result):
        yield _coefficients(result)
        yield (
            "The slope's p-value is the textbook one, which finds convergence in random walks too, "
            "and its speed is an upper bound. For a verdict, fit again with test='calibrated'."
        )
        yield _pace(result, is_significant=False)
        return
    yield "Null: each region's log level is a random walk (test: sign flips of periods, two-sided)."
    found = f"Poorer regions grew {_side(slope.estimate)}, relative to their own long-run levels"
    yield verdict(view, slope.pvalue, found + _given(result), _NO_EVIDENCE)
    if "n_observations" in result and "n_regions" in result:
        steps = result["n_observations"] / result["n_regions"] + result.attrs.get("lag", 1) - 1
        if steps < FEWEST_PANEL_STEPS and not slope.pvalue <= view.alpha:
            yield "With so few periods the test can hardly reject, whatever the truth."
    yield _pace(result, is_significant=bool(slope.pvalue <= view.alpha))
    yield _coefficients(result)
    yield (
        "Region effects bias the plain slope downward, so it and its error overstate convergence. "
        "The corrected one is the half-panel jackknife's."
    )


def _doubts(view: View) -> Reading:
    """What a referee would ask about the errors and the instrument."""
    result, attrs = view.result, view.result.attrs
    if "first_stage_f" in result and result["first_stage_f"].notnull().any():
        least = float(result["first_stage_f"].min())
        bound = "at least " if result["first_stage_f"].count() > 1 else ""
        if least < WEAK_INSTRUMENT:
            yield f"The instrument is weak: the first stage's F is as low as {number(least)}."
        else:
            yield f"The instrument is strong: the first stage's F is {bound}{number(least)}."
    if MODELS[attrs["model"]].parameter is None:
        if attrs.get("errors", "classical") in ("classical", "robust"):
            yield _correlated_residuals(view)
    elif fit.has_small_map_tests(result) and MODELS[attrs["model"]].parameter == "rho":
        yield (
            "On a map this small, the impacts' p-values allow for the bias of rho. Those of the "
            "coefficients do not, and can be too small."
        )
    elif fit.has_small_map_tests(result):
        yield "On a map this small, the p-values allow for the error in lambda."
    elif attrs["estimator"] == "gmm" and np.max(result.get("n_observations", np.inf)) < _FEW:
        yield "On a map this small, GMM's p-values are too small. Prefer estimator='ml'."


def _correlated_residuals(view: View) -> str:
    result = view.result
    if "pvalue_moran" not in result or "moran_z" not in result:
        given = "" if "standardize" in result.attrs else "w and "
        return f"If neighbors share shocks, the errors are too small. Pass {given}errors='spatial'."
    found = (result["pvalue_moran"] <= view.alpha) & (result["moran_z"] > 0)
    if not found.any():
        return ""
    where = f" in {count(found.sum(), 'transition')}" if found.size > 1 else ""
    return (
        f"Neighbors' residuals are correlated{where}, so the errors are too small. "
        "Pass errors='spatial'."
    )

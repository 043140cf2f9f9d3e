"""What the summary of beta convergence says."""

import pandas as pd

from ...core.labels._names import label_text
from ...report._phrases import (
    Reading,
    count,
    extremes,
    key_numbers,
    over_time,
    pick_period,
    verdict,
)
from ...report._view import View

_ERRORS = {
    "classical": "classical errors, which take the regions as independent",
    "robust": "robust errors, which take the regions as independent",
    "spatial": "errors that allow for correlated neighbors",
    "clustered": "clustered errors",
}


def _correlated(view: View) -> str:
    if "pvalue_moran" not in view.result:
        return "If neighbors share shocks, the errors are too small. Pass w and errors='spatial'."
    found = (view.result["pvalue_moran"] <= view.alpha) & (view.result["moran_z"] > 0)
    if not found.any():
        return ""
    where = f" in {count(found.sum(), 'transition')}" if found.size > 1 else ""
    words = f"Neighbors' residuals are correlated{where}, so the errors are too small."
    return f"{words} Pass errors='spatial'."


def beta_convergence(view: View) -> Reading:
    result, attrs = view.result, view.result.attrs
    errors = _ERRORS[attrs.get("errors", "classical")]
    model = (
        f"least squares, with {errors}"
        if attrs["model"] == "ols"
        else f"spatial {attrs['model']} model, by {attrs['estimator'].upper()}"
    )
    effects = {"region": "; region effects", "both": "; region and period effects"}
    yield f"Fit: {model}{effects.get(attrs.get('effects', ''), '')}."
    yield "Null: growth does not depend on the initial level (two-sided)."
    if "effects" in attrs:
        yield "In a short panel, region effects overstate convergence: the speed is an upper bound."
    elif attrs["model"] == "ols" and attrs.get("errors", "classical") in ("classical", "robust"):
        yield _correlated(view)
    if "log_initial" not in result.indexes.get("term", ()):
        raise view.refusal("the term 'log_initial' is gone. Keep it, or use to_table()")
    slope = result.sel(term="log_initial")
    titles = {
        "slope": "coefficient",
        "error": "stderr",
        "p-value": "pvalue",
        "half-life": "half_life",
    }
    if result.sizes.get(view.time, 1) > 1 and "regime" not in view.own:
        yield over_time(view.of(slope), titles)
        for sign, side in ((-1, "faster"), (1, "slower")):
            found = int(((slope["pvalue"] <= view.alpha) & (sign * slope["coefficient"] > 0)).sum())
            total = count(slope["pvalue"].count(), "transition")
            yield (
                f"Poorer regions grew {side}, at {view.alpha:g} uncorrected, in {found} of {total}."
            )
        yield "For one regression over the whole span, pass start= and end=."
        return
    index, when = pick_period(view)
    one, slope = result.isel(index), slope.isel(index)
    if "regime" in view.own:
        yield f"Each regime{when}:"
        names = [label_text(name) for name in one["regime"].values]
        yield pd.DataFrame({"regime": names, **{k: slope[v] for k, v in titles.items()}})
        yield verdict(
            view,
            one["pvalue_chow"],
            "The regimes differ",
            "There is no evidence that the regimes differ",
        )
        return
    titles = {
        "coefficient": "coefficient",
        "error": "stderr",
        "p-value": "pvalue",
        "total impact": "total",
    }
    yield pd.DataFrame({"term": one["term"], **{k: one[v] for k, v in titles.items() if v in one}})
    side = "faster" if slope["coefficient"] < 0 else "slower"
    has_others = set(one["term"].values) - {"constant", "log_initial"}
    given = ", given the other terms" if has_others else ""
    yield verdict(
        view,
        slope["pvalue"],
        f"Poorer regions grew {side}{given}",
        "There is no evidence that growth depends on the initial level",
    )
    names = [name for name in ("speed", "half_life", "total_half_life") if name in one]
    implied = {name: one[name].attrs.get("long_name", name) + ":" for name in names}
    yield key_numbers(one, implied)
    if side == "faster" and slope["pvalue"] <= view.alpha:
        yield "That alone does not show that the spread narrowed: see sigma_convergence."
    if "residual" in result:
        yield from extremes(view, result["residual"], "Grew most above the fit", "Most below")

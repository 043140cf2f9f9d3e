"""What summaries say of Markov chains."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import class_labels, short_label
from ...report._phrases import (
    Reading,
    count,
    key_numbers,
    null_hypothesis,
    verdict,
)
from ...report._summary import number
from ...report._view import View

_MOST_COLUMNS = 6

_MOVES = {"shorrocks": "Shorrocks' mobility index (0 is none)", "bartholomew": "Bartholomew's"}


def _classes(view: View) -> str:
    result, kind = view.result, view.result.attrs.get("classes")
    if kind not in ("pooled", "period", "given"):
        return ""
    if "cutoffs" not in result or result["cutoffs"].size > 9:
        return "The classes run from the lowest values to the highest."
    return (
        f"Classes, from the lowest, are cut at {', '.join(map(number, result['cutoffs'].values))}."
    )


def _chain(result: xr.Dataset) -> pd.DataFrame:
    probability = result["probability"].transpose("origin", "destination").to_numpy()
    table = {
        "from class": class_labels(result["origin"]),
        "moves": result["transitions"].sum("destination"),
    }
    if probability.shape[1] <= _MOST_COLUMNS:
        names = class_labels(result["destination"])
        titles = [f"to {short_label(name, 9)}" for name in names]
        titles = (
            titles
            if len(set(titles)) == len(names)
            else [f"to #{i + 1}" for i in range(len(names))]
        )
        table |= dict(zip(titles, probability.T, strict=True))
    else:
        table |= {"chance of staying": 1 - result["prais"], "mean stay": result["sojourn"]}
    return pd.DataFrame({**table, "long-run share": result["steady_state"]})


def markov(view: View) -> Reading:
    result = view.result
    yield _classes(view)
    yield _chain(result)
    yield key_numbers(result, _MOVES)
    if result["steady_state"].isnull().all():
        yield "There is no single long run: some class is never left, or it depends on the start."
    if view.method == "lisa_markov":
        yield null_hypothesis(view, "a region crosses the mean independently of its neighbors")
        if "pvalue" in result:
            found = "They cross together, for which shared shocks are enough"
            yield verdict(view, result["pvalue"], found, "There is no evidence against that")
    else:
        yield "The long run holds only if the chain stays as it is. This is not a test."


def _by_group(view: View, dim: str, title: str, differ: str, hypothesis: str) -> Reading:
    result = view.result
    if dim not in result.dims:
        yield _chain(result)
        return
    yield _classes(view)
    counts = result["transitions"].transpose(dim, "origin", "destination").to_numpy()
    expected = counts.sum(axis=2, keepdims=True) * np.nan_to_num(
        result["pooled_probability"].transpose("origin", "destination")
    )
    side = np.sign(np.diff(np.indices(counts.shape[1:]), axis=0)[0])
    ordered = result.attrs.get("classes") != "categorical"
    table = {title: class_labels(result[dim]), "transitions": counts.sum(axis=(1, 2))}
    for name, moves in (
        {"up": side > 0, "down": side < 0} if ordered else {"out": side != 0}
    ).items():
        table[f"moves {name}"] = counts[:, moves].sum(axis=1)
        table[f"{name}, if one chain"] = expected[:, moves].sum(axis=1)
    yield pd.DataFrame(table)
    yield null_hypothesis(view, hypothesis)
    if "pvalue" in result:
        yield key_numbers(result, {"q": "Q", "dof": "degrees of freedom"})
        yield verdict(
            view,
            result["pvalue"],
            f"The chain differs {differ}",
            f"There is no evidence that the chain differs {differ}",
        )
        if result.attrs.get("inference") in (
            "chi-square",
            "permutation",
            "wild bootstrap by region",
        ):
            yield (
                "This test takes neighbors' shocks as independent. If they are not, p is too small."
            )
        elif float(result.get("pvalue_q", np.nan)) <= view.alpha < float(result["pvalue"]):
            yield "Q is large for a chi-square, but that would take all moves as independent."


def spatial_markov(view: View) -> Reading:
    hypothesis = "given its own class, a region's move does not depend on its neighbors' class"
    return _by_group(view, "lag_class", "neighbors' class", "with the neighbors' class", hypothesis)


def markov_homogeneity(view: View) -> Reading:
    over = view.result.attrs["over"]
    yield from _by_group(
        view, "group", over, f"between {over}s", f"all {over}s have the same chain"
    )
    if over == "period" and view.result.attrs["inference"].endswith("by period"):
        yield "The test looks for lasting change, and not for single odd periods."


def markov_project(view: View) -> Reading:
    result = view.result
    for dim in {"lag_class", "group"} & set(result.dims):
        first = short_label(result[dim].values[0])
        yield f"Shown: {dim} = {first}, the first of {result.sizes[dim]}."
        result = result.isel({dim: 0})
    share = result["share"] if "step" in result.dims else result["share"].expand_dims("step")
    shown = np.unique(np.linspace(0, share.sizes["step"] - 1, 3).astype(int))
    columns = {
        f"after {count(one['step'], 'step')}": one for one in share.transpose("step", ...)[shown]
    }
    yield pd.DataFrame(
        {"class": class_labels(share["origin"]), "start": result["observed"], **columns}
    )
    yield "This holds only if the chain stays as it is. It is not a test."

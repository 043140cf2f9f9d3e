"""What summaries say of Markov chains."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._types import Array
from ...core.labels._names import class_labels, list_names, short_label
from ...report._phrases import Reading, count, key_numbers, null_hypothesis, sentence, verdict
from ...report._summary import number
from ...report._view import View
from ..chains._horizons import MEMORY
from ..homogeneity._sign_flips import FEWEST_PARTS
from ._classes import how_classes_are_cut, is_ordered, names_with_ranges
from ._memory import next_moves, reversals

_MOVE = ("origin", "destination")
# With more classes, the summary gives only the chance of leaving each.
_MOST_COLUMNS = 6
_MOST_MOVES = 6
# A rate that rests on fewer moves than this is uncertain by more than a third.
_FEW_MOVES = 10
_INDICES = {"shorrocks": "Shorrocks' mobility index (0 is none)", "bartholomew": "Bartholomew's"}
_ASSUME_INDEPENDENCE = ("chi-square", "permutation", "wild bootstrap by region")
_INDEPENDENT_SHOCKS = (
    "This test takes neighbors' shocks as independent. If they are not, p is too small."
)
# The quadrants between which a region and its lag cross the mean in the same way, or in opposite.
_TOGETHER, _OPPOSITE = (1, 3), (2, 4)


def markov(view: View) -> Reading:
    result = view.result
    yield from _one_chain(result)
    if result.attrs["method"] == "markov":
        yield _passage_times(result)
        yield _memory_caution(result, "passage times (first_passage)") or _memory_check(result)
    yield "The long run holds only if the chain stays as it is. This is not a test."


def _passage_times(result: xr.Dataset) -> str:
    """The mean passage times between the lowest and the highest class, if both are finite."""
    if "first_passage" not in result or not is_ordered(result):
        return ""
    first, last = result["origin"].min().item(), result["origin"].max().item()
    if first == last or not np.isin([first, last], result["destination"]).all():
        return ""
    up, down = (
        float(result["first_passage"].sel(origin=origin, destination=destination).min())
        for origin, destination in ((first, last), (last, first))
    )
    if not np.isfinite(up + down):
        return ""
    return (
        f"By this chain, passage from class {first} to class {last} takes {number(up)} transitions "
        f"on average, and back {number(down)}."
    )


def _memory_check(result: xr.Dataset) -> str:
    """What the chain implies over several transitions, beside what the panel shows."""
    if not set(MEMORY) <= set(result):
        return ""
    if not result["horizon"] > 0:
        return "There are too few periods to check the chain over several transitions."
    seen, implied = (float(result[f"same_class_{name}"]) for name in ("seen", "implied"))
    digits = 0 if max(seen, implied) < 0.95 else 2
    return (
        f"After {count(result['horizon'], 'transition')}, {seen:.{digits}%} are in the class that "
        f"they began in, and the chain implies {implied:.{digits}%}."
    )


def _memory_caution(result: xr.Dataset, affected: str) -> str:
    """A caution on the ``affected`` values, if the chain misses the panel's own longer moves."""
    if not set(MEMORY) <= set(result) or result["has_memory"] != 1:
        return ""
    too_fast = result["same_class_implied"] < result["same_class_seen"]
    return (
        f"Caution: The classes have memory, so the {affected} "
        f"{'overstate' if too_fast else 'understate'} mobility. {_memory_check(result)} To look "
        "that far ahead, fit the chain with a lag= as long as the horizon, and take one step."
    )


def lisa_markov(view: View) -> Reading:
    result = view.result
    yield from _one_chain(result)
    yield null_hypothesis(view, "a region crosses the mean independently of its neighbors")
    if "pvalue" in result:
        found = "They do not cross independently, for which shared shocks are enough"
        yield verdict(view, result["pvalue"], found, "There is no evidence against that")
    if "expected" in result:
        together, opposite = (_moves_between(result, pair) for pair in (_TOGETHER, _OPPOSITE))
        yield f"Both crossed in the same direction {together}, and in opposite ones {opposite}."


def _moves_between(result: xr.Dataset, quadrants: tuple[int, int]) -> str:
    origin, destination = (result[dim] for dim in _MOVE)
    cells = origin.isin(quadrants) & destination.isin(quadrants) & (origin != destination)
    observed, expected = (result[name].where(cells).sum() for name in ("transitions", "expected"))
    return f"{count(observed, 'time')} ({number(float(expected))} if independent)"


def _one_chain(result: xr.Dataset) -> Reading:
    yield how_classes_are_cut(result)
    yield _chain_table(result)
    if result.sizes["destination"] > _MOST_COLUMNS and result.attrs["method"] != "rank_markov":
        yield _most_frequent_moves(result)
    if not np.isnan(float(result.get("shorrocks", np.nan))):
        yield key_numbers(result, _INDICES)
    if result["steady_state"].isnull().all():
        yield "There is no single long run: some class is never left, or it depends on the start."
    # A chain of ranks always has few moves in each row, and a long run that is known in advance.
    if not result.attrs.get("weighted") and result.attrs["method"] != "rank_markov":
        yield _rarely_left(result)


def _chain_table(result: xr.Dataset) -> pd.DataFrame:
    table: dict[str, Any] = {
        "from class": names_with_ranges(result, "origin"),
        "transitions": result["transitions"].sum("destination"),
    }
    if result.sizes["destination"] <= _MOST_COLUMNS:
        titles = [f"to {short_label(name, 9)}" for name in class_labels(result["destination"])]
        if len(set(titles)) < len(titles):
            titles = [f"to #{i + 1}" for i in range(len(titles))]
        columns = result["probability"].transpose("destination", "origin").to_numpy()
        table |= dict(zip(titles, columns, strict=True))
    elif "prais" in result:
        table |= {"chance of leaving": result["prais"], "mean stay": result["sojourn"]}
    if "steady_state" in result:
        table["long-run share"] = result["steady_state"]
    return pd.DataFrame(table)


def _most_frequent_moves(result: xr.Dataset) -> str:
    off_diagonal = result["transitions"].where(result["origin"] != result["destination"])
    counts = off_diagonal.fillna(0).transpose(*_MOVE).to_numpy()
    origins, destinations = ([short_label(n) for n in class_labels(result[d])] for d in _MOVE)
    most = np.argsort(-counts, axis=None, kind="stable")[:_MOST_MOVES]
    moves = [
        f"{origins[i]} to {destinations[j]} ({counts[i, j]:,.0f})"
        for i, j in zip(*np.unravel_index(most, counts.shape), strict=True)
        if counts[i, j]
    ]
    return sentence("The most frequent moves", "; ".join(moves))


def _rarely_left(result: xr.Dataset) -> str:
    """A caution if the long run rests on a few moves out of some class."""
    starts = result["transitions"].sum("destination").to_numpy()
    exits = np.round(starts * result["prais"].to_numpy())
    rare = np.array(class_labels(result["origin"]), object)[exits < _FEW_MOVES]
    if not rare.size:
        return ""
    return (
        f"Only {np.nansum(exits):,.0f} of the transitions change class, and these classes are left "
        f"fewer than {_FEW_MOVES} times: {list_names(rare, 6)}. Their mean stays, and the long "
        "run, rest on those few moves."
    )


def spatial_markov(view: View) -> Reading:
    hypothesis = "given its own class, a region's move does not depend on its neighbors' class"
    yield from _by_group(view, "lag_class", "neighbors' class")
    yield from _test_of_groups(view, "lag_class", hypothesis, "with the neighbors' class")
    yield _memory_caution(view.result, "passage times (first_passage)")


def markov_homogeneity(view: View) -> Reading:
    over = view.result.attrs["over"]
    yield from _by_group(view, "group", over)
    yield from _test_of_groups(
        view, "group", f"all {over}s have the same chain", f"between {over}s"
    )
    if over == "period" and view.result.attrs["inference"].endswith("by period"):
        yield "The test looks for lasting change, and not for single odd periods."
    yield _few_regions(view.result)


def _few_regions(result: xr.Dataset) -> str:
    """How the sign flips of homogeneity and of order treat a handful of regions."""
    is_flipped = result.attrs["inference"].startswith("wild bootstrap") and "pvalue" in result
    if not is_flipped or not result.get("n_regions", np.inf) < FEWEST_PARTS:
        return ""
    if result["pvalue"].isnull():
        return f"It needs moves to compare in {FEWEST_PARTS} regions, or in as many transitions."
    return (
        f"With under {FEWEST_PARTS} regions the evidence is the periods, so the test speaks of "
        "these regions alone."
    )


def _by_group(view: View, dim: str, title: str) -> Reading:
    """Each group's moves beside those that one chain implies, or one selected group's chain."""
    result = view.result
    yield how_classes_are_cut(result)
    if dim not in result.dims:
        yield _chain_table(result)
        return
    names = class_labels(result[dim]) if dim == "group" else names_with_ranges(result, dim)
    counts = result["transitions"].transpose(dim, *_MOVE).to_numpy()
    pooled = np.nan_to_num(result["pooled_probability"].transpose(*_MOVE))
    expected = counts.sum(axis=2, keepdims=True) * pooled
    origin, destination = np.ix_(*(result[side].to_numpy() for side in _MOVE))
    if is_ordered(result):
        directions = {"up": destination > origin, "down": destination < origin}
    else:
        directions = {"out": destination != origin}

    table = {title: names, "transitions": counts.sum(axis=(1, 2))}
    excess = {}
    for name, cells in directions.items():
        found, implied = counts[:, cells].sum(axis=1), expected[:, cells].sum(axis=1)
        table |= {f"moves {name}": found, f"{name}, if one chain": implied}
        excess[name] = (found - implied) / np.sqrt(np.maximum(implied, 1))
    yield pd.DataFrame(table)
    if float(result.get("pvalue", np.nan)) <= view.alpha:
        yield _greatest_excess(names, excess, title)


def _greatest_excess(names: list[str], excess: dict[str, Array], title: str) -> str:
    """The group that exceeds one chain most clearly in each direction."""
    parts = [
        f"moves {direction} in {title} {short_label(names[int(scores.argmax())])}"
        for direction, scores in excess.items()
        if scores.max() > 0
    ]
    return f"The clearest excess over one chain: {'; '.join(parts)}." if parts else ""


def _test_of_groups(view: View, dim: str, hypothesis: str, differs: str) -> Reading:
    result = view.result
    if dim not in result.dims:
        return
    yield null_hypothesis(view, hypothesis)
    if "pvalue" in result:
        yield key_numbers(result, {"q": "Q", "dof": "degrees of freedom"})
        kept = f"There is no evidence that the chain differs {differs}"
        yield verdict(view, result["pvalue"], f"The chain differs {differs}", kept)
        if result.attrs.get("inference") in _ASSUME_INDEPENDENCE:
            yield _INDEPENDENT_SHOCKS
        elif _only_chi_square_rejects(view):
            yield "Q is large for a chi-square, but that would take all moves as independent."


def _only_chi_square_rejects(view: View) -> bool:
    result = view.result
    return float(result.get("pvalue_q", np.nan)) <= view.alpha < float(result["pvalue"])


def markov_order(view: View) -> Reading:
    result = view.result
    moves = next_moves(result)
    yield how_classes_are_cut(result)
    yield moves
    given = "level" if is_ordered(result) else "class"
    yield f"Expected: if regions that start from the same {given} moved alike."
    is_textbook = result.attrs["inference"] == "chi-square"
    given = "class" if is_textbook else given
    yield null_hypothesis(view, f"given a region's {given}, its class before last does not matter")
    yield verdict(
        view,
        result["pvalue"],
        "The class before last matters, so one chain misstates the long run and passage times",
        "There is no evidence that the class before last matters",
    )
    if float(result["pvalue"]) <= view.alpha:
        yield _kind_of_memory(*reversals(moves))
    yield _few_regions(result)
    if result["pvalue"].isnull():
        return
    if is_ordered(result) and not is_textbook and float(result["pvalue"]) > view.alpha:
        yield (
            "That does not clear a chain's passage times, since classes have memory even where "
            "levels have none. The summary of markov() checks those."
        )
    if is_textbook and is_ordered(result):
        yield "This test takes nearness to a cut-off for memory, so it rejects most numeric data."
    elif result.attrs["inference"] in _ASSUME_INDEPENDENCE:
        yield _INDEPENDENT_SHOCKS
    elif is_ordered(result) and _only_chi_square_rejects(view):
        yield "The textbook chi-square test rejects, but nearness to a cut-off is enough for that."


def _kind_of_memory(observed: float, expected: float) -> str:
    """Whether moves are undone more or less often than expected, if the difference is clear."""
    counts = f"{observed:,.0f} times, against {number(expected)} expected"
    margin = 2 * np.sqrt(max(expected, 1))
    if observed > expected + margin:
        return f"Moves are often undone ({counts}), as with noise or passing shocks."
    if observed < expected - margin:
        return f"Moves are seldom undone ({counts}), as with momentum."
    return ""


def markov_project(view: View) -> Reading:
    result = view.result
    for dim in {"lag_class", "group"} & set(result.dims):
        first = short_label(result[dim].values[0])
        yield f"Shown: {dim} = {first}, the first of {result.sizes[dim]}."
        result = result.isel({dim: 0})
    share = result["share"] if "step" in result.dims else result["share"].expand_dims("step")
    table = {"class": names_with_ranges(result, "origin"), "start": result["observed"]}
    shown = np.unique(np.linspace(0, share.sizes["step"] - 1, 3).astype(int))
    for one in share.transpose("step", ...)[shown]:
        table[f"after {count(one['step'], 'step')}"] = one
    yield pd.DataFrame(table)
    if share["step"].max() > 1:
        yield _memory_caution(result, "shares after more than one step")
    yield "This holds only if the chain stays as it is. It is not a test."

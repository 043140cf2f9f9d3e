"""Lays out the tests that the spatial and LISA chains share: by chi-square, or by permutation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._combining import take
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Pool, chunked_by_draw
from ...core.engine._statistic import Output
from ...core.inference._pvalues import count_each, pvalue_from_tails, tails_from_counts
from ..chains._counts import shuffled_counts

_TEST = {
    "likelihood_ratio": Output("likelihood-ratio statistic"),
    "q": Output("Pearson's statistic Q"),
    "dof": Output("degrees of freedom"),
}
_CHI_SQUARE = {
    "pvalue_likelihood_ratio": Output("chi-square p-value of the likelihood ratio"),
    "pvalue_q": Output("chi-square p-value of Q"),
}


def outputs_of_test(pool: Pool) -> dict[str, Output]:
    if pool.inference.kind == "none":
        return dict(_TEST)
    outputs = _TEST | _CHI_SQUARE | {"pvalue": Output("p-value of Q")}
    if pool.inference.keep_draws:
        scale = "standardized " * (pool.inference.argument == "bootstrap")
        outputs["draws"] = Output(f"{scale}Q under the null", ("draw",))
    return outputs


def plan_draws(pool: Pool, shape: tuple[int, int]) -> DrawBlocks:
    cost, size = 3e4 + 25 * pool.n_regions * pool.period_chunks[0], 6 * shape[0] * shape[1] ** 2
    return pool.draws(pool.inference.n_draws, cost, size, 1, per_block=True)


def plan_test(
    pool: Pool,
    draws: DrawBlocks,
    mapped: list[Ref],
    counts: Ref,
    count: Callable[..., Array],
    statistic: Callable[..., Any],
    shape: tuple[int, int],
) -> dict[str, Any]:
    """By chi-square, or by permutations over the map if there are draws."""
    values = plan_statistics(pool, counts, statistic)
    tables = [pool.total(shuffled_counts, mapped, count, shape, block) for block in draws]
    parts = [pool.graph.add(_compare, shuffled, statistic, values) for shuffled in tables]
    return conclude_test(pool, draws, values, parts)


def plan_statistics(pool: Pool, counts: Ref, statistic: Callable[..., Any]) -> Ref:
    return pool.graph.add(_test_values, counts, statistic)


def conclude_test(pool: Pool, draws: DrawBlocks, values: Ref, parts: list[Ref]) -> dict[str, Any]:
    inference = pool.inference
    refs: dict[str, Any] = dict.fromkeys([*_TEST, *_CHI_SQUARE, "pvalue"], values)
    if parts:
        tails = pool.total(take, parts, "tails")
        refs["pvalue"] = pool.graph.add(
            _permutation_pvalue, tails, values, inference.n_draws, inference.alternative
        )
        refs["draws"] = chunked_by_draw(parts, draws)
    return refs


def _test_values(counts: Array, statistic: Callable[..., Any]) -> dict[str, Any]:
    from scipy.special import chdtrc

    ratio, q, dof = statistic(counts)
    if not dof:
        return {"dof": 0}
    tails = {"pvalue_likelihood_ratio": chdtrc(dof, ratio), "pvalue_q": chdtrc(dof, q)}
    return {"likelihood_ratio": ratio, "q": q, "dof": dof, **tails, "pvalue": tails["pvalue_q"]}


def _compare(
    tables: Array, statistic: Callable[..., Any], observed: dict[str, Any]
) -> dict[str, Array]:
    null, q = statistic(tables)[1], observed.get("q", np.nan)
    return {"draws": null, "tails": count_each(null, q, 1e-10 * (1 + q))}


def _permutation_pvalue(
    tails: Array, observed: dict[str, Any], n_draws: int, alternative: str
) -> dict[str, Any] | None:
    if "q" not in observed:
        return None
    return {"pvalue": pvalue_from_tails(tails_from_counts(tails, n_draws), alternative)}

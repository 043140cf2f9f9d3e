"""Lays out the test of the spatial and LISA chains that permutes the regions over the map."""

from typing import Any

from ...core._types import Array
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Pool
from ...core.inference._pvalues import count_each
from ..homogeneity._chi_square import Statistic
from ..homogeneity._inference import plan_pvalue, plan_statistics
from ._neighbors import Counter, permuted_counts


def plan_permutations(pool: Pool, shape: tuple[int, int]) -> DrawBlocks:
    """The blocks of draws, for tables of ``shape`` (groups, classes)."""
    cost = 3e4 + 25 * pool.n_regions * pool.period_chunks[0]
    size = 6 * shape[0] * shape[1] ** 2
    return pool.draws(pool.inference.n_draws, cost, size, 1, per_block=True)


def plan_permutation_test(
    pool: Pool,
    draws: DrawBlocks,
    blocks: list[Ref],
    counts: Ref,
    count: Counter,
    statistic: Statistic,
    shape: tuple[int, int],
) -> dict[str, Any]:
    """The task behind each of the test's variables. With no draws, it is the chi-square test."""
    observed = plan_statistics(pool, counts, statistic)
    tables = [pool.total(permuted_counts, blocks, count, shape, some) for some in draws]
    parts = [pool.graph.add(_compare, permuted, statistic, observed) for permuted in tables]
    return plan_pvalue(pool, draws, observed, parts)


def _compare(tables: Array, statistic: Statistic, observed: dict[str, Any]) -> dict[str, Array]:
    """Each draw's Q, and how many lie in each tail of the observed one."""
    null = statistic(tables).q
    q = observed.get("q", float("nan"))
    return {"draws": null, "tails": count_each(null, q, 1e-10 * (1 + q))}

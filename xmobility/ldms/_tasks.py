"""The options and the tasks that the field and its forecast have in common."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ..core.engine._graph import Ref
from ..core.engine._pool import Pool
from .field._lattice import Request
from .field._smoother import fit_smoother
from .field._vectors import MoranSpace, VectorSurvey
from .inference import _score_test

SMALLER_GRID = "Pass a smaller grid."


class KernelOptions(NamedTuple):
    """The user's choices of Moran space, lattice and kernel."""

    space: MoranSpace
    grid: Request
    bandwidth: float | None
    adaptive: bool
    relative: bool
    covariance: str
    scale: str | None = None

    @property
    def logs(self) -> bool:
        """Whether the levels are read as their logarithms."""
        return self.scale == "log"

    @property
    def attrs(self) -> dict[str, Any]:
        return {
            "adaptive": self.adaptive,
            "covariance": self.covariance,
            "relative": self.relative,
            "standardize": self.space.lags.standardize,
        }

    def smoother(self, pool: Pool, series: tuple[int, ...], space: Ref, survey: Ref) -> Ref:
        """The task that fits the kernel to one series."""
        robust = self.covariance == "robust"
        return fit_smoother(pool, series, space, survey, self.bandwidth, self.adaptive, robust)


def survey_panel(pool: Pool, space: Ref) -> list[Ref]:
    """The first pass: for each series, the task that gives its `VectorSurvey`."""
    return [
        pool.total(VectorSurvey.of, pool.read(series), space, combine=VectorSurvey.merge)
        for series in pool.series()
    ]


def compute_now(pool: Pool, *groups: Sequence[Ref]) -> list[list[Any]]:
    """The values of several lists of tasks, in one computation at the call.

    Put those that are needed again back with ``graph.share``, or a lazy result would repeat them.
    """
    graph = pool.graph
    values = iter(graph.compute_now(graph.add(_as_list, *(ref for refs in groups for ref in refs))))
    return [[next(values) for _ in refs] for refs in groups]


def _as_list(*values: Any) -> list[Any]:
    return list(values)


def periods_of_blocks(
    pool: Pool, series: tuple[int, ...], after: Ref
) -> list[tuple[range, list[Ref]]]:
    """For each block of transitions: their numbers, and the blocks of periods that they span."""
    periods = pool.periods(series, after)
    found = []
    for first, stop in pairwise(accumulate(pool.period_chunks, initial=0)):
        held = [ref for part, ref in periods if first < part.stop and part.start < stop + pool.lag]
        found.append((range(first, stop), held))
    return found


def step_scores(
    pool: Pool,
    series: tuple[int, ...],
    space: Ref,
    smoother: Ref,
    lattice: Any,
    survey: Ref,
    effects: Sequence[Ref] | None = None,
) -> Ref:
    """The task that gives a series' `Scores`, less the covariates' ``effects`` in each block."""
    graph, blocks = pool.graph, periods_of_blocks(pool, series, smoother)
    shared = space, smoother, lattice, graph.add(getattr, survey, "ever_present")
    parts = [
        graph.add(_score_test.step_scores, own.start, len(own), *shared, effect, *periods)
        for (own, periods), effect in zip(blocks, effects or [None] * len(blocks), strict=True)
    ]
    return graph.reduce(_score_test.Scores.merge, parts)

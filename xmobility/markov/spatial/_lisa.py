"""Lays out the tasks of `lisa_markov`: moves between the quadrants of the Moran scatter plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.engine._combining import take
from ...core.engine._pool import Chunked, Estimator, Layout, Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import REGION, TIME, Output
from ...core.labels._quadrants import QUADRANTS, SHORT_QUADRANTS, flag_attrs
from ...core.numeric._jit import jit
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import LagRule
from ..chains._counts import count_transitions
from ..chains._latest import LATEST, combine_latest_sizes, latest_sizes
from ..chains._outputs import TABLE, chain_outputs
from ..chains._properties import checked_properties
from ..classes._scheme import codes_from_cutoffs
from ..homogeneity._chi_square import expected_quadrant_moves, independence
from ..homogeneity._inference import outputs_of_test
from ._neighbors import MappedBlock, ever_present, observed_lag_codes
from ._permutation import plan_permutation_test, plan_permutations

# A standard score, or its lag, this close to zero lies on an axis of the Moran scatter plot.
_ON_AXIS = 1e-12
# The codes of a score or its lag. Code 1 is on the axis.
_LOW, _HIGH = 0, 2
# The tables have one group and four classes.
_SHAPE = 1, 4

_MOVES = [f"{start}_to_{end}" for start in SHORT_QUADRANTS for end in SHORT_QUADRANTS]
_MOVE_TYPE = Output(
    "move between quadrants", (TIME, REGION), np.int8, attrs=flag_attrs(["undefined", *_MOVES])
)


@dataclass(frozen=True)
class LisaMarkov(Estimator):
    name = "lisa_markov"
    lags: LagRule

    def lay_out(self, pool: Pool) -> Layout:
        graph = pool.graph
        draws = plan_permutations(pool, _SHAPE)
        rule = graph.share(self.lags)
        estimates = chain_outputs(ordered=False)
        estimates["expected"] = Output("transitions expected of independent chains", TABLE)

        found = []
        for series in pool.series():
            ever = pool.total(ever_present, pool.tables(series))
            tables = pool.tables(series, ever)
            blocks = [graph.add(_with_map, table, rule, ever) for table in tables]
            moves = [graph.add(_observed_moves, block, rule, ever) for block in blocks]
            counts = pool.total(take, moves, "counts")
            refs: dict[str, Any] = dict.fromkeys(estimates, graph.add(_lisa_values, counts))
            sizes = [graph.add(take, part, "latest") for part in moves]
            refs["latest_share"] = combine_latest_sizes(pool, sizes)
            refs["move_type"] = Chunked(moves, pool.period_chunks)
            refs |= plan_permutation_test(
                pool, draws, blocks, counts, _count_quadrant_moves, independence, _SHAPE
            )
            found.append(refs)

        flags = flag_attrs(QUADRANTS, first=1)
        coords = {dim: xr.Variable(dim, flags["flag_values"], flags) for dim in TABLE}
        outputs = estimates | LATEST | {"move_type": _MOVE_TYPE} | outputs_of_test(pool)
        return Layout(outputs, coords | {"draw": range(self.inference.n_draws)}, found, {})


def _with_map(table: RegionTable, rule: LagRule, ever: Array) -> MappedBlock:
    """The block as standard scores, which like their lags are low, on the axis, or high."""
    scores = table.values[ever]
    for column in scores.T:
        present = ~np.isnan(column)
        found = standard_scores(column[present]) if present.sum() > 2 else None
        column[present] = np.nan if found is None else found
    cutoffs = np.repeat([[-_ON_AXIS], [_ON_AXIS]], scores.shape[1], axis=1)
    codes = codes_from_cutoffs(scores, cutoffs)
    return MappedBlock(scores, codes, cutoffs, rule.among(ever), standardized=True)


def _quadrants(codes: Array, lag_codes: Array) -> Array:
    """0 high-high, 1 low-high, 2 low-low, 3 high-low, and -1 on an axis or missing."""
    # The last row and column serve the missing values' code of -1.
    table = np.full((4, 4), -1, np.int16)
    table[[_HIGH, _LOW, _LOW, _HIGH], [_HIGH, _HIGH, _LOW, _LOW]] = range(4)
    return _look_up_pairs(table, codes, lag_codes)


@jit
def _look_up_pairs(table: Array, rows: Array, columns: Array) -> Array:
    """``table[rows, columns]``, without NumPy's copies of the indices as 64-bit integers."""
    found = np.empty(rows.shape, np.int16)
    for i in range(rows.shape[0]):
        for t in range(rows.shape[1]):
            found[i, t] = table[rows[i, t], columns[i, t]]
    return found


def _count_quadrant_moves(block: MappedBlock, lag_codes: Array, shape: tuple[int, int]) -> Array:
    return count_transitions(_quadrants(block.codes, lag_codes), 4)[None]


def _observed_moves(block: MappedBlock, rule: LagRule, ever: Array) -> dict[str, Array]:
    """The block's ``move_type``, its table of moves, and its quadrants' latest sizes."""
    quadrants = _quadrants(block.codes, observed_lag_codes(block, rule))
    origins, destinations = np.split(quadrants, 2, axis=1)
    undefined = np.minimum(origins, destinations) < 0
    types = np.zeros((origins.shape[1], ever.size), np.int8)
    types[:, ever] = np.where(undefined, 0, 4 * origins + destinations + 1).T
    return {
        "move_type": types,
        "counts": count_transitions(quadrants, 4)[None],
        "latest": latest_sizes(quadrants, 4),
    }


def _lisa_values(counts: Array) -> dict[str, Array]:
    return {**checked_properties(counts[0]), "expected": expected_quadrant_moves(counts)[0]}

"""Lays out the chain of moves between the quadrants of the Moran scatter plot."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.engine._combining import take
from ...core.engine._pool import Chunked, Estimator, Layout, Pool
from ...core.engine._statistic import REGION, TIME, Output
from ...core.labels._quadrants import QUADRANTS, SHORT_QUADRANTS, flag_attrs
from ...core.space._lag import LagRule
from ..chains._counts import lisa_counts, plain_counts, quadrants
from ..chains._outputs import LATEST, TABLE, as_latest, chain_outputs, chain_values
from ..homogeneity._chi_square import expected_moves, independence
from ..homogeneity._inference import outputs_of_test, plan_draws, plan_test
from ._neighbors import Mapped, ever_present, map_signs, observed_lag_codes

_MOVES = [f"{a}_to_{b}" for a in SHORT_QUADRANTS for b in SHORT_QUADRANTS]
_MOVE_TYPE = Output(
    "move between quadrants", (TIME, REGION), np.int8, attrs=flag_attrs(["undefined", *_MOVES])
)


@dataclass(frozen=True)
class LisaMarkov(Estimator):
    name = "lisa_markov"
    lags: LagRule

    def lay_out(self, pool: Pool) -> Layout:
        draws = plan_draws(pool, (1, 4))
        graph, shared, found = pool.graph, pool.graph.share(self.lags), []
        point = chain_outputs(False) | {
            "expected": Output("transitions expected of independent chains", TABLE)
        }
        for series in pool.series():
            ever = pool.total(ever_present, pool.tables(series))
            mapped = [
                graph.add(map_signs, table, shared, ever) for table in pool.tables(series, ever)
            ]
            moves = [graph.add(_moves, block, shared, ever) for block in mapped]
            counts = pool.total(take, moves, "counts")
            refs = dict.fromkeys(point, graph.add(_lisa_values, counts))
            refs["latest_share"] = graph.add(as_latest, graph.add(take, moves[-1], "latest"))
            refs["move_type"] = Chunked(moves, pool.period_chunks)
            found.append(
                refs | plan_test(pool, draws, mapped, counts, lisa_counts, independence, (1, 4))
            )
        flags = flag_attrs(QUADRANTS, first=1)
        coords = {dim: xr.Variable(dim, flags["flag_values"], flags) for dim in TABLE}
        outputs = point | LATEST | {"move_type": _MOVE_TYPE} | outputs_of_test(pool)
        return Layout(outputs, coords | {"draw": range(pool.inference.n_draws)}, found, {})


def _moves(mapped: Mapped, lags: LagRule, ever: Array) -> dict[str, Array]:
    places = quadrants(mapped.codes, observed_lag_codes(mapped, lags))
    origins, destinations = np.split(places, 2, axis=1)
    types = np.zeros((origins.shape[1], ever.size), np.int8)
    undefined = np.minimum(origins, destinations) < 0
    types[:, ever] = np.where(undefined, 0, 4 * origins + destinations + 1).T
    latest = np.bincount(places[:, -1] + 1, minlength=5)[1:]
    return {"move_type": types, "counts": plain_counts(places, 4)[None], "latest": latest}


def _lisa_values(counts: Array) -> dict[str, Array]:
    return {**chain_values(counts[0]), "expected": expected_moves(counts)[0]}

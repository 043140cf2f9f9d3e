"""The test of spillover and the steady states of `ldms`, where the truth is known."""

import sys
import warnings

import numpy as np

from xmobility.ldms.field._vectors import MoranSpace
from xmobility.ldms.inference._spillover import _step, conclude
from xmobility.weights._align import align_lags

from ...ldms.panels import CLUBS, grid_map, one_center, spillovers, states_map, two_clubs
from .table import header, judged, percent, power, row

# Each kind of data is tried without a spillover, and with one of 0.04.
DATA = {
    "Independent shocks": {"sharing": 0},
    "Shared shocks, 0.5": {},
    "Shared shocks, 0.8": {"sharing": 0.8},
    "A tenth of the values missing": {"gaps": 0.1},
    "Skewed levels, heavy tails": {"skewed": True},
    "Noise of 2%": {"noise": 0.02},
    "Noise of 2% that lasts, 0.5": {"noise": 0.02, "lasting": 0.5},
    "Noise of 4% that lasts, 0.5": {"noise": 0.04, "lasting": 0.5},
    "The same, shocks 0.8, and gaps": {"noise": 0.04, "lasting": 0.5, "sharing": 0.8, "gaps": 0.05},
    "Noise of 2% that lasts, 0.8": {"noise": 0.02, "lasting": 0.8},
    "Noise of 2%, 12 periods": {"noise": 0.02, "periods": 12},
}
SHAPES = {
    "225 regions": (grid_map(15), {}),
    "225, shared shocks": (grid_map(15), {"sharing": 0.8}),
    "225, lasting noise and gaps": (grid_map(15), {"noise": 0.02, "lasting": 0.5, "gaps": 0.1}),
    "The 48 states": (states_map(), {}),
    "25 regions, 20 periods": (grid_map(5), {"periods": 20}),
}


def pvalues(data, w):
    """Each run's ``pvalue_spillover``, without the field, which would take most of the time."""
    space = MoranSpace(align_lags(w, data.mobility._panel(), "row"), 1)
    regions, found = np.arange(len(w)), []
    for logs in np.log(data.transpose("run", "time", "region").values):
        steps = [_step(logs[t : t + 2], space, regions) for t in range(len(logs) - 1)]
        found.append(conclude(steps)["pvalue_spillover"])
    return np.array(found)


def spillover(runs=300):
    header("Data", "False alarms", "Power")
    w, rng = states_map(), np.random.default_rng(0)
    for title, options in DATA.items():
        null = pvalues(spillovers(rng, runs, w, 0, **options), w)
        planted = pvalues(spillovers(rng, runs, w, 0.04, **options), w)
        alarms = np.mean(null <= 0.05)
        row(title, judged(f"spillover, {title}", percent(alarms), alarms <= 0.07), power(planted))


def outcomes(data, w, is_right):
    """For each run, whether its states are right, and the lowest stability among them."""
    states = data.mobility.ldms(w, permutations=0, rng=0).mobility.steady_states()
    right = [is_right(levels[~np.isnan(levels)]) for levels in states.y.values]
    return np.array(right), states.stability.fillna(np.inf).min("state").values


def one_state(levels):
    return levels.size == 1


def both_clubs(levels):
    """There is a state near each club's level, and none elsewhere."""
    near = abs(np.log(levels)[:, None] - [-CLUBS, CLUBS]) < CLUBS / 2
    return near.any(axis=0).all() and near.any(axis=1).all()


def steady_states(runs=30):
    header("Map", "One center", "Two clubs", "Stable when right", "Stable when wrong")
    rng = np.random.default_rng(0)
    for title, (w, options) in SHAPES.items():
        one = outcomes(one_center(rng, runs, w, **options), w, one_state)
        two = outcomes(two_clubs(rng, runs, w, **options), w, both_clubs)
        right, stability = np.hstack([one, two])
        is_right, is_stable = right == 1, np.isfinite(stability) & (stability >= 0.8)
        is_judged = title == "225 regions"
        row(
            title,
            judged("one center", percent(one[0].mean()), one[0].mean() >= 0.9 or not is_judged),
            judged("two clubs", percent(two[0].mean()), two[0].mean() >= 0.8 or not is_judged),
            *(f"{is_stable[runs].sum()} of {runs.sum()}" for runs in (is_right, ~is_right)),
        )
    w = grid_map(15)
    for title, retention in (("225 random walks", 1), ("225 that move apart", 1.02)):
        _, stability = outcomes(one_center(rng, runs, w, retention=retention), w, one_state)
        is_stable = np.isfinite(stability) & (stability >= 0.8)
        row(f"{title}, with no state", "", "", "", f"{is_stable.sum()} of {runs}")


def main(parts=("spillover", "steady_states")):
    for part in parts:
        {"spillover": spillover, "steady_states": steady_states}[part]()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1:] or ("spillover", "steady_states"))

"""Groups the moves of `markov_order` by what the region did last, for its summary and figure."""

import numpy as np
import pandas as pd
import xarray as xr

from ._classes import is_ordered

TRIPLE = ("previous", "origin", "destination")
_REVERSALS = ["rose, then fell", "fell, then rose", "moved, then went back"]


def next_moves(result: xr.Dataset) -> pd.DataFrame:
    """A row for each pair of a last move and a next one: how often it occurred and was expected."""
    observed, expected = (
        result[name].transpose(*TRIPLE).to_numpy() for name in ("transitions", "expected")
    )
    previous, origin, destination = np.broadcast_arrays(
        *np.ix_(*(result[dim].to_numpy() for dim in TRIPLE))
    )
    if is_ordered(result):
        last = {"rose": origin > previous, "stayed": origin == previous, "fell": origin < previous}
        following = {"rose": destination > origin, "fell": destination < origin}
    else:
        last = {"stayed": origin == previous, "moved": origin != previous}
        leaves = destination != origin
        following = {
            "went back": leaves & (destination == previous),
            "moved on": leaves & (destination != previous),
        }
    rows = []
    for before, did in last.items():
        for after, does in following.items():
            cells = did & does
            if cells.any():
                counts = observed[did].sum(), observed[cells].sum(), expected[cells].sum()
                rows.append((f"{before}, then {after}", *counts))
    return pd.DataFrame(rows, columns=["a region", "out of", "observed", "expected"])


def reversals(moves: pd.DataFrame) -> tuple[float, float]:
    """How many of `next_moves` turn back, and how many were expected to."""
    turns = moves[moves["a region"].isin(_REVERSALS)]
    return turns["observed"].sum(), turns["expected"].sum()

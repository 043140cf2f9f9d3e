"""The variables that every chain has."""

from typing import Any

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._statistic import Output, ratio
from ._properties import analyze

TABLE, ROW = ("origin", "destination"), ("origin",)
ESTIMATES = {
    "probability": Output("transition probability", TABLE),
    "steady_state": Output("long-run share", ROW),
    "first_passage": Output("mean first passage time, in transitions", TABLE),
    "sojourn": Output("mean stay, in transitions", ROW),
    "prais": Output("Prais index: the chance of leaving", ROW),
    "shorrocks": Output("Shorrocks mobility index"),
    "bartholomew": Output("Bartholomew mobility index"),
}
CHAIN = {
    "transitions": Output("transitions", TABLE, np.int64),
    **ESTIMATES,
    "observed": Output("some transition starts here", ROW, bool),
    "closed_set": Output("closed set that the class is in, or -1", ROW, np.int64),
}
LATEST = {"latest_share": Output("share in the last period", ROW)}


def as_latest(sizes: Array) -> dict[str, Array]:
    return {"latest_share": ratio(sizes, sizes.sum())}


def chain_outputs(ordered: bool, weighted: bool = False) -> dict[str, Output]:
    """Bartholomew's index measures how far moves go, so it needs classes in an order."""
    outputs = CHAIN | ({"transitions": Output("people's transitions", TABLE)} if weighted else {})
    return {name: output for name, output in outputs.items() if ordered or name != "bartholomew"}


def class_coords(labels: Array) -> dict[str, Any]:
    return {"origin": labels, "destination": labels, "cutoff": np.arange(1, len(labels))}


def chain_values(counts: Array) -> dict[str, Array]:
    values, cautions = analyze(counts)
    for caution in cautions:
        warn(caution)
    return values

"""The variables and coords that every chain has."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import Output

#: The dims of a transition table, and of a value for each of its rows.
TABLE = ("origin", "destination")
ROW = ("origin",)

#: The variables to which a bootstrap adds intervals.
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
CUTOFFS = Output("upper bound of the class", ("cutoff",))


def chain_outputs(*, ordered: bool, weighted: bool = False) -> dict[str, Output]:
    """The variables of one chain."""
    outputs = dict(CHAIN)
    if weighted:
        outputs["transitions"] = Output("people's transitions", TABLE)
    if not ordered:
        # Bartholomew's index measures how far moves go, so it needs classes in an order.
        del outputs["bartholomew"]
    return outputs


def for_each(dim: str, outputs: dict[str, Output]) -> dict[str, Output]:
    """The same variables, with a further dim in front: one chain for each of its labels."""
    return {name: replace(output, dims=(dim, *output.dims)) for name, output in outputs.items()}


def class_coords(labels: Array) -> dict[str, Any]:
    return {"origin": labels, "destination": labels, "cutoff": np.arange(1, len(labels))}

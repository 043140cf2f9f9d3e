"""Movement vectors: where each region starts in Moran space, and how it moves."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import REGION, Measurement, Output, Statistic
from ...core.numeric._running_summary import Spread
from ...core.space._lag import Lag, LagRule

LEVEL, SPATIAL_LAG = "level", "spatial lag"
DY, DWY = "change in level for each step", "change in spatial lag for each step"


class Vectors(NamedTuple):
    """The vectors of one transition. An island has NaN for ``wy`` and ``dwy``."""

    y: Array
    wy: Array
    dy: Array
    dwy: Array
    lag: Lag

    @property
    def linked(self) -> Array:
        """A mask of the regions that have neighbors. Only they enter any estimate."""
        return ~np.isnan(self.wy)


@dataclass(frozen=True)
class MoranSpace:
    """The plane of a region's level and its spatial lag, under some weights."""

    lags: LagRule
    #: The number of steps in a transition, by which its changes are divided.
    steps: int

    def vectors(self, sample: Sample) -> Vectors:
        lag = self.lags.among(sample.present)
        y, end = sample.floats()[:2]
        dy = (end - y) / self.steps
        return Vectors(y, lag(y), dy, lag(dy), lag)


def vectors_statistic(space: MoranSpace, relative: bool) -> Statistic:
    """The `movement_vectors` of each transition."""
    names = {"level": LEVEL, "spatial_lag": SPATIAL_LAG, "dy": DY, "dwy": DWY}
    return Statistic(
        "movement_vectors",
        partial(_measure, space),
        {name: Output(long_name, (REGION,)) for name, long_name in names.items()},
        reading=SampleOptions(relative=relative),
        attrs={"relative": relative, "standardize": space.lags.standardize},
    )


def _measure(space: MoranSpace, sample: Sample) -> Measurement:
    y, wy, dy, dwy, lag = space.vectors(sample)
    values = {"level": y, "spatial_lag": wy, "dy": dy, "dwy": dwy}
    return Measurement(values, cautions=space.lags.cautions(lag))


class VectorSurvey(NamedTuple):
    """What the first pass through a series finds."""

    #: The spread of y, wy and dy.
    spread: Spread | None
    #: A mask of the regions that are in any transition.
    ever_present: Array
    #: The warnings that the weights deserve.
    cautions: frozenset[str]

    @classmethod
    def of(cls, block: Block, space: MoranSpace) -> "VectorSurvey":
        parts = []
        for sample in block.samples:
            vectors = space.vectors(sample)
            spread = Spread.of(*(values[vectors.linked] for values in vectors[:3]))
            cautions = frozenset(space.lags.cautions(vectors.lag))
            parts.append(cls(spread, sample.present, cautions))
        return cls.merge(*parts)

    @staticmethod
    def merge(*parts: "VectorSurvey") -> "VectorSurvey":
        spreads, masks, cautions = zip(*parts, strict=True)
        return VectorSurvey(
            Spread.merge(*spreads), np.any(masks, axis=0), frozenset().union(*cautions)
        )

    def warn_of_weights(self) -> None:
        for caution in self.cautions:
            warn(caution)

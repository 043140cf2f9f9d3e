"""Picks the series from which the persistence of the noise is estimated.

Each region has a fixed place in a queue, which depends only on its position on the map. The sample
is the first regions in the queue whose series vary. It is thus the same however the map is tiled,
and is full even where most of a raster is sea or dark.
"""

from typing import NamedTuple

import numpy as np

from ..core._types import Array

_SIZE = 5_000
# 2**64 over the golden ratio. Its multiples spread any run of positions evenly.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class SeriesSample(NamedTuple):
    #: The regions' places in the queue, in ascending order.
    places: Array
    series: Array

    @classmethod
    def of(cls, series: Array, positions: Array) -> "SeriesSample":
        """Pick from one tile, whose regions have these positions on the map."""
        (varying,) = np.nonzero(np.fmax.reduce(series) > np.fmin.reduce(series))
        places = positions[varying].astype(np.uint64) * _GOLDEN
        first = _first(places)
        return cls(places[first], series.take(varying[first], axis=1))

    @staticmethod
    def merge(*parts: "SeriesSample") -> "SeriesSample":
        places = np.concatenate([part.places for part in parts])
        first = _first(places)
        return SeriesSample(places[first], np.hstack([p.series for p in parts]).take(first, axis=1))


def _first(places: Array) -> Array:
    chosen = (
        np.argpartition(places, _SIZE)[:_SIZE] if places.size > _SIZE else np.arange(places.size)
    )
    return chosen[np.argsort(places[chosen])]

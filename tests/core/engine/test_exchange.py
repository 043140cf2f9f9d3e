"""Cells reach their partition and get their own answers back, in any number of stages."""

import numpy as np
import pytest

from xmobility.core.engine import _exchange
from xmobility.core.engine._graph import Graph
from xmobility.core.inference._plans import Inference


def describe(ids, partitions):
    """Each cell's own id, and the size of the partition that it arrived in."""
    assert len(set(partitions)) <= 1
    return np.array([ids, np.full(ids.size, ids.size)], np.int32)


@pytest.mark.parametrize("seed", range(12))
def test_every_cell_gets_its_own_answer(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n_tiles = int(rng.integers(1, 24))
    n_partitions = int(rng.integers(1, n_tiles + 1))
    monkeypatch.setattr(_exchange, "_MOST_PARCELS", 0)
    monkeypatch.setattr(_exchange, "_MOST_STAGES", 1 + seed % 4)
    sizes = rng.choice([0, 1, 40], n_tiles)
    codes = rng.integers(0, 2 * n_partitions - 1, sizes.sum()).astype(np.int16)
    ids = np.arange(1, codes.size + 1)
    graph = Graph("exchange", [codes], Inference(), None)

    def by_tile(values):
        return [graph.share(part) for part in np.split(values, np.cumsum(sizes)[:-1])]

    answers = _exchange.exchange(
        graph, describe, n_partitions, by_tile(codes), [by_tile(ids), by_tile(codes)]
    )
    found = graph.compute_now(graph.add(lambda *parts: np.hstack(parts), *answers))
    expected = np.where(codes % 2, 0, [ids, np.bincount(codes)[codes]])
    np.testing.assert_array_equal(found, expected)


def test_the_tasks_for_each_tile_do_not_grow_with_the_raster():
    per_tile = [_exchange.count_tasks(n, n) / n for n in (49, 144, 484, 2_000)]
    assert max(per_tile) == per_tile[0]

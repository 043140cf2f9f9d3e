"""Sends every tile's cells to their partitions, works on each, and brings the answers back.

A direct exchange has a task for each pair of a tile and a partition, which is too many for a
scheduler once there are hundreds of tiles. The cells then travel in stages, as in a radix sort.
Each stage sorts them by one digit of their partition's number, and hands them to relays that each
collect from a few senders. The answers return along the same routes.

dask's own peer-to-peer shuffle does not serve here. It runs only on a cluster, and takes either
data frames or arrays whose chunk sizes are known beforehand.

A cell's ``code`` is twice the number of its partition. Cells with an odd code do not travel. A
*parcel* is a list of arrays with a value for each of some cells: their columns and, for as long as
they must be sorted further, their codes last.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ._graph import Graph, Ref

# The cells take as few stages as keep the parcels within this number, since each stage copies them.
_MOST_PARCELS = 12_000
_MOST_STAGES = 4


class _Stage(NamedTuple):
    """One digit of the partitions' numbers, by which a sender sorts its cells into parcels."""

    #: The number of values that the digit takes, and so of each sender's parcels.
    n_parcels: int
    #: What a one in this digit is worth.
    place_value: int
    is_last: bool

    def positions(self, codes: Array) -> list[Array]:
        """For each parcel, the positions of the cells that go into it."""
        known = np.arange(codes.max(initial=0) + 1)
        digits = known // 2 // self.place_value % self.n_parcels
        digits[1::2] = self.n_parcels
        digits = digits.astype(np.min_scalar_type(self.n_parcels))[codes]
        stops = np.cumsum(np.bincount(digits, minlength=self.n_parcels))
        return np.split(np.argsort(digits, kind="stable"), stops)[: self.n_parcels]


class _Receipt(NamedTuple):
    """What a relay keeps, to send the answers back the way that their cells came."""

    codes: Array
    #: The number of cells from each sender.
    sizes: list[int]


def exchange(
    graph: Graph,
    work: Callable[..., Array],
    n_partitions: int,
    codes: list[Ref],
    columns: Sequence[list[Ref]],
) -> list[Ref]:
    """Add the tasks that apply ``work`` to each partition, and return each tile's answers.

    ``codes`` and each of the ``columns`` have a task for each tile. ``work`` takes a partition's
    columns, with the cells in no particular order, and returns rows of int32 with a value for each
    cell. Cells that do not travel get zeros.
    """
    stages = _plan_stages(len(codes), n_partitions)
    senders = [graph.add(_send, stages[0], *tile) for tile in zip(codes, *columns, strict=True)]
    replies = _deliver(graph, work, stages, senders)
    return [
        graph.add(_receive, stages[0], tile_codes, *tile_replies)
        for tile_codes, tile_replies in zip(codes, replies, strict=True)
    ]


def count_tasks(n_tiles: int, n_partitions: int) -> int:
    """Roughly, the number of tasks in one exchange."""
    return sum(n_tiles * (2 * stage.n_parcels + 3) for stage in _plan_stages(n_tiles, n_partitions))


def _plan_stages(n_tiles: int, n_partitions: int) -> list[_Stage]:
    for n_stages in range(1, _MOST_STAGES + 1):
        stages: list[_Stage] = []
        place_value = 1
        for remaining in range(n_stages, 0, -1):
            n_parcels = math.ceil(math.ceil(n_partitions / place_value) ** (1 / remaining))
            stages.append(_Stage(n_parcels, place_value, is_last=remaining == 1))
            place_value *= n_parcels
        if n_tiles * sum(stage.n_parcels for stage in stages) <= _MOST_PARCELS:
            break
    return stages


def _deliver(
    graph: Graph, work: Callable[..., Array], stages: list[_Stage], senders: list[Ref]
) -> list[list[Ref]]:
    """Take the senders' parcels through the stages. For each sender, return each parcel's reply."""
    stage, later = stages[0], stages[1:]
    parcels = [graph.items(sender, stage.n_parcels) for sender in senders]
    groups = _group_senders(len(senders), stage)
    replies: list[list[Ref]] = [[] for _ in senders]
    for digit in range(stage.n_parcels):
        received = [[parcels[sender][digit] for sender in group] for group in groups]
        if stage.is_last:
            answers = [graph.add(_work, work, *received[0])]
        else:
            relays = [graph.add(_forward, later[0], *group_parcels) for group_parcels in received]
            receipts = [graph.add(operator.getitem, relay, -1) for relay in relays]
            returned = _deliver(graph, work, later, relays)
            answers = [
                graph.add(_send_back, later[0], receipt, *to_relay)
                for receipt, to_relay in zip(receipts, returned, strict=True)
            ]
        for group, answer in zip(groups, answers, strict=True):
            for sender, reply in zip(group, graph.items(answer, len(group)), strict=True):
                replies[sender].append(reply)
    return replies


def _group_senders(n_senders: int, stage: _Stage) -> list[list[int]]:
    """Group the senders that share their relays, so that a relay gets about one tile of cells."""
    if stage.is_last:
        return [list(range(n_senders))]
    # Nearby tiles hold similar values. Grouped together, they could all send to the same relay.
    mixed = np.random.default_rng(0).permutation(n_senders)
    n_groups = math.ceil(n_senders / stage.n_parcels)
    return [group.tolist() for group in np.array_split(mixed, n_groups)]


def _send(stage: _Stage, codes: Array, *columns: Array) -> list[list[Array]]:
    """Sort cells into the stage's parcels."""
    if not stage.is_last:
        columns = (*columns, codes)
    return [[column[cells] for column in columns] for cells in stage.positions(codes)]


def _receive(stage: _Stage, codes: Array, *replies: Array) -> Array:
    """Undo ``_send``: put the replies to its parcels in the order of the cells."""
    answers = np.zeros((len(replies[0]), codes.size), np.int32)
    for cells, reply in zip(stage.positions(codes), replies, strict=True):
        for row, values in zip(answers, reply, strict=True):
            row[cells] = values
    return answers


def _forward(stage: _Stage, *parcels: list[Array]) -> list[Any]:
    """Sort the cells of several parcels into those of the next stage. A receipt comes last."""
    (*columns, codes), sizes = _unpack(parcels)
    return [*_send(stage, codes, *columns), _Receipt(codes, sizes)]


def _send_back(stage: _Stage, receipt: _Receipt, *replies: Array) -> list[Array]:
    """Undo ``_forward``: turn the next stage's replies into one for each parcel that came in."""
    return _cut(_receive(stage, receipt.codes, *replies), receipt.sizes)


def _work(work: Callable[..., Array], *parcels: list[Array]) -> list[Array]:
    """Work on one partition, and return a reply for each of its parcels."""
    columns, sizes = _unpack(parcels)
    return _cut(work(*columns), sizes)


def _unpack(parcels: Sequence[list[Array]]) -> tuple[list[Array], list[int]]:
    """Return the parcels' columns joined, and the number of cells in each parcel."""
    columns = [np.concatenate(parts) for parts in zip(*parcels, strict=True)]
    return columns, [parcel[0].size for parcel in parcels]


def _cut(answers: Array, sizes: list[int]) -> list[Array]:
    # Copies, so that one reply that waits does not keep all the others in memory.
    return [part.copy() for part in np.split(answers, np.cumsum(sizes)[:-1], axis=1)]

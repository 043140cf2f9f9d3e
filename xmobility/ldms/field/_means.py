"""The field: at each lattice point, the kernel-weighted mean of the vectors (eq. 1 to 3)."""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._pool_blocks import Block
from ...core.engine._statistic import ratio
from ._kernel import field_sums
from ._lattice import Lattice
from ._smoother import Smoother
from ._vectors import MoranSpace


def block_sums(
    block: Block, space: MoranSpace, smoother: Smoother | None, lattice: Lattice, adaptive: bool
) -> Array | None:
    """A block's `field_sums` at each lattice point."""
    if smoother is None:
        return None
    total = None
    for sample in block.samples:
        vectors = space.vectors(sample)
        y, wy, dy, dwy = (values[vectors.linked] for values in vectors[:4])
        scales = smoother.scales(y, wy) if adaptive else np.ones(y.size)
        total = add(
            total, field_sums(tuple(lattice), tuple(smoother.shape), y, wy, scales, dy, dwy)
        )
    return total


def means(sums: Array) -> Array:
    """The mean dy and dwy along a new first axis, from `field_sums`."""
    return np.array([ratio(sums[..., component], sums[..., 0]) for component in (1, 2)])


def field_values(sums: Array | None, smoother: Smoother | None) -> dict[str, Any] | None:
    """The field's variables by name."""
    if sums is None or smoother is None:
        return None
    dy, dwy = means(sums)
    fitted = {"bandwidth": smoother.bandwidth, "n_vectors": smoother.n_vectors}
    return {"dy": dy, "dwy": dwy, "support": sums[:, 3], **fitted}

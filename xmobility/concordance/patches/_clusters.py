"""Finds the patches on a map of z scores, and their masses.

A patch is a connected set of regions whose z lies beyond a threshold, on one side. Its mass is the
sum of what they exceed it by (Maris and Oostenveld 2007).
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit
from ...core.space._links import Links


class Patches(NamedTuple):
    """All the patches of one map, significant or not."""

    #: Each region's patch, or -1 for none.
    labels: Array
    #: Each patch's mass, which is negative for a patch below zero.
    masses: Array

    @classmethod
    def of(cls, z: Array, threshold: float, links: Links) -> "Patches":
        """Find the patches. A link joins two regions whichever way it runs."""
        z = np.ascontiguousarray(z, np.float32)
        members = np.flatnonzero(np.abs(z) > threshold)
        labels = np.full(z.size, -1, np.int32)
        n_patches = _label(z, members, links.indptr, links.indices, labels)
        beyond = z[members] - np.sign(z[members]) * threshold
        return cls(labels, np.bincount(labels[members], beyond, n_patches))

    def count_as_large(self, drawn: "Patches") -> Array:
        """Mark the patches for which a drawn map has one of the same sign that is as large."""
        return np.where(
            self.masses > 0,
            drawn.masses.max(initial=0) >= self.masses,
            drawn.masses.min(initial=0) <= self.masses,
        )

    def numbered(self, pvalues: Array, alpha: float) -> Array:
        """Return each region's patch as users see it, given the patches' p-values.

        Significant patches count away from zero on their own side, strongest first.
        """
        numbers = np.zeros(self.masses.size + 1, np.int32)
        for sign in (1, -1):
            (kept,) = np.nonzero((sign * self.masses > 0) & (pvalues <= alpha))
            strongest_first = kept[np.argsort(-sign * self.masses[kept], kind="stable")]
            numbers[strongest_first] = sign * np.arange(1, kept.size + 1)
        return numbers[self.labels]


@jit
def _label(z: Array, members: Array, indptr: Array, indices: Array, labels: Array) -> int:
    """Number the members' patches in ``labels``, and return how many there are.

    This is union-find. Until the last step, a member's label is an earlier member of its patch.
    """
    for i in members:
        labels[i] = i
    for i in members:
        for link in range(indptr[i], indptr[i + 1]):
            a, b = np.int64(i), np.int64(indices[link])
            if labels[b] < 0 or (z[a] > 0) != (z[b] > 0):
                continue
            while labels[a] != a:
                labels[a] = labels[labels[a]]
                a = np.int64(labels[a])
            while labels[b] != b:
                labels[b] = labels[labels[b]]
                b = np.int64(labels[b])
            labels[max(a, b)] = min(a, b)
    n_patches = 0
    for i in members:
        if labels[i] == i:
            labels[i] = n_patches
            n_patches += 1
        else:
            labels[i] = labels[labels[i]]
    return n_patches

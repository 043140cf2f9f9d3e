"""Random draws that depend only on the seed and the draw's number.

Each draw has its own SplitMix64 stream (Steele, Lea and Flood 2014), started from a hash of the
key and the draw number. Any block of draws can therefore be made anywhere, in any order.
"""

import math
import numbers
from typing import NamedTuple

import numpy as np

from .._errors import quote
from .._types import Array, Seed
from ..numeric._jit import jit, jit_inline
from ..numeric._lanes import LANES, load, store

# What SplitMix64 adds to its state at each step.
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_LOW_HALF = np.uint64(0xFFFFFFFF)
_HALF_BITS = np.uint64(32)
# How many random numbers a shuffle makes at a time.
_BATCH = 512


class Draws(NamedTuple):
    """A block of draws, numbered ``first`` to ``stop - 1``."""

    seed: int
    first: int
    stop: int
    #: Whether the user wants the draws themselves, and not only their counts.
    keep: bool
    #: The number of the test within the call. Each test has random numbers of its own.
    test: int = 0

    @property
    def size(self) -> int:
        return self.stop - self.first

    def streams(self) -> Array:
        """Return the starting state of each draw's random stream."""
        keys = np.random.SeedSequence(self.seed).generate_state(2 * self.test + 2, np.uint64)
        return _streams(keys[-2:], self.first, self.stop)


def resolve_seed(rng: Seed | None) -> int:
    """Return the integer seed that, passed back as ``rng``, repeats the result."""
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and rng >= 0:
        return int(rng)
    problem = f"rng={quote(rng)} is no seed. Pass a whole number from 0 up, or a NumPy Generator."
    if isinstance(rng, bool):
        raise TypeError(problem)
    try:
        generator = np.random.default_rng(rng)
    except TypeError as error:
        raise TypeError(problem) from error
    except ValueError as error:
        raise ValueError(problem) from error
    return int.from_bytes(generator.bytes(16))


@jit_inline
def _scramble(bits: np.uint64) -> np.uint64:
    """Return SplitMix64's output for a state: a hash of 64 bits."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@jit
def _streams(key: Array, first: int, stop: int) -> Array:
    streams = np.empty(stop - first, np.uint64)
    for draw in range(first, stop):
        streams[draw - first] = _scramble(
            _scramble(key[0] + np.uint64(draw) * _GOLDEN_GAMMA) ^ key[1]
        )
    return streams


@jit_inline
def random_below(stream: np.uint64, step: int, bound: int) -> np.uint64:
    """Return the stream's ``step``-th integer in ``[0, bound)``, uniform to ``bound / 2**64``."""
    bits = _scramble(stream + np.uint64(step + 1) * _GOLDEN_GAMMA)
    size = np.uint64(bound)
    # The high 64 bits of the 128-bit product ``bits * size``.
    return ((bits >> _HALF_BITS) * size + (((bits & _LOW_HALF) * size) >> _HALF_BITS)) >> _HALF_BITS


@jit_inline
def random_share(stream: np.uint64, step: int) -> float:
    """Return the stream's ``step``-th uniform number in ``[0, 1)``."""
    return (
        float(_scramble(stream + np.uint64(step + 1) * _GOLDEN_GAMMA) >> np.uint64(11)) * 2.0**-53
    )


@jit
def resample_counts(n: int, picks: int, streams: Array) -> Array:
    """Return bootstrap weights: how often each of ``n`` units is among a replicate's ``picks``.

    Units are picked with replacement. The result has a column for each replicate.
    """
    counts = np.zeros((n, streams.size))
    for draw in range(streams.size):
        for step in range(picks):
            counts[random_below(streams[draw], step, n), draw] += 1
    return counts


def random_signs(n: int, streams: Array) -> Array:
    """Return Rademacher weights: ``n`` values of -1 or 1, in a column for each draw."""
    signs = np.empty((n, streams.size))
    _fill_signs(signs, streams)
    return signs


@jit
def _fill_signs(signs: Array, streams: Array) -> None:
    for step in range(signs.shape[0]):
        for draw in range(streams.size):
            signs[step, draw] = 1.0 if random_below(streams[draw], step, 2) else -1.0


def signed_sums(parts: Array, streams: Array) -> Array:
    """Return wild bootstrap replicates: sums over the first axis, each part with a random sign.

    The result has a row for each draw, in which the other axes are flattened.
    """
    # A product of matrices would round differently for different numbers of draws.
    size = parts[0].size
    padded = np.zeros((len(parts), math.ceil(size / LANES) * LANES))
    padded[:, :size] = parts.reshape(len(parts), size)
    signs = np.ascontiguousarray(random_signs(len(parts), streams).T)
    return _signed_sums(signs, padded.ravel(), padded.shape[1])[:, :size]


@jit
def _signed_sums(signs: Array, parts: Array, width: int) -> Array:
    """Return ``signs @ parts``, a few columns at a time, which stay in cache for all the draws."""
    n_draws, n_parts = signs.shape
    sums = np.empty(n_draws * width)
    zeros = np.zeros(LANES)
    for column in range(0, width, LANES):
        for draw in range(n_draws):
            total = load(zeros, 0)
            for part in range(n_parts):
                total = total + load(parts, part * width + column) * signs[draw, part]
            store(sums, draw * width + column, total)
    return sums.reshape(n_draws, width)


@jit_inline
def normals_into(out: Array, stream: np.uint64, step: int) -> int:
    """Fill ``out`` with standard normals by Marsaglia's polar method.

    This uses the stream from number ``step`` on, and returns the first step that it did not use.
    """
    filled = 0
    while filled < out.size:
        u, v = 2 * random_share(stream, step) - 1, 2 * random_share(stream, step + 1) - 1
        square = u * u + v * v
        step += 2
        if 0 < square < 1:
            scale = math.sqrt(-2 * math.log(square) / square)
            # If only one place is left, the second assignment overwrites the first.
            out[min(filled + 1, out.size - 1)] = v * scale
            out[filled] = u * scale
            filled += 2
    return step


@jit
def shuffle_into(out: Array, values: Array, stream: np.uint64) -> None:
    """Fill ``out`` with a uniform permutation of ``values`` (inside-out Fisher-Yates)."""
    # Making the random numbers in batches lets that loop vectorize.
    targets = np.empty(_BATCH, np.uint32)
    for first in range(0, values.size, _BATCH):
        size = _BATCH if first + _BATCH < values.size else values.size - first
        for i in range(size):
            targets[i] = random_below(stream, first + i, first + i + 1)
        for i in range(size):
            place = np.uint64(first + i)
            out[place] = out[targets[i]]
            out[targets[i]] = values[place]


def sample_regions(n: int, size: int, streams: Array) -> Array:
    """Sample ``size`` of ``n`` positions without replacement, in a row for each draw.

    This is a partial Fisher-Yates shuffle, so any prefix of a row is a uniform sample too.
    """
    samples = np.empty((streams.size, size), np.int32)
    _fill_samples(samples, np.arange(n, dtype=np.int32), streams)
    return samples


@jit
def _fill_samples(samples: Array, pool: Array, streams: Array) -> None:
    n, size = pool.size, samples.shape[1]
    swapped = np.empty(size, np.int64)
    for draw in range(streams.size):
        for i in range(size):
            j = swapped[i] = i + np.int64(random_below(streams[draw], i, n - i))
            samples[draw, i] = pool[j]
            pool[j] = pool[i]
        # Restoring only what was touched keeps a draw's cost independent of n.
        for i in range(size):
            pool[swapped[i]] = swapped[i]

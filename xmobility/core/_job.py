"""The steps that a task can take on one block of periods. The runner decides where they run."""

import math
from dataclasses import dataclass, is_dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from ._errors import warn
from ._inference import Inference
from ._pairs import LazyPairs
from ._pvalues import Tally, pvalue_from_tails, tails_from_counts
from ._random import Draws
from ._sampler import Sampler
from ._statistic import REGION, Measurement, Output, Statistic
from ._types import Array


@dataclass(frozen=True)
class Measured:
    """The measurements of a block of samples, and which regions were present in each."""

    shape: tuple[int, ...]
    measurements: list[Measurement]
    present: list[Array]

    def __sizeof__(self) -> int:
        """A dask worker spills to disk by this."""
        return _bytes_held(self, set())


@dataclass(frozen=True)
class Job:
    """Everything that the tasks of one call share. It enters a dask graph once."""

    statistic: Statistic
    inference: Inference
    #: The shape of one period: (regions,) or (rows, columns).
    space: tuple[int, ...]
    sampler: Sampler

    @cached_property
    def outputs(self) -> dict[str, Output]:
        outputs = dict(self.statistic.outputs)
        if self.statistic.tested and self.inference.kind != "none":
            tested = outputs[self.statistic.tested]
            outputs["pvalue"] = Output(f"p-value of {tested.long_name}", tested.dims)
            if self.inference.keep_draws:
                outputs["draws"] = Output(f"{tested.long_name} under the null", tested.dims)
        if self.statistic.mean_of_draws and not self.inference.n_draws:
            del outputs[self.statistic.mean_of_draws]
        return outputs

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of an output within one period, and one draw."""
        dims = self.outputs[name].dims
        if dims == (REGION,):
            return self.space
        return tuple(len(self.statistic.coords[dim]) for dim in dims)

    def measure(self, corner: tuple[int, ...], *arrays: Array) -> Measured:
        """Measure each sample in the block whose first sample lies at ``corner``."""
        block = Measured(arrays[0].shape[: len(corner)], [], [])
        for sample in self.sampler.samples(corner, arrays):
            measurement = self.statistic.measure(sample) if sample.size else Measurement({})
            block.measurements.append(measurement)
            block.present.append(sample.present)
        for caution in dict.fromkeys(text for m in block.measurements for text in m.cautions):
            warn(caution)
        return block

    def simulate(self, block: Measured, first: int, stop: int) -> list[Tally | None]:
        draws = Draws(self.inference.seed, first, stop, self.inference.keep_draws)
        return [m.simulate(draws) if m.simulate else None for m in block.measurements]

    @staticmethod
    def add(*parts: list[Tally | None]) -> list[Tally | None]:
        """Counts are integers, so their sum is the same for any grouping of the draws."""
        return [
            Tally(reduce(np.add, (t.counts for t in tallies)), None, sum(t.total for t in tallies))
            if tallies[0] is not None
            else None
            for tallies in zip(*parts, strict=True)
        ]

    def collect(self, block: Measured, name: str) -> Array:
        return self._assemble(block, name, [m.values.get(name) for m in block.measurements])

    def collect_each(self, block: Measured, names: tuple[str, ...]) -> dict[str, Array]:
        return {name: self.collect(block, name) for name in names}

    def pvalues(self, block: Measured, tallies: list[Tally | None] | None = None) -> Array:
        """From the tallies of all the draws, or else from the statistic's formula."""
        pvalues: list[Array | None] = []
        for i, measurement in enumerate(block.measurements):
            if tallies and (tally := tallies[i]):
                tails = tails_from_counts(tally.counts, self.inference.n_draws)
            elif not tallies and measurement.tails:
                tails = measurement.tails()
            else:
                pvalues.append(None)
                continue
            undefined = np.isnan(measurement.values[str(self.statistic.tested)])
            pvalue = pvalue_from_tails(tails, self.inference.alternative)
            pvalues.append(np.where(undefined, np.nan, pvalue))
        return self._assemble(block, "pvalue", pvalues)

    def mean_of_draws(self, block: Measured, tallies: list[Tally | None]) -> Array:
        means = [None if t is None else t.total / self.inference.n_draws for t in tallies]
        return self._assemble(block, str(self.statistic.mean_of_draws), means)

    def kept_draws(self, block: Measured, tallies: list[Tally | None], size: int) -> Array:
        kept = [
            None if t is None or t.kept is None else np.moveaxis(t.kept, 0, -1) for t in tallies
        ]
        return self._assemble(block, "draws", kept, (size,))

    def _assemble(
        self, block: Measured, name: str, parts: list[Any], trailing: tuple[int, ...] = ()
    ) -> Array:
        """Stack the samples' values, filling in for missing regions and undefined samples."""
        output, shape = self.outputs[name], self.shape(name)
        per_region = output.dims == (REGION,)
        flat = (math.prod(shape),) if per_region else shape
        out = np.empty((len(parts), *flat, *trailing), output.dtype)
        for i, (part, present) in enumerate(zip(parts, block.present, strict=True)):
            if part is None:
                out[i] = output.fill
            elif per_region and not present.all():
                out[i] = output.fill
                out[i][present] = part
            else:
                out[i] = part
        return out.reshape((*block.shape, *shape, *trailing))


def _bytes_held(value: Any, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, partial):
        value = value.args
    elif is_dataclass(value) or isinstance(value, LazyPairs):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    return sum(_bytes_held(part, seen) for part in value) if isinstance(value, tuple | list) else 0

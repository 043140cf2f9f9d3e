"""Lays out the passes that fit the mean function, which the kernel then builds on."""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ..pairs import _atoms
from ..pairs._survey import Domain, in_logs
from . import _whitening
from ._drift import Drift, Nodes, cross_validate, unit_sums
from ._regression import Curve
from ._whitening import Whitening


class Mean(NamedTuple):
    """The user's choice of mean function."""

    method: str
    bandwidth: float | None
    whitening: Whitening | None
    #: "paper" for a fixed bandwidth that leaves one pair out. Else windows widen to hold enough
    #: regions, and whole regions are left out: for "levels" as they are, or for "changes".
    form: str

    @property
    def attrs(self) -> dict[str, Any]:
        return {
            "mean": self.method,
            **({"whitening": self.whitening.form} if self.whitening else {}),
        }


class Fitted(NamedTuple):
    part: Ref
    atoms: Ref
    curve: Ref
    #: For SNP, the arguments of ``responses`` after the block.
    whitened: tuple[Ref, ...]


def fit_mean(
    pool: Pool,
    series: tuple[int, ...],
    domain: Ref,
    logs: Ref,
    mean: Mean,
    whitening: Ref,
    given: tuple[float, float] | None = None,
    resampled: bool = False,
) -> Fitted:
    """``given`` are the kernel's own bandwidths, which the cells must resolve too."""
    graph, linear = pool.graph, mean.method != "nadaraya_watson"
    bandwidth = graph.add(on_scale, mean.bandwidth, domain)
    binned = pool.n_regions * pool.n_periods > _atoms.MOST_EXACT
    cells = graph.add(_cells, domain, binned, bandwidth, graph.add(on_scale, given, domain))
    nodes = None
    if mean.form != "paper":
        nodes = graph.add(Nodes.of, domain, float(linear or mean.form == "changes"))
    # With one transition, leaving out a pair is leaving out a region.
    by_region = mean.bandwidth is None and mean.form != "paper"
    by_region &= mean.form == "changes" or pool.n_periods > 1

    def read(after: Ref) -> list[Ref]:
        return [graph.add(in_logs, block, logs) for block in pool.read(series, after=after)]

    def fit(after: Ref, whitened: tuple[Ref, ...], bandwidth: Ref, choose: bool) -> Fitted:
        parts, tables = [], []
        for block in read(after):
            z = graph.add(_whitening.responses, block, *whitened) if whitened else None
            parts.append(graph.add(_atoms.collect, block, cells, resampled, z))
            tables += [graph.add(unit_sums, block, nodes, z)] if choose else []
        part = graph.reduce(_atoms.merge, parts)
        atoms = graph.add(_atoms.to_atoms, part, cells)
        if choose:
            bandwidth = graph.add(_choose, nodes, graph.reduce(add, tables), linear)
        curve = graph.add(_curve, atoms, nodes, linear, bandwidth, mean.form == "changes")
        return Fitted(part, atoms, curve, whitened)

    first = fit(cells, (), bandwidth, by_region)
    if mean.whitening is None:
        return first
    pilot = graph.add(_undersmoothed, first.curve)
    sums = pool.total(_whitening.residual_sums, read(pilot), whitening, pilot)
    correlation = graph.add(_whitening.fit_correlation, sums, whitening)
    # The paper keeps the first bandwidth. The other forms leave less noise, and choose again.
    if mean.whitening.form == "cholesky":
        bandwidth, by_region = graph.add(_bandwidth, first.curve), False
    return fit(correlation, (whitening, pilot, correlation), bandwidth, by_region)


def on_scale(widths: Any, domain: Domain | None) -> Any:
    """Widths in the data's units, which in logarithms are shares of the typical level."""
    if widths is None or domain is None or not domain.logs:
        return widths
    typical = float(np.exp(domain.spread.mean[0]))
    return tuple(w / typical for w in widths) if isinstance(widths, tuple) else widths / typical


def _cells(
    domain: Domain | None, binned: bool, of_mean: float | None, given: tuple[float, float] | None
) -> _atoms.Cells | None:
    a, b = given or (None, None)
    widths = [min(filter(None, (a, of_mean)), default=None), b]
    return _atoms.choose_cells(domain and domain.spread, binned, widths)


def _choose(nodes: Nodes | None, units: Array, linear: bool) -> float | None:
    return nodes and cross_validate(nodes, units, linear)


def _curve(
    atoms: _atoms.Atoms | None, nodes: Nodes, linear: bool, bandwidth: float, changes: bool
) -> Curve | Drift | None:
    if atoms is None:
        return None
    if changes:
        return Drift.fit(atoms, nodes, linear, bandwidth)
    return Curve.fit(atoms, linear, bandwidth, nodes)


def _bandwidth(curve: Curve | Drift | None) -> float | None:
    return curve and curve.bandwidth


def _undersmoothed(curve: Curve | Drift | None) -> Curve | Drift | None:
    return curve and curve.undersmoothed()

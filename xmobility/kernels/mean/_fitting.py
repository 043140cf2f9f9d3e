"""The tasks that collect the pairs and fit the mean function, which the kernel then builds on."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ..pairs import _atoms
from ..pairs._domain import Domain, in_logs
from . import _whitening
from ._drift import Drift, Nodes, cross_validate, unit_sums
from ._regression import Curve
from ._whitening import Whitening

#: The paper's fit has one bandwidth everywhere, chosen by leaving out single pairs. The other two
#: widen their windows to hold enough regions, and leave out whole regions. They fit the final
#: "levels" as they are, or the "changes" from the initial ones.
FitKind = Literal["paper", "levels", "changes"]


class MeanOptions(NamedTuple):
    """The user's choice of mean function."""

    method: str
    #: None chooses it by cross-validation.
    bandwidth: float | None
    whitening: Whitening | None
    kind: FitKind

    @property
    def attrs(self) -> dict[str, Any]:
        if self.whitening is None:
            return {"mean": self.method}
        return {"mean": self.method, "whitening": self.whitening.form}


class FitTasks(NamedTuple):
    """The tasks that give the pairs' `CellSums`, their `Atoms`, and the fitted mean."""

    sums: Ref
    atoms: Ref
    curve: Ref
    #: For SNP, the arguments of `_whitening.responses` after the block.
    whitened: tuple[Ref, ...]


def fit_mean(
    pool: Pool,
    series: tuple[int, ...],
    domain: Ref,
    logs: Ref,
    mean: MeanOptions,
    whitening: Ref,
    kernel_bandwidths: tuple[float, float] | None = None,
    keep_members: bool = False,
) -> FitTasks:
    """Add one series' fit to the graph. Its first pass comes after ``domain``.

    Pairs are binned finely enough for the ``kernel_bandwidths`` too. ``keep_members`` records each
    pair's atom and region, so that they can be weighted again.
    """
    graph, linear = pool.graph, mean.method != "nadaraya_watson"
    bandwidth = graph.add(on_scale, mean.bandwidth, domain)
    binned = pool.n_regions * pool.n_periods > _atoms.MOST_EXACT
    binning = graph.add(_binning, domain, binned, bandwidth, kernel_bandwidths)
    nodes = None
    if mean.kind != "paper":
        base_slope = 1.0 if linear or mean.kind == "changes" else 0.0
        nodes = graph.add(Nodes.of, domain, base_slope)
    # With one transition, a `Curve` that leaves out single pairs already leaves out whole regions.
    by_region = mean.bandwidth is None and (
        mean.kind == "changes" or (mean.kind == "levels" and pool.n_periods > 1)
    )

    def read(after: Ref) -> list[Ref]:
        return [graph.add(in_logs, block, logs) for block in pool.read(series, after=after)]

    def fit(after: Ref, whitened: tuple[Ref, ...], bandwidth: Ref, by_region: bool) -> FitTasks:
        parts, tables = [], []
        for block in read(after):
            responses = graph.add(_whitening.responses, block, *whitened) if whitened else None
            parts.append(graph.add(_atoms.collect, block, binning, keep_members, responses))
            if by_region:
                tables.append(graph.add(unit_sums, block, nodes, responses))
        sums = graph.reduce(_atoms.merge, parts)
        atoms = graph.add(_atoms.to_atoms, sums, binning)
        if by_region:
            bandwidth = graph.add(cross_validate, nodes, graph.reduce(add, tables), linear)
        curve = graph.add(_fit_curve, atoms, nodes, linear, bandwidth, mean.kind)
        return FitTasks(sums, atoms, curve, whitened)

    first = fit(domain, (), bandwidth, by_region)
    if mean.whitening is None:
        return first
    pilot = graph.add(_undersmoothed, first.curve)
    products = pool.total(_whitening.residual_sums, read(pilot), whitening, pilot)
    correlation = graph.add(_whitening.fit_correlation, products, whitening)
    # The paper keeps the first bandwidth. The other forms leave less noise, and choose again.
    if mean.whitening.form == "cholesky":
        bandwidth, by_region = graph.add(_bandwidth_of, first.curve), False
    return fit(correlation, (whitening, pilot, correlation), bandwidth, by_region)


def on_scale(widths: Any, domain: Domain | None) -> Any:
    """Convert a bandwidth, or a pair of them, from the data's units to the scale that is smoothed.

    In logarithms, a width is a share of the typical level.
    """
    if widths is None or domain is None or not domain.logs:
        return widths
    typical = float(np.exp(domain.spread.mean[0]))
    return tuple(w / typical for w in widths) if isinstance(widths, tuple) else widths / typical


def _binning(
    domain: Domain | None,
    binned: bool,
    mean_bandwidth: float | None,
    kernel_bandwidths: tuple[float, float] | None,
) -> _atoms.Binning | None:
    if domain is None:
        return None
    along_x, along_y = on_scale(kernel_bandwidths, domain) or (np.inf, np.inf)
    along_x = min(along_x, mean_bandwidth or np.inf)
    return _atoms.choose_binning(domain.spread, binned, (along_x, along_y))


def _fit_curve(
    atoms: _atoms.Atoms | None, nodes: Nodes, linear: bool, bandwidth: float, kind: FitKind
) -> Curve | Drift | None:
    if atoms is None:
        return None
    if kind == "changes":
        return Drift.fit(atoms, nodes, linear, bandwidth)
    return Curve.fit(atoms, linear, bandwidth, nodes)


def _bandwidth_of(curve: Curve | Drift | None) -> float | None:
    return None if curve is None else curve.bandwidth


def _undersmoothed(curve: Curve | Drift | None) -> Curve | Drift | None:
    return None if curve is None else curve.undersmoothed()

"""The partially linear model: a move is the field at its start, plus a line in the covariates.

The coefficients are Robinson's (1988): Moran space is taken out of both the moves and the
covariates, and one remainder is regressed on the other. A bilinear spline takes it out, since its
sums add up over blocks and, unlike the field's kernel, it removes a plane exactly. A change in the
spatial lag is a mean of the neighbors' changes, so it has the same coefficients, on their mean
covariates.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core._errors import quote_all, warn
from ..core._types import Array
from ..core.engine._pool_blocks import Block
from ..core.engine._samples import Sample
from ..core.numeric._running_summary import Spread
from .field._vectors import MoranSpace, VectorSurvey

_FEWEST_KNOTS, _MOST_KNOTS = 2, 12
# A covariate is redundant if the spline and the earlier ones leave less than this share of its
# variance. It is judged from sums of products, whose rounding allows no finer a limit.
_LEAST_SHARE = 1e-8
# The jackknife leaves out each region in turn, or on a larger map each of this many interleaved
# groups. It takes fewer if their sums of products would be more numbers than the limit.
_MOST_GROUPS, _FEWEST_GROUPS, _MOST_PRODUCTS = 64, 8, 2**22
# This ridge leaves a knot where it is when the only region near it is left out.
_RIDGE = 1e-9


class Design(NamedTuple):
    """How the regressors are made: the spline's knots, and the covariates' center."""

    space: MoranSpace
    #: The knots along the level, and those along its spatial lag.
    knots: list[Array]
    #: The covariates' means. None centers them within each period, as relative levels need: those
    #: have no move in common.
    center: Array | None

    @classmethod
    def of(
        cls, space: MoranSpace, survey: VectorSurvey, spread: Spread | None, relative: bool
    ) -> "Design | None":
        if survey.spread is None or spread is None:
            return None
        size = int(np.clip(round(survey.spread.size**0.25), _FEWEST_KNOTS, _MOST_KNOTS))
        knots = [np.unique(survey.spread.quantiles(v, np.linspace(0, 1, size))) for v in (0, 1)]
        if min(map(len, knots)) < 2:
            return None
        return cls(space, knots, None if relative else spread.mean)

    def covariates(self, sample: Sample) -> Array:
        """The centered covariates, with a row for each region."""
        x = np.transpose(sample.floats()[2:])
        return x - (x.sum(axis=0) / max(1, len(x)) if self.center is None else self.center)

    def terms(self, sample: Sample) -> tuple[Array, Any, Array]:
        """A mask of the regions that have neighbors, and two tables with a row for each of them.

        One is the spline's sparse basis. The other has the covariates and then the change.
        """
        from scipy.sparse import csr_array

        vectors, places, shares = self.space.vectors(sample), [], []
        linked = vectors.linked
        for values, knots in zip((vectors.y, vectors.wy), self.knots, strict=True):
            below = np.clip(np.searchsorted(knots, values[linked]) - 1, 0, knots.size - 2)
            share = (values[linked] - knots[below]) / np.diff(knots)[below]
            places.append(np.c_[below, below + 1])
            shares.append(np.c_[1 - share, share])
        # Each region has weight on the four knots around it.
        columns = places[0][:, :, None] * self.knots[1].size + places[1][:, None]
        weights, n = shares[0][:, :, None] * shares[1][:, None], len(columns)
        shape = n, self.knots[0].size * self.knots[1].size
        spline = csr_array((weights.ravel(), columns.ravel(), 4 * np.arange(n + 1)), shape)
        return linked, spline, np.c_[self.covariates(sample), vectors.dy][linked]


def covariate_spread(block: Block) -> Spread | None:
    return Spread.merge(*(Spread.of(*sample.columns[2:]) for sample in block.samples))


def products(block: Block, design: Design | None, jackknife: bool) -> Array | None:
    """The cross products of the spline, the covariates and the change, for each group of regions.

    All regions are one group unless a ``jackknife`` is wanted.
    """
    from scipy.sparse import vstack

    if design is None:
        return None
    masks, splines, tables = zip(*map(design.terms, block.samples), strict=True)
    spline, others = vstack(splines, format="csr"), np.vstack(tables)
    regions = np.concatenate([s.positions()[m] for s, m in zip(block.samples, masks, strict=True)])
    size, n_groups = spline.shape[1] + others.shape[1], 1
    if jackknife:
        n_groups = min(_MOST_GROUPS, max(_FEWEST_GROUPS, _MOST_PRODUCTS // size**2))
    groups, found = regions % n_groups, np.zeros((n_groups, size, size))
    for group in np.flatnonzero(np.bincount(groups)):
        rows = np.flatnonzero(groups == group)
        basis, rest = spline[rows], others[rows]
        mixed = basis.T @ rest
        found[group] = np.block([[(basis.T @ basis).toarray(), mixed], [mixed.T, rest.T @ rest]])
    return found


class Fit(NamedTuple):
    """The fitted model. A redundant covariate has zeros throughout."""

    design: Design
    #: The spline's coefficients for each covariate, and then for the change.
    smooth: Array
    #: The inverse cross products of what the spline leaves of the covariates.
    inverse: Array
    coefficients: Array
    #: Which covariates are not redundant.
    kept: Array
    #: The factor on each coefficient's clustered error, from `_jackknife_inflation`.
    inflation: Array

    @classmethod
    def of(
        cls, design: Design | None, by_group: Array, spread: Spread, names: tuple[str, ...]
    ) -> "Fit | None":
        if design is None:
            return None
        sums, k = by_group.sum(axis=0), len(names)
        n_knots = len(sums) - k - 1
        mixed = sums[:n_knots, n_knots:]
        smooth = np.linalg.pinv(sums[:n_knots, :n_knots], rcond=1e-12, hermitian=True) @ mixed
        remainder = sums[n_knots:, n_knots:] - mixed.T @ smooth
        lengths = np.where(spread.deviations > 0, np.sqrt(np.diag(spread.products)), np.inf)
        scales = np.outer(lengths, lengths)
        shares = remainder[:k, :k] / scales
        kept = _not_redundant(shares)
        if not kept.all():
            warn(
                f"The covariates {quote_all(np.array(names)[~kept])} follow from the level, its "
                "lag, the period or the covariates before them, so they are dropped and their "
                "coefficients are NaN. The terms that they follow from take up their effect. "
                "Leave them out."
            )
        inverse, square = np.zeros((k, k)), np.ix_(kept, kept)
        inverse[square] = np.linalg.inv(shares[square]) / scales[square]
        coefficients = inverse @ remainder[:k, k]
        # The regressors of the whole model, and the weights that turn its columns into residuals.
        used = np.r_[np.arange(n_knots), n_knots + np.flatnonzero(kept)]
        to_residual = np.r_[smooth[:, :k] @ coefficients - smooth[:, k], -coefficients, 1]
        inflation = np.ones(k)
        inflation[kept] = _jackknife_inflation(by_group, used, to_residual)[n_knots:]
        return cls(design, smooth, inverse, coefficients, kept, inflation)

    def effect(self, sample: Sample) -> Array:
        """The covariates' part in each region's change for one step."""
        return self.design.covariates(sample) @ self.coefficients


def _not_redundant(shares: Array) -> Array:
    """Which covariates add something to those before them, from their scaled cross products."""
    kept = np.zeros(len(shares), bool)
    for term in range(kept.size):
        kept[term] = True
        if np.linalg.eigvalsh(shares[np.ix_(kept, kept)]).min() <= _LEAST_SHARE:
            kept[term] = False
    return kept


def _jackknife_inflation(by_group: Array, used: Array, to_residual: Array) -> Array:
    """For each regressor, its jackknife error over its clustered error. It is at least one.

    Regions stay near where they are, so the spline fits much of each one's own path. Their
    residuals are then smaller than their shocks, and errors made from residuals are too small,
    however they are clustered. Leaving each group out of the fit shows by how much.
    """
    by_group = by_group[by_group.any(axis=(1, 2))]
    n_groups = len(by_group)
    if n_groups < 3:
        return np.ones(used.size)
    own = by_group[:, used[:, None], used]
    lengths = np.sqrt(np.diag(own.sum(axis=0)))
    lengths[lengths == 0] = 1
    own = own / np.outer(lengths, lengths)
    scores = (by_group @ to_residual)[:, used] / lengths
    whole = own.sum(axis=0) + _RIDGE * np.eye(used.size)
    within = np.square(np.linalg.solve(whole, scores.T)).sum(axis=1)
    left_out = np.square(np.linalg.solve(whole - own, scores[..., None])).sum(axis=(0, 2))
    factor = np.sqrt(left_out / np.where(within > 0, within, np.inf)) * (n_groups - 1) / n_groups
    return np.maximum(1, factor)


def adjusted(block: Block, fit: Fit | None) -> Block:
    """The transitions as they would have been with the covariates at their center."""
    samples = []
    for sample in block.samples:
        start, end = sample.floats()[:2]
        if fit is not None:
            end = end - fit.design.space.steps * fit.effect(sample)
        samples.append(sample._replace(columns=(start, end)))
    return block._replace(samples=samples)


def effects(block: Block, fit: Fit | None) -> Array | None:
    """`Fit.effect` on the whole map, with a row for each transition."""
    if fit is None:
        return None
    return np.array([sample.expand(fit.effect(sample)) for sample in block.samples])

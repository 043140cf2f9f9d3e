"""The partially linear model: a move is the field at its start, plus a line in the covariates.

The coefficients are Robinson's (1988): of what Moran space leaves of the moves, on what it leaves
of the covariates. Here a bilinear spline takes Moran space out, since its sums add up over blocks
and, unlike the field's kernel, it leaves nothing of a plane. A change in the spatial lag is a mean
of the neighbors' changes, so it has the same coefficients, on their mean covariates.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core._errors import quote_all, warn
from ..core._types import Array
from ..core.engine._pool_blocks import Block, PeriodBlock
from ..core.engine._samples import Sample
from ..core.engine._statistic import ratio
from ..core.inference._bootstrap import FEWEST_STEPS, count_units, region_units
from ..core.numeric._running_summary import Spread
from .field._lattice import Lattice
from .field._means import block_sums, means
from .field._smoother import Smoother
from .field._vectors import Space, Survey
from .inference._score_test import step_changes

_FEWEST_KNOTS, _MOST_KNOTS = 2, 12
# A covariate is not identified if less than this share of its variance is its own.
_OWN = 1e-8


class Design(NamedTuple):
    space: Space
    #: Along the level, and along its lag.
    knots: list[Array]
    #: Of the covariates. Relative levels have no common move, so each period has its own instead.
    center: Array | None

    @classmethod
    def of(
        cls, space: Space, survey: Survey, spread: Spread | None, relative: bool
    ) -> "Design | None":
        if survey.spread is None or spread is None:
            return None
        size = int(np.clip(round(survey.spread.size**0.25), _FEWEST_KNOTS, _MOST_KNOTS))
        knots = [np.unique(survey.spread.quantiles(v, np.linspace(0, 1, size))) for v in (0, 1)]
        return (
            cls(space, knots, None if relative else spread.mean)
            if min(map(len, knots)) > 1
            else None
        )

    def covariates(self, sample: Sample) -> Array:
        """A row for each region, about their center."""
        x = np.transpose(sample.floats()[2:])
        return x - (x.sum(axis=0) / max(1, len(x)) if self.center is None else self.center)

    def terms(self, sample: Sample) -> tuple[Array, Any, Array]:
        """The regions that have neighbors, their spline, and their covariates and then dy."""
        from scipy.sparse import csr_array

        vectors, places, shares = self.space.vectors(sample), [], []
        linked = vectors.linked
        for values, knots in zip(vectors[:2], self.knots, strict=True):
            below = np.clip(np.searchsorted(knots, values[linked]) - 1, 0, knots.size - 2)
            share = (values[linked] - knots[below]) / np.diff(knots)[below]
            places.append(np.c_[below, below + 1])
            shares.append(np.c_[1 - share, share])
        columns = places[0][:, :, None] * self.knots[1].size + places[1][:, None]
        weights, n = shares[0][:, :, None] * shares[1][:, None], len(columns)
        shape = n, self.knots[0].size * self.knots[1].size
        spline = csr_array((weights.ravel(), columns.ravel(), 4 * np.arange(n + 1)), shape)
        return linked, spline, np.c_[self.covariates(sample), vectors.dy][linked]


def covariate_spread(block: Block) -> Spread | None:
    return Spread.merge(*(Spread.of(*sample.columns[2:]) for sample in block.samples))


def products(block: Block, design: Design | None) -> Array | None:
    """Of the spline, the covariates and dy, each with each."""
    if design is None:
        return None
    total = 0
    for _, spline, others in map(design.terms, block.samples):
        mixed = spline.T @ others
        total += np.block([[(spline.T @ spline).toarray(), mixed], [mixed.T, others.T @ others]])
    return np.asarray(total)


class Fit(NamedTuple):
    design: Design
    #: The spline's coefficients for each covariate, and then for dy.
    smooth: Array
    #: Of what the spline leaves of the covariates. Zero for those that are not ``known``.
    inverse: Array
    coefficients: Array
    known: Array

    @classmethod
    def of(
        cls, design: Design | None, sums: Array, spread: Spread, names: tuple[str, ...]
    ) -> "Fit | None":
        if design is None:
            return None
        k = len(names)
        own, mixed = sums[: -k - 1, : -k - 1], sums[: -k - 1, -k - 1 :]
        smooth = np.linalg.pinv(own, rcond=1e-12, hermitian=True) @ mixed
        left = sums[-k - 1 :, -k - 1 :] - mixed.T @ smooth
        scales = np.where(spread.deviations > 0, np.sqrt(np.diag(spread.products)), np.inf)
        scaled, known = left[:k, :k] / np.outer(scales, scales), np.zeros(k, bool)
        for term in range(k):
            known[term] = True
            known[term] = np.linalg.eigvalsh(scaled[np.ix_(known, known)]).min() > _OWN
        if not known.all():
            warn(
                f"The covariates {quote_all(np.array(names)[~known])} follow from the level, its "
                "lag, the period or other covariates, so their effect cannot be told apart. Their "
                "coefficients are NaN, and the field keeps what they do."
            )
        inverse, kept = np.zeros((k, k)), np.ix_(known, known)
        inverse[kept] = np.linalg.inv(scaled[kept]) / np.outer(scales, scales)[kept]
        return cls(design, smooth, inverse, inverse @ left[:k, k], known)

    def effect(self, sample: Sample) -> Array:
        return self.design.covariates(sample) @ self.coefficients


def adjusted(block: Block, fit: Fit | None) -> Block:
    """The transitions as they would have been with the covariates at their center."""
    samples = []
    for sample in block.samples:
        start, end = sample.floats()[:2]
        end -= fit.design.space.steps * fit.effect(sample) if fit else 0
        samples.append(sample._replace(columns=(start, end)))
    return block._replace(samples=samples)


def effects(block: Block, fit: Fit | None) -> Array | None:
    return fit and np.array([sample.expand(fit.effect(sample)) for sample in block.samples])


def influences(
    block: Block, fit: Fit | None, n_steps: int, *periods: PeriodBlock
) -> tuple[Array, Array] | None:
    """Each step's part in the error of the coefficients, and each unit of regions'."""
    if fit is None:
        return None
    steps, k = fit.design.space.steps, fit.known.size
    rows = [row for held in periods for row in held.values][block.first - periods[0].first :]
    by_step, by_region = np.zeros((n_steps, k)), np.zeros((count_units(rows[0].size), k))
    for t, sample in enumerate(block.samples):
        linked, spline, others = fit.design.terms(sample)
        left = others - spline @ fit.smooth
        fitted = others[:, k] - left[:, k] + left[:, :k] @ fit.coefficients
        errors = (step_changes(rows[t : t + steps + 1], sample.present)[:, linked] - fitted) / steps
        pulls = left[:, :k] @ fit.inverse
        by_step[block.first + t :][:steps] += errors @ pulls
        np.add.at(
            by_region, region_units(sample.present)[linked], errors.sum(axis=0)[:, None] * pulls
        )
    return by_step, by_region


def conclude(fit: Fit | None, parts: tuple[Array, Array]) -> dict[str, Any] | None:
    """Errors are clustered by step and by region, and the less favorable of the two counts."""
    from scipy.special import stdtr, stdtrit

    if fit is None:
        return None
    found = []
    for part, fewest in zip(parts, (FEWEST_STEPS, 2), strict=True):
        if (n := np.count_nonzero(part.any(axis=1))) >= fewest:
            covariance = part.T @ part * n / (n - 1)
            errors = np.sqrt(np.diag(covariance))
            pvalues = 2 * stdtr(n - 1, -abs(ratio(fit.coefficients, errors)))
            # Widened, so that a normal test on the field is as cautious as this one.
            found.append((errors, pvalues, covariance * (stdtrit(n - 1, 0.975) / 1.96) ** 2))
    values = {"coefficient": fit.coefficients}
    if found:
        errors, pvalues, _ = zip(*found, strict=True)
        values |= {
            "coefficient_stderr": np.max(errors, 0),
            "pvalue_coefficient": np.max(pvalues, 0),
        }
    both = {name: np.where(fit.known, v, np.nan).repeat(2) for name, v in values.items()}
    return both | {"covariances": [covariance for *_, covariance in found]}


def covariate_sums(
    block: Block, fit: Fit | None, smoother: Smoother | None, lattice: Lattice, adaptive: bool
) -> Array | None:
    """The sums of a field whose moves are the covariates, for each of them."""
    if fit is None or smoother is None:
        return None
    space, sums = fit.design.space, []
    for term in range(fit.known.size):
        moved = [(s, s.floats()[0], fit.design.covariates(s)[:, term]) for s in block.samples]
        samples = [s._replace(columns=(y, y + space.steps * x)) for s, y, x in moved]
        sums.append(block_sums(Block(block.first, samples), space, smoother, lattice, adaptive))
    return np.array(sums)


def widened(
    verdict: dict[str, Any] | None,
    fitted: dict[str, Any] | None,
    sums: Array | None,
    alternative: str,
) -> dict[str, Any] | None:
    """The test of drift, with the coefficients' error. It counts where covariates are unusual."""
    from scipy.special import ndtr, ndtri

    if verdict is None or fitted is None or sums is None:
        return verdict
    local, sides = means(sums), 2 if alternative == "two-sided" else 1
    added = [np.einsum("ckp,kl,clp->cp", local, v, local) for v in fitted["covariances"]]
    stderr = np.sqrt(verdict["stderr"] ** 2 + np.max([0 * local[:, 0], *added], axis=0))
    score = ndtri(verdict["pvalue"] / sides) * ratio(verdict["stderr"], stderr)
    return verdict | {"stderr": stderr, "pvalue": sides * ndtr(score)}

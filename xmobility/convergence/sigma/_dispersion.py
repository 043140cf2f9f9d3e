"""How unequal the regions are in one period, and how much of that lies between regimes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.space._links import Neighbors
from . import _spatial_gini
from ._levels import LEVEL, REGIME, Levels

#: The indices of generalized entropy, each of which is the sum of its parts.
ENTROPIES = {
    "theil": "Theil index",
    "mld": "mean log deviation",
    "ge2": "generalized entropy GE(2)",
}


@dataclass(frozen=True)
class Dispersion:
    """The indices of one call."""

    aversion: float
    levels: Levels | None = None
    neighbors: Neighbors | None = None

    def statistic(self, n_regions: int, weighted: bool) -> Statistic:
        outputs = {
            "cv": Output("coefficient of variation"),
            "std_log": Output("standard deviation of logarithms"),
            "gini": Output("Gini coefficient"),
            **{name: Output(text) for name, text in ENTROPIES.items()},
            "atkinson": Output(f"Atkinson index with an aversion of {self.aversion:g}"),
        }
        indices = dict(outputs)
        options: dict[str, Any] = {"attrs": {"aversion": self.aversion}}
        if self.levels:
            options["reading"] = SampleOptions(excluded=self.levels.excluded)
            for name, text in ENTROPIES.items():
                outputs[f"{name}_between"] = Output(f"{text} between regimes")
                outputs[f"{name}_within"] = Output(f"{text} within regimes")
                if self.levels.labels:
                    outputs[f"{name}_part"] = Output(f"each level's part of the {text}", (LEVEL,))
            options["coords"] = {LEVEL: self.levels.labels, REGIME: self.levels.regimes}
            if self.levels.regimes is not None:
                for name, output in indices.items():
                    outputs[f"regime_{name}"] = Output(
                        f"{output.long_name} in the regime", (REGIME,)
                    )
        if self.neighbors:
            outputs |= _spatial_gini.outputs(weighted)
            options["tested"] = "gini_neighbors"
            options["draw_cost"] = 2 * n_regions + self.neighbors.n_links / 4
        return Statistic("sigma_convergence", self.measure, outputs, **options)

    def measure(self, sample: Sample) -> Measurement:
        weights = np.ones(sample.size) if sample.weights is None else sample.weights
        kept, present = weights > 0, sample.present.copy()
        present[sample.present] = kept
        y, shares = sample.columns[0][kept].astype(np.float64), weights[kept] / weights.sum()
        if y.size < 2:
            return Measurement({})
        if shares @ y <= 0:
            return Measurement({}, cautions=(_caution("a mean at or below zero", ["every index"]),))
        y /= shares @ y
        least, weighted = y.min(), sample.weights is not None
        values = self._indices(y, shares, weighted)
        cautions: tuple[str, ...] = ()
        if least <= 0:
            undefined = [name for name, value in values.items() if np.isnan(value)]
            cautions = (_caution("zeros" if least == 0 else "negative values", undefined),)
        if self.levels:
            levels = [codes[present] for codes in self.levels.codes]
            if self.levels.regimes is not None:
                own = self._in_each_regime(
                    y, shares, weighted, levels[-1], len(self.levels.regimes)
                )
                values |= {f"regime_{name}": own[name] for name in list(values)}
            values |= _split(values, y, shares, levels)
        if self.neighbors is None or least < 0:
            return Measurement(values, cautions=cautions)
        links = self.neighbors.among(present)
        spatial = _spatial_gini.measure(y, shares if weighted else None, links, values["gini"])
        return spatial._replace(values={**values, **spatial.values}, cautions=cautions)

    def _indices(self, y: Array, shares: Array, weighted: bool) -> dict[str, Any]:
        """Every index of values with a mean of one, for shares that sum to one."""
        least = y.min()
        return {
            "cv": _deviation(y, shares),
            "std_log": _deviation(np.log(y), shares) if least > 0 else np.nan,
            "gini": _gini(y, shares, weighted) if least >= 0 else np.nan,
            **_entropies(y, shares),
            "atkinson": _atkinson(y, shares, self.aversion),
        }

    def _in_each_regime(
        self, y: Array, shares: Array, weighted: bool, codes: Array, n_regimes: int
    ) -> dict[str, Array]:
        """Every index among each regime's regions alone. It takes two, with a mean above zero."""
        found: dict[str, Array] = defaultdict(lambda: np.full(n_regimes, np.nan))
        ends = np.cumsum(np.bincount(codes, minlength=n_regimes))
        for regime, members in enumerate(np.split(np.argsort(codes, kind="stable"), ends[:-1])):
            if members.size < 2:
                continue
            own = shares[members] / shares[members].sum()
            if (mean := own @ y[members]) > 0:
                for name, value in self._indices(y[members] / mean, own, weighted).items():
                    found[name][regime] = value
        return found


def _caution(cause: str, undefined: list[str]) -> str:
    return (
        f"Some values are at or below zero. Periods with {cause} have NaN for "
        f"{', '.join(undefined)}. To leave such regions out: da.where(da > 0)."
    )


def _deviation(values: Array, shares: Array) -> float:
    """The standard deviation, for shares that sum to one."""
    return float(np.sqrt(shares @ (values - shares @ values) ** 2))


def _gini(y: Array, shares: Array, weighted: bool) -> float:
    """Gini's coefficient of values with a mean of one."""
    if weighted:  # equal shares are the same in any order, which saves a sort
        shares = shares[np.argsort(y)]
    ascending, below = np.sort(y), np.cumsum(shares) - shares / 2
    # Measuring from the least value makes the result exactly zero when all are equal.
    return float((shares * (2 * below - 1)) @ (ascending - ascending[0]))


def _entropies(y: Array, shares: Array) -> dict[str, float]:
    """The indices of generalized entropy, of values with a mean of one."""
    least, logs = y.min(), np.log(np.where(y > 0, y, 1))
    # Each has ``y - 1`` or its like added, whose mean is zero, so that no term is negative.
    return {
        "theil": shares @ (y * logs - (y - 1)) if least >= 0 else np.nan,
        "mld": shares @ (y - 1 - logs) if least > 0 else np.nan,
        "ge2": shares @ (y - 1) ** 2 / 2,
    }


def _atkinson(y: Array, shares: Array, aversion: float) -> float:
    """Atkinson's index of values with a mean of one: one less their mean of order 1 - aversion."""
    least, power = y.min(), 1 - aversion
    if least < 0 or (least == 0 and power <= 0):
        return np.nan
    if power == 0:
        return float(1 - np.exp(shares @ np.log(y)))
    # In units of the least value, negative powers cannot overflow.
    unit = least if power < 0 else 1
    return float(1 - unit * (shares @ (y / unit) ** power) ** (1 / power))


def _split(totals: dict[str, Any], y: Array, shares: Array, levels: list[Array]) -> dict[str, Any]:
    """Each entropy's parts. That of a level is the index of its means, less the level above's."""
    of_means = []
    for codes in levels:
        incomes, people = np.bincount(codes, shares * y), np.bincount(codes, shares)
        of_means.append(_entropies(incomes[people > 0] / people[people > 0], people[people > 0]))
    values = {}
    for name in ENTROPIES:
        if not np.isnan(totals[name]):
            between = [indices[name] for indices in of_means]
            # Only rounding can make a part negative.
            parts = np.maximum(np.diff([0, *between, totals[name]]), 0)
            values[f"{name}_part"] = parts
            values[f"{name}_between"], values[f"{name}_within"] = between[-1], parts[-1]
    return values

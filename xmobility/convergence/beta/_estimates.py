"""The result variables that every fit of one transition gives: coefficients, tests and fit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import Output, ratio
from ._design import Design
from ._least_squares import Fit
from ._observations import Observations
from ._wald import Wald, variances

_LEVEL = 0.05
_CHOW_IS_TOO_SMALL = (
    f"pvalue_chow is from the chi-square, which needs many regions for each coefficient. It is "
    f"below {_LEVEL} where the F test's p-value is not, so the regimes may well be alike. Use "
    "fewer regimes, or w and errors='spatial'."
)
# Under spatial errors, the Chow test of many regimes rejects 8 to 9% of true nulls on a small map.
_FEW_REGIONS = 100
# A p-value this small is significant even after allowing for that.
_CLEARLY_SIGNIFICANT = 0.02
_CHOW_IS_CLOSE = (
    "With so many regimes on so small a map, pvalue_chow is too small by nearly half, and it only "
    f"just passes at {_LEVEL}. Do not rely on it: merge some regimes, or use more regions."
)


@dataclass
class Estimates:
    """Values by the name of their result variable, and the warnings that go with them."""

    values: dict[str, Any] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)

    def add_coefficients(self, design: Design, fit: Fit) -> None:
        self.values["coefficient"] = design.contrasts @ fit.coefficients
        self.values["stderr"] = np.sqrt(variances(design.contrasts, fit.covariance))
        self.values["residual"] = fit.residual

    def add_goodness_of_fit(self, data: Observations, fit: Fit) -> None:
        fitted = data.growth - fit.residual
        covariance = np.cov(data.growth, fitted, aweights=data.weights)
        self.values["r_squared"] = ratio(covariance[0, 1] ** 2, covariance[0, 0] * covariance[1, 1])
        self.values["log_likelihood"] = fit.log_likelihood

    def add_chow(self, differences: Array, wald: Wald, pvalue: float) -> None:
        self.values["chow"] = wald.statistic(differences)
        self.values["pvalue_chow"] = pvalue

    def add_chi_square_chow(self, differences: Array, wald: Wald, residual_dof: int) -> None:
        """The large-sample test, as spreg has it, with a warning where that changes the verdict."""
        from scipy.special import chdtrc

        pvalue = chdtrc(len(differences), wald.statistic(differences))
        self.add_chow(differences, wald, pvalue)
        if pvalue <= _LEVEL < wald._replace(dof=residual_dof).joint_pvalue(differences):
            self.cautions.append(_CHOW_IS_TOO_SMALL)

    def caution_if_chow_is_close(self, n_differences: int, n_regions: int) -> None:
        """Warn if the test under spatial errors only just passes, where it rejects too often."""
        rejects_too_often = n_differences > 2 and n_regions < _FEW_REGIONS
        if rejects_too_often and _CLEARLY_SIGNIFICANT < self.values["pvalue_chow"] <= _LEVEL:
            self.cautions.append(_CHOW_IS_CLOSE)


def coefficient_outputs(dims: tuple[str, ...]) -> dict[str, Output]:
    return {
        "coefficient": Output("coefficient", dims),
        "stderr": Output("standard error", dims),
        "pvalue": Output("p-value of the coefficient", dims, family=()),
    }

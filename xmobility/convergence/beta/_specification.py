"""Which regression was asked for: the models, their terms, and the options that go together."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...core._errors import check_choice, quote_all

CONSTANT, SLOPE = "constant", "log_initial"
#: The slope's position among the terms. The constant comes first.
SLOPE_POSITION = 1
SPATIAL_PARAMETERS = ("rho", "lambda")


class Model(NamedTuple):
    title: str
    #: "rho" weighs the neighbors' growth, and "lambda" their errors. Least squares has neither.
    parameter: str | None
    #: Whether the neighbors' regressors are terms too.
    lags_regressors: bool

    @property
    def has_impacts(self) -> bool:
        """Whether a change in one region's regressor reaches its neighbors' growth."""
        return self.parameter == "rho" or self.lags_regressors


MODELS = {
    "ols": Model("least squares", None, False),
    "lag": Model("spatial lag model", "rho", False),
    "error": Model("spatial error model", "lambda", False),
    "durbin": Model("spatial Durbin model", "rho", True),
    "slx": Model("spatial lag of X model", None, True),
    "durbin_error": Model("spatial Durbin error model", "lambda", True),
}


@dataclass(frozen=True)
class Specification:
    """The choices that define the regression of one transition."""

    model_name: str
    estimator: str
    #: "classical", "robust", "spatial" or "clustered".
    errors: str
    covariates: tuple[str, ...]
    #: Whether each regime has slopes of its own, and not only a constant.
    regime_slopes: bool
    #: "previous", "given", or None without an instrument.
    instrument: str | None
    #: Whether small maps get tests that allow for the error in the spatial parameter.
    calibrated: bool
    weighted: bool
    #: The level at which the residuals are tested for what classical errors assume.
    warning_level: float

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

    @property
    def terms(self) -> list[str]:
        """The constant, the slope, the covariates, any lags, and any spatial parameter."""
        regressors = [SLOPE, *self.covariates]
        terms = [CONSTANT, *regressors]
        if self.model.lags_regressors:
            terms += [f"lag_{name}" for name in regressors]
        if self.model.parameter:
            terms.append(self.model.parameter)
        return terms

    def check_terms(self) -> None:
        terms = self.terms
        taken = [n for n in self.covariates if terms.count(n) > 1 or n in SPATIAL_PARAMETERS]
        if taken:
            raise ValueError(
                f"The regression has its own term {quote_all(taken)}. Rename that covariate."
            )


def check_options(
    *,
    w: Any,
    model: str,
    estimator: str,
    errors: str,
    test: str,
    cluster: Any,
    regimes: Any,
    effects: str | None,
    instrument: Any,
    population: Any,
) -> None:
    """Refuse unknown choices, and choices that do not go together."""
    check_choice("model", model, tuple(MODELS))
    check_choice("estimator", estimator, ("ml", "gmm"))
    check_choice("errors", errors, ("classical", "robust", "spatial"))
    check_choice("test", test, ("calibrated", "textbook"))
    check_choice("effects", effects, ("region", "both", None))
    if effects and (w is not None or regimes is not None or model != "ols" or errors == "spatial"):
        raise ValueError(
            "effects= fits by least squares with clustered errors, and takes no w, model or "
            "regimes. For shocks that neighbors share, pass larger groups as cluster=."
        )
    if instrument is not None and (effects or model != "ols"):
        raise ValueError(
            "instrument= is for model='ols' without effects. For shocks that neighbors share, "
            "pass w and errors='spatial'."
        )
    if errors == "spatial" and (w is None or cluster is not None):
        raise ValueError("errors='spatial' needs weights, and takes no clusters. Pass w alone.")
    if model != "ols" and w is None:
        raise ValueError(f"model={model!r} needs weights. Pass w.")
    parameter = MODELS[model].parameter
    if parameter is None:
        return
    restricted = (parameter, estimator, errors) == ("lambda", "ml", "spatial")
    if cluster is not None or (errors != "classical" and not restricted):
        raise ValueError(
            f"errors= and cluster= are for model='ols' and 'slx'. model={model!r} has its own."
        )
    if population is not None:
        raise ValueError(
            f"model={model!r} has no weighted form. With population=, pass errors='spatial' "
            "instead."
        )

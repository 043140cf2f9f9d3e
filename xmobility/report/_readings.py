"""Puts a result's reading together."""

from collections.abc import Callable

from ..core._errors import collected_warnings
from ..core.labels._names import short_label
from . import _read_chains, _read_convergence, _read_dynamics, _read_ranks
from ._phrases import Reading, scope
from ._summary import Part, Summary
from ._tables import table_names
from ._view import View

READINGS: dict[str, tuple[str, Callable[[View], Reading]]] = {
    "tau": ("Rank concordance (Kendall's tau)", _read_ranks.tau),
    "spatial_tau": (
        "Spatial tau: do neighbors swap ranks more than others?",
        _read_ranks.spatial_tau,
    ),
    "theta": ("Regime cohesion (theta)", _read_ranks.theta),
    "moran": ("Moran's I: are neighbors alike?", _read_ranks.moran),
    "rank_change": ("Changes of rank", _read_ranks.rank_change),
    "local_tau": ("Local tau: who swaps ranks?", _read_ranks.local_tau),
    "lima": ("LIMA: where do neighbors swap ranks?", _read_ranks.lima),
    "local_moran": ("Local Moran's I: where do levels cluster?", _read_ranks.local_moran),
    "regional_tau": ("Tau within and between regimes", _read_ranks.regional_tau),
    "directional": ("Directional Moran rose", _read_ranks.directional),
    "movement_vectors": ("Movement vectors in Moran space", _read_dynamics.movement_vectors),
    "ldms": ("LDMS: the mean move at each level and neighbors' level", _read_dynamics.ldms),
    "ldms_forecast": ("LDMS forecast of the distribution", _read_dynamics.ldms_forecast),
    "stochastic_kernel": ("Stochastic kernel", _read_dynamics.stochastic_kernel),
    "conditional_mean": (
        "Mean of the final value, given the initial one",
        _read_dynamics.conditional_mean,
    ),
    "spline_correlogram": ("Spatial correlation by distance", _read_dynamics.spline_correlogram),
    "hdr": ("Highest-density regions of a stochastic kernel", _read_dynamics.hdr),
    "ergodic": ("Ergodic density: the long run of a stochastic kernel", _read_dynamics.ergodic),
    "project": ("Projection by a stochastic kernel", _read_dynamics.project),
    "transitional": (
        "Transitional densities: where is each region heading?",
        _read_dynamics.transitional,
    ),
    "compare": ("Comparison of an ergodic density with another", _read_dynamics.compare),
    "markov": ("Markov chain", _read_chains.markov),
    "rank_markov": ("Markov chain of ranks", _read_chains.markov),
    "lisa_markov": ("Markov chain of Moran quadrants", _read_chains.markov),
    "spatial_markov": ("Spatial Markov chains: do neighbors matter?", _read_chains.spatial_markov),
    "markov_homogeneity": ("Homogeneity of a Markov chain", _read_chains.markov_homogeneity),
    "markov_project": ("Projection by a Markov chain", _read_chains.markov_project),
    "sequences": ("Distances between sequences of classes", _read_chains.sequences),
    "sigma_convergence": (
        "Sigma convergence: is dispersion falling?",
        _read_convergence.sigma_convergence,
    ),
    "beta_convergence": (
        "Beta convergence: do poorer regions grow faster?",
        _read_convergence.beta_convergence,
    ),
    "convergence_clubs": (
        "Convergence clubs (Phillips and Sul)",
        _read_convergence.convergence_clubs,
    ),
}


def summarize(view: View) -> Summary:
    title, read = READINGS[view.method]
    result, tables = view.result, list(table_names(view))
    parts: list[Part] = [
        f"Shown: {dim} = {short_label(result[dim].values[0])}, the first of {result.sizes[dim]:,}. "
        "Choose another with .sel."
        for dim in view.further
        if result.sizes[dim] > 1
    ]
    view = view.of(result.isel(dict.fromkeys(view.further, 0))).loaded()
    with collected_warnings() as cautions:
        try:
            parts += [scope(view), *read(view)]
        except KeyError as error:
            raise ValueError(
                f"summary() needs the whole result of {view.method}, but this one lacks a variable "
                f"or a dim: {error}. Select only periods or regions, or use to_table()."
            ) from None
    parts += [f"Caution: {caution}" for caution in dict.fromkeys(cautions)]
    parts += [f"Tables in to_table(): {', '.join(tables)}."] * (len(tables) > 1)
    return Summary.of(title, parts)

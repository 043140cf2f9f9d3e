"""The one table of checks: how each is measured, which methods it misleads, and the remedy.

To have a method checked, name it here. Sentences may use the fields that `remedy_fields` gives.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from ..core._call import Call
from . import _bounds, _kinds, _labels, _moves, _variances
from ._sample import Context, DataSample, Finding

Condition = Callable[[Call, Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Effect:
    """What a fault does to some methods, and what to do about it."""

    methods: tuple[str, ...]
    harm: str
    remedy: str
    #: Whether a call, whose result has these attrs, is affected. By default all are.
    when: Condition | None = None
    #: That condition in words, to follow the methods' names.
    only: str = ""
    #: A warning is for what can overturn the chief result. A caution stands only in the summary.
    warns: bool = True


@dataclass(frozen=True)
class Check:
    """One way in which data can break what methods assume."""

    name: str
    title: str
    #: The measure in words, with a place for its value.
    measure: str
    #: The first of these that fits a call counts.
    effects: tuple[Effect, ...]
    #: A check looks either at a sample of the values, or at the labels alone.
    on_values: Callable[[DataSample], Finding] | None = None
    on_labels: Callable[[Call], Finding] | None = None
    #: Whether the labels leave room for the fault. If not, no values are read for it.
    is_possible: Callable[[Context], Any] = lambda context: True
    #: Whether it looks at pairs of neighbors.
    paired: bool = False
    #: The checks that this fault sets off too. If it is found, they are not mentioned.
    explains: tuple[str, ...] = ()

    def effect_on(self, call: Call, attrs: Mapping[str, Any]) -> Effect | None:
        for effect in self.effects:
            is_named = call.method in effect.methods or not effect.methods
            if is_named and (effect.when is None or effect.when(call, attrs)):
                return effect
        return None


def _is_numeric(call: Call, attrs: Mapping[str, Any]) -> bool:
    return attrs.get("classes") != "categorical" and not call.options.get("categorical")


def _is_relative(call: Call, attrs: Mapping[str, Any]) -> bool:
    return bool(call.options.get("relative")) and _is_numeric(call, attrs)


def _has_null_of_moves(call: Call, attrs: Mapping[str, Any]) -> bool:
    return call.options.get("null") == "moves" and call.options.get("permutations") != 0


def _tests_one_variable(call: Call, attrs: Mapping[str, Any]) -> bool:
    return call.options.get("other") is None and call.options.get("permutations") != 0


def _lacks_bounds(call: Call, attrs: Mapping[str, Any]) -> bool:
    """A floor of zero alone says nothing of any other bound."""
    return "upper_bound" not in attrs and not attrs.get("lower_bound")


def _has_classical_errors(call: Call, attrs: Mapping[str, Any]) -> bool:
    others = ("cluster", "effects", "instrument", "population")
    is_plain = all(call.options[name] is None for name in others)
    return is_plain and call.options["errors"] == "classical" and call.options["model"] in _LINEAR


_LINEAR = ("ols", "slx")
_GLOBAL_RANK_TESTS = ("spatial_tau", "regional_tau", "theta")
_RANKS = ("tau", "local_tau", *_GLOBAL_RANK_TESTS, "lima", "lima_patches")
_SPOTS = ("hot_spots", "local_moran", "local_g")
_CHAINS = ("markov", "spatial_markov", "markov_homogeneity", "markov_order")
_KERNELS = ("stochastic_kernel", "conditional_mean")
_FIELDS = ("ldms", "ldms_forecast")
_GROWTH = ("beta_convergence", "reranking", "growth_incidence")
_OTHER_MOVES = ("persistence", "directional", "rank_markov", "lisa_markov")
_HISTORIES = ("spells", "sequences")
_IN_LOGS = (*_GROWTH, "sigma_convergence", "convergence_clubs")
_RELATIVE = (
    *(*_CHAINS, *_KERNELS, *_FIELDS, *_HISTORIES),
    *("density", "persistence", "directional", "movement_vectors", "local_trend"),
)
_ALL = tuple(dict.fromkeys((*_RANKS, "moran", *_SPOTS, *_RELATIVE, *_OTHER_MOVES, *_IN_LOGS)))
#: The methods whose results have the two half-lives as variables, whether or not any are found.
STORE_HALF_LIVES = ("markov", "stochastic_kernel", "ldms_forecast", *_GROWTH)

_AVERAGE = "Average periods first: {average}"
_DIRECTIONS = "Pass null='directions'"
_STANDARDIZE = (
    "If the values are rates, use da.mobility.standardize_rate(population). If they are anomalies, "
    "divide each region by its standard deviation: da / da.std({time!r})"
)
_OVER_REJECTS = "{method} rejects too often"
_OF_MOVES: dict[str, Any] = {"when": _has_null_of_moves, "only": "with null='moves'"}
_NUMERIC: dict[str, Any] = {"when": _is_numeric}
_MADE_OF_MOVES = (
    *("passing_moves", "noise", "unequal_volatility", "clustered_volatility"),
    *("unequal_noise", "variance_by_level"),
)

CHECKS = (
    Check(
        "class_codes",
        "Class codes",
        "{:.0%} of the values",
        on_values=_kinds.class_codes,
        is_possible=lambda context: context.codes or context.may_be_whole,
        explains=(*_MADE_OF_MOVES, "clustered_variances", "interpolation", "logarithms", "bound"),
        effects=(
            Effect(
                _ALL,
                "{method} takes the codes for amounts",
                "Use markov(categorical=True), or look at one class: (da == {code})",
                **_NUMERIC,
            ),
        ),
    ),
    Check(
        "flag_codes",
        "Flags among the values",
        "{:.1%} of the values",
        on_values=_kinds.flag_codes,
        is_possible=lambda context: context.codes,
        effects=(
            Effect(
                _ALL,
                "{method} takes the flags for amounts",
                "Mask them: da.where(~da.isin({flags}))",
                **_NUMERIC,
            ),
        ),
    ),
    Check(
        "logarithms",
        "Logarithms",
        "by the array's name",
        on_values=_kinds.logarithms,
        is_possible=_kinds.names_of_logs,
        explains=("no_true_zero",),
        effects=(
            Effect(_IN_LOGS, "{method} needs levels", "Pass {levels}.rename('level')"),
            Effect(
                _RELATIVE,
                "{method} divides the logarithms by their mean",
                "Pass {levels}.rename('level'), or relative=False",
                _is_relative,
                "with relative=True",
            ),
        ),
    ),
    Check(
        "no_true_zero",
        "No true zero",
        "temperatures, or values of both signs",
        on_values=_kinds.no_true_zero,
        effects=(
            Effect(
                _RELATIVE,
                "{method} divides by each period's mean, so a change that all regions share "
                "passes for gains and losses",
                "Subtract the mean, as in da - da.mean({space!r}), and pass relative=False",
                _is_relative,
                "with relative=True",
            ),
            Effect(
                ("relative", "relative_to_neighbors"),
                "A ratio of such values has no meaning",
                "Subtract the mean: da - da.mean({space!r})",
            ),
        ),
    ),
    Check(
        "bound",
        "A ceiling or a floor",
        "smoothing puts {:.1%} beyond it",
        on_values=_bounds.evident_bound,
        effects=(
            Effect(
                ("density", "stochastic_kernel"),
                "{method} puts mass beyond that bound",
                "Pass bounds={bounds} and relative=False",
                _lacks_bounds,
                "without bounds=",
            ),
        ),
    ),
    Check(
        "interpolation",
        "Interpolated periods",
        "{:.0%} of the inner periods",
        on_values=_kinds.interpolation,
        explains=_MADE_OF_MOVES,
        effects=(
            Effect(
                (
                    "local_trend",
                    "hot_spots",
                    "persistence",
                    "markov_order",
                    "spatial_markov",
                    "ldms",
                ),
                "{method} counts each of them as new evidence",
                "Keep the measured periods: da.isel({time}={measured})",
                **_NUMERIC,
            ),
        ),
    ),
    Check(
        "seasons",
        "Seasons",
        "{:.0%} of the moves' variance",
        on_values=_moves.seasons,
        is_possible=lambda context: context.seasons > 1,
        explains=_MADE_OF_MOVES,
        effects=(
            Effect(
                (*_CHAINS, *_KERNELS, *_FIELDS, *_GROWTH, *_OTHER_MOVES, *_HISTORIES, *_RANKS),
                "{method} reads the cycle of the seasons as mobility",
                "Average each year first: {yearly}",
                **_NUMERIC,
            ),
        ),
    ),
    Check(
        "passing_moves",
        "Passing moves",
        "the lasting half-life is {:.1f} times the apparent one",
        on_values=_moves.passing_moves,
        effects=(
            Effect(
                ("beta_convergence",),
                "",
                "Pass instrument='previous', or average periods first: {average}",
                lambda call, attrs: (
                    call.options["instrument"] is None and _takes_an_instrument(call.options)
                ),
            ),
            Effect(("growth_incidence",), "They tilt the followed curve toward the poor", _AVERAGE),
            Effect(
                ("markov", *_KERNELS, *_FIELDS, "reranking", "beta_convergence"),
                "",
                _AVERAGE,
                lambda call, attrs: (
                    _is_numeric(call, attrs) and call.options.get("instrument") is None
                ),
            ),
        ),
    ),
    Check(
        "noise",
        "Noise on a smooth map",
        "{:.0%} of the moves' variance",
        on_values=_moves.noise,
        paired=True,
        effects=(
            Effect(
                ("spatial_markov",),
                "Neighbors then reveal a region's true level, and {method} finds that they matter",
                "Use the spillover of ldms(w), which allows for noise, or average periods first: "
                "{average}",
                **_NUMERIC,
            ),
            Effect(
                ("ldms",),
                "Neighbors then reveal a region's true level, and seem to pull it",
                "Go by the result's pvalue_spillover, which allows for noise",
            ),
            Effect(_GLOBAL_RANK_TESTS, _OVER_REJECTS, _DIRECTIONS, **_OF_MOVES),
            Effect(("lima",), _OVER_REJECTS, "Use lima_patches(w)", **_OF_MOVES),
        ),
    ),
    Check(
        "clustered_volatility",
        "Volatile regions that lie together",
        "large moves pair up {:.0%} more than by chance",
        on_values=_variances.clustered_volatility,
        paired=True,
        effects=(
            Effect(_GLOBAL_RANK_TESTS, _OVER_REJECTS, _DIRECTIONS, **_OF_MOVES),
            Effect(
                ("lima", "lima_patches"),
                "Volatile places swap more and calm ones less, and {method} finds that too",
                "Test whether neighbors move together with spatial_tau(w, null='directions')",
                lambda call, attrs: call.method != "lima" or _has_null_of_moves(call, attrs),
                warns=False,
            ),
        ),
    ),
    Check(
        "unequal_volatility",
        "Unequal volatility",
        "the regions' typical moves differ by {:.0%}",
        on_values=_variances.unequal_volatility,
        effects=(
            Effect(
                ("markov_order",),
                "A past move then tells of the next one's size, which {method} takes for memory",
                "Test whether moves are undone with persistence()",
                **_NUMERIC,
            ),
        ),
    ),
    Check(
        "variance_by_level",
        "Variance of growth that depends on the level",
        "robust errors are {:.1f} times the classical ones",
        on_values=_variances.variance_by_level,
        effects=(
            Effect(
                ("beta_convergence",),
                _OVER_REJECTS,
                "Pass errors='robust'",
                _has_classical_errors,
                "with errors='classical'",
            ),
        ),
    ),
    Check(
        "unequal_noise",
        "Unequal noise",
        "the regions' standard deviations differ by {:.0%}",
        on_values=_variances.unequal_noise,
        paired=True,
        effects=(
            Effect(("hot_spots",), "{method} finds spots in the noisiest by chance", _STANDARDIZE),
            Effect(
                ("local_moran", "local_g"),
                "The most extreme values of {method} are then those of the noisiest regions",
                _STANDARDIZE,
                _tests_one_variable,
                warns=False,
            ),
        ),
    ),
    Check(
        "clustered_variances",
        "Regions of large variance that lie together",
        "large departures pair up {:.0%} more than by chance",
        on_values=_variances.clustered_variances,
        paired=True,
        effects=(Effect(("moran", *_SPOTS), _OVER_REJECTS, _STANDARDIZE, _tests_one_variable),),
    ),
    Check(
        "uneven_steps",
        "Uneven steps in time",
        "the longest is {:.1f} times the shortest",
        on_labels=_labels.uneven_steps,
        effects=(
            Effect(
                (),
                "",
                "Select evenly spaced periods, or pass start= and end=",
                lambda call, attrs: call.pools_steps,
                "the methods that pool transitions",
            ),
        ),
    ),
    Check(
        "unequal_areas",
        "Cells of unequal area",
        "the largest is {:.1f} times the smallest",
        on_labels=_labels.unequal_areas,
        effects=(
            Effect(
                (),
                "{method} counts each cell once, so its shares are not shares of the area",
                "Pass population=da.mobility.cell_area()",
                lambda call, attrs: _could_weigh(call),
                "the methods that take population=",
                warns=False,
            ),
        ),
    ),
)


def _takes_an_instrument(options: Mapping[str, Any]) -> bool:
    return options["model"] == "ols" and options["effects"] is None


def _could_weigh(call: Call) -> bool:
    return "population" in call.options and call.options["population"] is None


def remedy_fields(
    data: xr.DataArray, space: tuple[Any, ...], time: Any, seasons: int
) -> dict[str, Any]:
    """The fields of the remedies that the labels decide, and stand-ins for those that values do."""
    n_periods = data.sizes.get(time, 0)
    kind = data[time].dtype.kind if time in data.coords else "i"
    # Labels that are text or pandas periods have no mean.
    source = "da" if kind in "iufM" else f"da.drop_vars({time!r})"

    def averaged(size: int) -> str:
        return f"{source}.coarsen({time}={size}, boundary='trim').mean()"

    return {
        "time": time or "time",
        "space": space[0] if len(space) == 1 else list(space),
        "average": averaged(seasons if seasons > 1 else min(5, max(2, n_periods // 3))),
        "yearly": averaged(seasons),
        "code": "code",
        "flags": "flags",
        "levels": "np.exp(da)",
        "bounds": "(low, high)",
        "measured": "[...]",
    }

"""Weighted estimates are those of repeated rows, and the evidence is still the regions."""

import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm

from .helpers import ignore_cautions, no_compute

US = xm.datasets.us_income().sel(time=slice(1990, None)).round(-2)
PEOPLE = xr.DataArray(np.random.default_rng(0).integers(0, 7, 48), {"region": US.region})
ROWS = np.repeat(np.arange(48), PEOPLE)
REPEATED = US[ROWS].drop_vars("region")
W = xm.datasets.us_contiguity()
PAPER = {"bandwidth": (0.05, 0.02), "mean_bandwidth": 0.2, "grid": np.linspace(0.5, 1.7, 60)}
CHAIN = ["transitions", "probability", "steady_state"]
CALLS = {
    "sigma": (
        lambda m, **k: m.sigma_convergence("regime", **k),
        ["cv", "std_log", "gini", "theil", "theil_between", "mld_within", "ge2", "atkinson"],
    ),
    "reranking": (lambda m, **k: m.reranking(lag=5, **k), ["reranking", "progressivity", "flux"]),
    "incidence": (lambda m, **k: m.growth_incidence(lag=5, **k), ["anonymous", "followed"]),
    "beta": (
        lambda m, **k: m.beta_convergence(errors="robust", covariates="lat", **k),
        ["coefficient", "r_squared", "speed"],
    ),
    "tau": (lambda m, **k: m.tau(lag=5, **k), ["tau", "tau_b", "concordant", "discordant", "tied"]),
    "markov": (lambda m, **k: m.markov(lag=2, **k), [*CHAIN, "cutoffs"]),
    "markov by period": (lambda m, **k: m.markov(quantiles="period", k=3, **k), CHAIN),
    "kernel": (
        lambda m, **k: m.stochastic_kernel(**PAPER, **k),
        ["density", "conditional_mean"],
    ),
}


@ignore_cautions
@pytest.mark.parametrize("name", CALLS)
def test_estimates_equal_those_of_repeated_rows(name):
    call, variables = CALLS[name]
    ours, expected = call(US.mobility, population=PEOPLE[::-1]), call(REPEATED.mobility)
    for variable in variables:
        assert_allclose(ours[variable], expected[variable], rtol=1e-7, atol=1e-9, err_msg=variable)
    with no_compute():
        lazy = call(
            US.copy(data=US.chunk(time=3).data).mobility,
            population=PEOPLE.broadcast_like(US).chunk(region=9),
        )
    xr.testing.assert_allclose(lazy.compute(), ours)


def test_regions_own_values_equal_those_of_repeated_rows():
    assert_allclose(US.mobility.relative(population=PEOPLE)[ROWS], REPEATED.mobility.relative())
    ours = US.mobility.local_tau(population=PEOPLE).isel(region=ROWS)
    for name in ("tau", "concordant", "discordant"):
        assert_allclose(ours[name], REPEATED.mobility.local_tau()[name])


@ignore_cautions
@pytest.mark.parametrize("quantiles", ["pooled", "period"])
def test_spatial_markov_of_people(quantiles):
    people = PEOPLE + 1
    rows = np.repeat(np.arange(48), people)
    links = (W.to_numpy() / people.values)[np.ix_(rows, rows)]
    options = {"k": 3, "quantiles": quantiles}
    # Cut-offs that fall on a value would put it on either side, by rounding.
    options |= {"lag_cutoffs": [0.9, 1.0]}
    expected = (
        US[rows].drop_vars("region").mobility.spatial_markov(links, permutations=0, **options)
    )
    ours = US.mobility.spatial_markov(W, population=people, **options)
    assert_allclose(ours.transitions, expected.transitions)
    assert not {"pvalue", "pvalue_q", "q"} & set(ours)
    shares = US.mobility.spatial_markov(W, population=people, k=3, quantiles=quantiles).transitions
    assert_allclose(shares.sum(["origin", "destination"]) / shares.sum(), 1 / 3, atol=0.03)


@ignore_cautions
def test_a_transition_has_the_population_of_its_start():
    people = US.copy(data=np.random.default_rng(1).uniform(1, 9, US.shape))
    options = {"start": 1995, "end": 2005}
    for call in (
        lambda p: US.mobility.tau(population=p, **options),
        lambda p: US.mobility.beta_convergence(population=p, errors="robust", **options),
        lambda p: US.mobility.markov(population=p, cutoffs=[3e4], relative=False, **options),
    ):
        # The last period's shares are of its own population.
        expected = call(people.sel(time=1995)).drop_vars("latest_share", errors="ignore")
        for given in (people[:, ::-1].T, people.sel(time=[1995])):
            xr.testing.assert_allclose(call(given)[list(expected)], expected)
    rich = (US.sel(time=2005) > 3e4).weighted(people.sel(time=2005)).mean()
    assert_allclose(call(people).latest_share[1], rich)
    assert_allclose(US.mobility.relative(population=people).weighted(people).mean("region"), 1)


@ignore_cautions
@pytest.mark.parametrize(("errors", "kind"), [("classical", "nonrobust"), ("robust", "HC1")])
def test_the_regression_equals_statsmodels(errors, kind):
    ours = US.mobility.beta_convergence(population=PEOPLE * 1e6, errors=errors, start=1990)
    kept = US[PEOPLE.values > 0].values
    x, weights = sm.add_constant(np.log(kept[:, 0])), PEOPLE.values[PEOPLE > 0]
    peer = sm.WLS(np.log(kept[:, -1] / kept[:, 0]) / 19, x, weights).fit(cov_type=kind, use_t=True)
    assert_allclose(
        [ours.coefficient, ours.stderr, ours.pvalue], [peer.params, peer.bse, peer.pvalues]
    )
    assert_allclose([ours.r_squared, ours.log_likelihood], [peer.rsquared, peer.llf])


def test_classical_errors_warn_if_people_are_no_precision():
    rng = np.random.default_rng(0)
    x, noise, people = rng.normal(size=300), rng.normal(size=300), rng.lognormal(10, 1.5, 300)

    def fit(growth):
        data = xr.DataArray(np.exp(np.c_[x, x + growth]), dims=("region", "time"))
        return data.mobility.beta_convergence(population=people)

    assert fit(noise / people**0.5).stderr.notnull().all()
    with pytest.warns(xm.MobilityWarning, match="errors='robust'"):
        fit(noise)


@pytest.mark.parametrize(
    ("call", "names"),
    [
        (
            lambda m, **k: m.markov(k=3, bootstrap=50, rng=0, **k),
            ["shorrocks_lower", "shorrocks_upper"],
        ),
        (
            lambda m, **k: m.stochastic_kernel(bootstrap=3, grid=80, rng=0, **k),
            ["density", "upper", "final_bandwidth", "latest_density"],
        ),
    ],
)
def test_more_people_are_no_more_evidence(call, names):
    data = xm.datasets.us_income().sel(time=slice(1990, None))
    ours, plain = call(data.mobility, population=np.full(48, 10**6)), call(data.mobility)
    for name in names:
        assert_allclose(ours[name], plain[name], rtol=1e-3, atol=1e-3, err_msg=name)


def test_the_long_run_of_people_averages_one():
    kernel = US.mobility.stochastic_kernel(population=US[:, 0] ** 3)
    assert kernel.mobility.ergodic().mean_value == pytest.approx(1, abs=0.01)
    with pytest.raises(ValueError, match="no valid test"):
        kernel.mobility.compare("initial")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": PEOPLE - 1}, "not negative"),
        ({"population": PEOPLE[1:]}, "'Alabama'"),
        ({"population": US[:, 1:]}, "time=1990: population has no value"),
        ({"population": "people"}, "not a coordinate"),
        ({"population": PEOPLE, "permutations": 99}, "no valid test"),
    ],
)
def test_bad_populations(options, message):
    with pytest.raises(ValueError, match=message):
        US.mobility.tau(**options)


def test_a_missing_population_warns():
    with pytest.warns(xm.MobilityWarning, match="get no weight"):
        found = US.mobility.tau(population=PEOPLE.where(PEOPLE > 0))
    xr.testing.assert_identical(found, US.mobility.tau(population=PEOPLE))


@ignore_cautions
@pytest.mark.parametrize("name", CALLS)
def test_regions_without_a_population_are_counted_and_named(name):
    people = (PEOPLE + 1).where(~US.region.isin(["Arizona", "Ohio"]))
    named = "missing for 2 of the 48 regions that have a value, .*: Arizona, Ohio. Fill"
    with pytest.warns(xm.MobilityWarning, match=named):
        found = CALLS[name][0](US.mobility, population=people)
    assert (found.n_weighted == 46).all()
    words = " ".join(found.mobility.summary().split())
    assert "Data: 46 regions with values and a population (2 more" in words

"""Whole public data sets through every method. They skip where the data is absent."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
import xarray as xr

import xmobility as xm

from .helpers import (
    DATA,
    assert_close,
    ignore_cautions,
    read_counties,
    read_state_gdp,
    read_state_trends,
    read_wide,
)
from .methods import ALL, DRAWN

pytestmark = ignore_cautions
NO_ZEROS = {
    "beta_convergence",
    "sigma_convergence",
    "spatial_gini",
    "reranking",
    "growth_incidence",
}


def assert_answers(result, share):
    """A lattice has corners that no data reaches, and so has a table by lag class."""
    least = 0.2 if {"wy", "lag_class"} & set(result.dims) else share
    # These two are NaN unless the call warned of passing moves.
    answers = result.drop_vars(["apparent_half_life", "lasting_half_life"], errors="ignore")
    # A density has room for more modes than it has.
    answers = answers.isel(peak=0, missing_dims="ignore")
    if "half_life_stderr" in answers:
        # Where regions diverge, the half-life is infinite and has no error.
        errors = answers.half_life_stderr
        answers["half_life_stderr"] = errors.where(answers.half_life < np.inf, 0)
    if "spillover" in answers and result.n_transitions < 6:
        assert answers.pvalue_spillover.isnull()
        answers = answers.drop_vars(["spillover", "spillover_stderr", "pvalue_spillover"])
    for name, values in answers.data_vars.items():
        assert values.notnull().mean() > least, name


@pytest.fixture(scope="module")
def counties(real_data):
    return read_counties(real_data)


def test_counties_that_the_adjacency_lacks_are_named(counties):
    income, w = counties
    lacking = set(income.region.values) - set(w.region.values)
    with pytest.raises(ValueError, match="lacks 54 of the data's 3,138 regions") as error:
        income.mobility.lima(w)
    assert all(repr(county) in str(error.value) for county in lacking)


@pytest.mark.parametrize("name", ALL)
def test_county_income(counties, name):
    income, w = counties
    income = income.sel(region=income.get_index("region").isin(w.region.values))
    # The benchmarks make the default draws for all 49 transitions.
    few = name in DRAWN and not name.startswith("lima")
    call = partial(DRAWN[name], permutations=49, rng=0) if few else ALL[name]
    result = call(income.mobility, w, income.region.str[:2])
    assert_answers(result, 0.9)


def test_counties_swap_less_than_their_start_implies(counties):
    income, w = counties
    methods = income.sel(region=income.get_index("region").isin(w.region.values)).mobility
    with pytest.warns(xm.MobilityWarning, match="clustered"):
        paper = methods.spatial_tau(w, start=1980, end=1990, alternative="less", rng=0)
    moves = methods.spatial_tau(w, start=1980, end=1990, null="moves", alternative="greater", rng=0)
    found = [paper.expected, paper.tau_neighbors, moves.expected]
    np.testing.assert_allclose(found, [0.608, 0.574, 0.454], atol=0.003)
    assert paper.pvalue == moves.pvalue == 0.001


def test_the_county_lisa_map_does_not_hang_on_the_seed(counties):
    income, w = counties
    methods = income.sel(
        region=income.get_index("region").isin(w.region.values), time=2018
    ).mobility
    for seed in range(5):
        assert 140 < methods.local_moran(w, rng=seed).mobility.significant().sum() < 210
        with pytest.warns(xm.MobilityWarning, match="permutations=199_999"):
            methods.local_moran(w, permutations=999, rng=seed).mobility.clusters()


def test_county_tau_equals_scipy(counties):
    values = counties[0].values
    pairs = (values[:, t : t + 2] for t in range(49))
    expected = [scipy.stats.kendalltau(*p[~np.isnan(p).any(axis=1)].T).statistic for p in pairs]
    assert_close(counties[0].mobility.tau().tau_b, expected)


@pytest.fixture(scope="module")
def homicide(real_data):
    w = xm.weights.read_gal(real_data / "nat_queen.gal", labels=lambda text: text.zfill(5))
    return read_wide(real_data / "nat_homicide_rate.csv"), w


def test_the_gal_file_equals_the_edge_list(real_data, homicide):
    listed = pd.read_csv(real_data / "nat_queen_edges.csv", dtype=str)
    edges = xm.weights.to_edges(homicide[1])[["region", "neighbor"]]
    assert set(map(tuple, edges.values)) == set(map(tuple, listed.values))
    with pytest.raises(ValueError, match="has '01001' where w has '1001'"):
        homicide[0].mobility.moran(xm.weights.read_gal(real_data / "nat_queen.gal"))


@pytest.mark.parametrize("standardize", ["row", None])
@pytest.mark.parametrize("assumption", ["randomization", "normal"])
def test_moran_equals_spdep(homicide, standardize, assumption):
    rates, w = homicide
    table = pd.read_csv(DATA / "spdep_moran_homicide.csv")
    table = table[table["standardize"] == (standardize or "none")]
    result = rates.mobility.moran(w, standardize=standardize, assumption=assumption)
    expected = table[["moran_i", "expected", f"variance_{assumption}"]].T
    np.testing.assert_allclose([result.moran_i, result.expected, result.variance], expected, 1e-10)


def test_local_moran_equals_spdep(homicide):
    rates, w = homicide
    table = pd.read_csv(DATA / "spdep_local_moran_homicide_1970.csv", dtype={"id": str})
    result = rates.sel(time=1970).mobility.local_moran(w).sel(region=list(table.id))
    for name in ("local_i", "expected", "variance"):
        np.testing.assert_allclose(result[name], table[name], rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("name", ALL)
def test_county_homicide(homicide, name):
    (rates, w), call = homicide, ALL[name]
    # The many zeros have no logarithm.
    rates = rates + np.random.default_rng(0).uniform(0.01, 0.02, rates.shape) * (name in NO_ZEROS)
    result = call(rates.mobility, w, rates.region.str[:2])
    assert_answers(result, 0.9)


@pytest.mark.parametrize("call", ALL.values(), ids=ALL)
def test_gridded_rainfall(real_data, call):
    rain = xr.load_dataset(real_data / "bcsd_obs_1999.nc").pr
    zones = (rain.longitude > -80) + 2 * (rain.latitude > 35)
    result = call(rain.mobility, "queen", zones)
    raw = xr.load_dataset(real_data / "bcsd_obs_1999.nc", mask_and_scale=False).pr
    xr.testing.assert_equal(call(raw.mobility, "queen", zones), result)
    assert_answers(result, 0.7)
    for values in result.data_vars.values():
        if "latitude" in values.dims and values.dtype.kind == "f":
            assert values.where(rain.isnull().all("time")).isnull().all()


def test_the_ldms_papers_set_up(real_data):
    gdp, w = read_state_gdp(real_data)
    field = gdp.mobility.ldms(w, lag=10, rng=0)
    assert (field.n_vectors, field.dy.shape) == (833, (50, 50))
    assert field.y.max() < 1.7
    assert (field.support > 0).mean() > 0.5
    future = gdp.mobility.ldms_forecast(w, lag=10, rng=0, keep_draws=True)
    assert future.level.sizes == {"region": 49, "replication": 1000}
    assert future.density.integrate("value") == pytest.approx(1, abs=1e-3)


def test_the_kernel_papers_periods(real_data):
    trends = read_state_trends(real_data)

    def kernel(first, last, **options):
        return trends.mobility.stochastic_kernel(
            span=0.3, start=f"{first}Q1", end=f"{last}Q4", **options
        )

    seventies = kernel(1971, 1980, mean="snp")
    assert 3 < seventies.mobility.ergodic().half_life < 4.5
    tendency = seventies.mobility.transitional().tendency.to_series()
    assert (tendency[["Alabama", "Arkansas", "Mississippi", "West Virginia"]] == -1).all()
    assert (tendency[["California", "Connecticut", "Illinois", "New York"]] == 1).all()
    with pytest.warns(xm.MobilityWarning, match="no ergodic density"):
        assert kernel(1981, 1990).mobility.ergodic().density.isnull().all()
    assert kernel(1981, 1990, mean="snp").mobility.ergodic().leak < 0.2
    for first, last in [(1991, 2000), (2001, 2010)]:
        tested = kernel(first, last, mean="snp").mobility.compare(
            "initial", test="cramer_von_mises"
        )
        assert tested.pvalue < 0.01


@pytest.mark.parametrize(
    "name",
    [
        "eu_nuts2_gdp_pc_eur",
        "us_county_pcpi_usd",
        "us_state_gdp_per_capita",
        "us_state_quarterly_income",
    ],
)
@pytest.mark.filterwarnings("error::xmobility.MobilityWarning")
def test_the_long_run_of_incomes_averages_one(real_data, name):
    for lag in (1, 10):
        kernel = read_wide(real_data / f"{name}.csv").mobility.stochastic_kernel(lag=lag)
        assert kernel.mobility.ergodic().mean_value == pytest.approx(1, abs=0.01)


def test_one_county_steers_the_papers_kernel_and_not_the_default(counties):
    kernel = counties[0].mobility.stochastic_kernel(lag=10, bandwidth="normal_scale")
    with pytest.warns(xm.MobilityWarning, match="long-run mean is 5.*but 56039,"):
        kernel.mobility.ergodic()
    whole, without = (
        data.mobility.stochastic_kernel(lag=10).mobility.ergodic().half_life
        for data in (counties[0], counties[0].drop_sel(region="56039"))
    )
    assert abs(without / whole - 1) < 0.1


@pytest.mark.parametrize(
    ("name", "where", "shape", "region", "year", "value"),
    [
        ("bea_sainc1.csv", {"LineCode": 3}, (60, 92), "01000", 1929, 319),
        ("bea_metro_gdp.csv", None, (385, 6), "10180", 2017, 6827152),
        ("eurostat_gdp.tsv.gz", {"unit": "EUR_HAB"}, (None, 15), "AT13", 2014, 47300),
        ("eurostat_gdp_sdmx.csv", {"unit": "EUR_HAB"}, (None, 22), "AT13", 2014, 47600),
        ("eurostat_gdp.xlsx", None, (295, 3), "Van, Muş, Bitlis, Hakkari", 2002, 13),
        ("worldbank_gdp_pc.csv", None, (266, 65), "ABW", 1990, 34579.22),
    ],
)
def test_agency_downloads(real_data, tmp_path, name, where, shape, region, year, value):
    data = xm.read_panel(real_data / "agency" / name, where=where, aggregates="keep")
    assert data.shape == (shape[0] or data.shape[0], shape[1])
    assert data.sel(region=region, time=year).item() == pytest.approx(value, abs=0.005)
    data.to_netcdf(tmp_path / "panel.nc")
    if where:
        with pytest.raises(ValueError, match=rf'series.*where={{"{next(iter(where))}"'):
            xm.read_panel(real_data / "agency" / name)


@pytest.mark.parametrize(
    "name", ["us_county_pcpi_usd", "eu_nuts2_gdp_pc_eur", "us_state_quarterly_income"]
)
def test_read_panel_equals_pandas_on_clean_files(real_data, name):
    data, expected = xm.read_panel(real_data / f"{name}.csv"), read_wide(real_data / f"{name}.csv")
    assert_close(data, expected)
    assert list(data.region.values) == list(expected.region.values)


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("bea_metro_gdp.csv", {"aggregates": "drop"}, 384),
        *(
            ("bea_sainc1.csv", {"where": {"LineCode": line}, **option}, 51)
            for line in (1, 2, 3)
            for option in ({"aggregates": "drop"}, {"level": 1})
        ),
        ("eurostat_gdp.tsv.gz", {"where": {"unit": "EUR_HAB"}, "level": 2}, 284),
        ("worldbank_gdp_pc.csv", {"aggregates": "drop"}, 217),
        ("worldbank_gdp_pc.csv", {"aggregates": "drop", "region": "Country Name"}, 217),
    ],
)
def test_agencies_own_counts_of_regions(real_data, name, options, size):
    assert len(xm.read_panel(real_data / "agency" / name, **options)) == size


def test_from_a_table_and_polygons_to_a_map_without_islands(real_data):
    gdp = xm.read_panel(real_data / "eu_nuts2_gdp_pc_eur.csv")
    with pytest.raises(ValueError, match=r"regions have no polygon.*missing='drop'"):
        gdp.mobility.with_geometry(real_data / "eu_nuts2_2016.gpkg")
    gdp = gdp.mobility.with_geometry(
        real_data / "eu_nuts2_2016.gpkg", missing="drop"
    ).mobility.balance()
    touching = xm.weights.contiguity(gdp)
    w = xm.weights.attach_islands(touching, gdp)
    lima = gdp.mobility.lima(w, null="moves", start=2000, end=2020)
    assert (touching.to_numpy().sum(1) == 0).sum() > 10
    assert lima.pvalue.notnull().all()
    assert lima.mobility.plot().has_data()


def test_from_a_folder_to_a_map(real_data):
    people = xm.read_rasters(real_data / "worldpop")
    ax = people.mobility.lima("queen", null="moves", start=2000, end=2020).mobility.plot()
    assert (people.shape, people.time[-1], people.rio.crs) == ((21, 15, 57), 2020, 4326)
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(18.64)), rel=1e-3)


def test_the_durbin_model_of_indias_night_lights(real_data):
    """Mendez, Kabiraj and Li print a direct impact of -0.021 and a total of -0.022."""
    lights = xm.read_panel(real_data / "india_lights.csv")
    w = xm.weights.from_edges(pd.read_csv(real_data / "india_lights_edges.csv"))
    fit = lights.mobility.beta_convergence(w, model="durbin").squeeze()
    own = fit.sel(term="log_initial")
    found = [fit.coefficient.sel(term="rho"), own.direct, own.total]
    np.testing.assert_allclose(found, [0.79673, -0.021234, -0.021739], rtol=5e-5)


@pytest.mark.parametrize("step", [1, -1])
def test_the_clubs_of_phillips_and_sul(real_data, step):
    """As R's ConvergenceClubs finds them."""
    gdp = xm.read_panel(real_data / "pwt_gdp_pc_1970_2003.csv")[::step]
    clubs = gdp.mobility.convergence_clubs()
    overall = [clubs.overall_beta, clubs.overall_stderr]
    np.testing.assert_allclose(overall, [-0.8748, 0.00548], rtol=1e-3)
    assert clubs.initial_n_regions.values.tolist() == [50, 30, 21, 24, 14, 11, 2]
    assert clubs.n_regions.values.tolist() == [50, 30, 21, 38, 11, 2]
    tvalues = [9.282268, 6.904357, 3.402476, -0.636026, 6.023844, -0.558545]
    np.testing.assert_allclose(clubs.tvalue, tvalues, rtol=1e-4)
    assert clubs.club.sel(region=["Afghanistan", "Algeria", "Austria"]).values.tolist() == [5, 3, 1]


def test_every_club_of_counties_passes_its_own_test(real_data):
    counties = xm.read_panel(real_data / "us_county_pcpi_usd.csv").mobility.balance()
    clubs = counties.mobility.convergence_clubs()
    assert clubs.overall_tvalue < -1.65 < min(clubs.tvalue.min(), clubs.initial_tvalue.min())

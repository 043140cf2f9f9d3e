import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm

from ...helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
    panel,
    published,
    read_wide,
)


@ignore_cautions
@given(awkward_cases())
def test_sigma_equals_the_definitions(case):
    x, keep = case[0] + 0.5, ~np.isnan(case[0])
    assume(keep.sum() > 1)
    regimes = np.arange(len(x)) % 3
    result, y = panel(x).mobility.sigma_convergence(regimes).squeeze(), x[keep]

    def theil(values):
        return np.mean(values / values.mean() * np.log(values / values.mean()))

    groups = [y[regimes[keep] == name] for name in set(regimes[keep])]
    expected = {
        "cv": y.std() / y.mean(),
        "std_log": np.log(y).std(),
        "gini": abs(y[:, None] - y).mean() / (2 * y.mean()),
        "theil": theil(y),
        "theil_within": sum(group.sum() / y.sum() * theil(group) for group in groups),
        "theil_between": theil(np.concatenate([np.full(g.size, g.mean()) for g in groups])),
    }
    for name, value in expected.items():
        assert_close(result[name], value, name)


def test_sigma_with_zero_and_negative_values():
    with pytest.warns(xm.MobilityWarning, match="at or below zero"):
        result = panel([0, 0, 3], [-1, 2, 5], [-4, 1, 1]).mobility.sigma_convergence()
    assert_close(result.theil, [np.log(3), np.nan, np.nan])
    assert result.std_log.isnull().all()
    assert result.cv.notnull().values.tolist() == [True, True, False]


def test_the_indices_equal_pysals(us):
    known = published("inequality")
    data = us.sel(time=known.index.values)
    found = data.mobility.sigma_convergence(w=xm.datasets.us_contiguity(), permutations=0)
    names = {"mld": "mean_log_deviation", "ge2": "ge_2", "atkinson": "atkinson_1"}
    for name in ("mld", "ge2", "atkinson", "theil", "gini", "gini_neighbors"):
        assert_close(found[name], known[names.get(name, name)], name)
    for aversion in (0.5, 2):
        found = data.mobility.sigma_convergence(aversion=aversion)
        assert_close(found.atkinson, known[f"atkinson_{aversion}"])


def test_a_great_aversion_heeds_only_the_poorest():
    found = panel([1e-3, 1, 2]).mobility.sigma_convergence(aversion=1e6)
    np.testing.assert_allclose(found.atkinson, 1 - 3e-3 / 3.001, rtol=1e-6)


@pytest.mark.parametrize(
    ("least", "aversion", "undefined"),
    [
        (0, 0.5, "std_log, mld"),
        (0, 1, "std_log, mld, atkinson"),
        (-1, 0.5, "std_log, gini, theil, mld, atkinson"),
    ],
)
def test_the_warning_names_the_indices_that_are_nan(least, aversion, undefined):
    with pytest.warns(xm.MobilityWarning, match=f"have NaN for {undefined}\\."):
        found = panel([least, 2, 5]).mobility.sigma_convergence(aversion=aversion)
    assert ", ".join(name for name in found if found[name].isnull().all()) == undefined


def nested(n=24):
    data = panel(*np.random.default_rng(0).lognormal(size=(2, n)))
    places = np.arange(n)
    return data.assign_coords(country=("region", places // 10), province=("region", places // 5))


@pytest.mark.parametrize(("name", "power"), [("mld", 0), ("theil", 1), ("ge2", 2)])
def test_nested_parts_are_weighted_sums_of_indices_within(name, power):
    data = nested()
    people = np.arange(1, 25)
    found = data.mobility.sigma_convergence(["province", "country"], population=people)
    assert list(found.level) == ["between country", "between province", "within province"]
    rows = data[np.repeat(np.arange(24), people), 0].drop_vars("region")

    def index(values):
        r = values / values.mean()
        return float([-np.log(r), r * np.log(r), (r**2 - 1) / 2][power].mean())

    def within(values, by):
        return sum(
            own.size / rows.size * float(own.mean() / rows.mean()) ** power * index(own)
            for _, own in values.groupby(by)
        )

    countries, provinces = (
        rows.copy(data=rows.to_series().groupby(rows[by].values).transform("mean"))
        for by in ("country", "province")
    )
    expected = [index(countries), within(provinces, "country"), within(rows, "province")]
    assert_close(found[f"{name}_part"][0], expected)
    assert_close(found[f"{name}_within"][0], expected[-1])
    assert_close(found[f"{name}_between"] + found[f"{name}_within"], found[name])


def test_levels_must_be_nested_coords():
    data = nested().assign_coords(odd=("region", np.arange(24) % 2))
    with pytest.raises(ValueError, match=r"'country' \d lies in several of 'odd'"):
        data.mobility.sigma_convergence(["country", "odd"])
    with pytest.raises(ValueError, match="provinse"):
        data.mobility.sigma_convergence(["country", "provinse"])


def test_a_region_without_a_regime_at_one_level_is_left_out():
    data = nested()
    gappy = data.assign_coords(country=data.country.where(data.region != "r0"))
    found, expected = (
        own.mobility.sigma_convergence(["country", "province"]) for own in (gappy, data[1:])
    )
    assert_close(found.theil_part, expected.theil_part)


def test_the_counties_have_the_known_values(real_data):
    income, people = (
        read_wide(real_data / f"us_county_{name}.csv").sel(time=2018).dropna("region")
        for name in ("pcpi_usd", "population")
    )
    income = income.assign_coords(state=income.region.str[:2])
    found = income.mobility.sigma_convergence(["state"], population=people)
    np.testing.assert_allclose(
        [found.theil, *found.theil_part, found.mld, found.ge2, found.gini],
        [0.049522376, 0.012431636, 0.037090740, 0.044474550, 0.059895100, 0.163273110],
        atol=2e-9,
    )


def test_the_first_table_keeps_its_columns(us):
    found = us.mobility.sigma_convergence(["regime"], w=xm.datasets.us_contiguity(), permutations=9)
    columns = "time cv std_log gini theil theil_between theil_within n_regions"
    assert list(found.mobility.to_table()) == columns.split()


def test_the_summary_and_the_figure_show_the_split():
    data = panel([1, 1.1, 4, 4.1], [2, 3, 3, 4]).assign_coords(side=("region", list("aabb")))
    found = data.mobility.sigma_convergence("side")
    text = " ".join(found.mobility.summary().split())
    for part in (": sigma convergence", "between side fell", "within side rose", "100%"):
        assert part in text
    turned = data.assign_coords(time=[2001, 2000]).mobility.sigma_convergence()
    assert "sigma divergence" in " ".join(turned.mobility.summary().split())
    ax = found.mobility.plot()
    assert (ax.get_ylabel(), len(ax.collections)) == ("Theil index", 2)
    assert_close(ax.lines[0].get_ydata(), found.theil)
    assert_close(found.mobility.plot(variable="gini").lines[0].get_ydata(), found.gini)
    assert_close([line.get_ydata()[0] for line in found.mobility.plot("indices").lines], 100)

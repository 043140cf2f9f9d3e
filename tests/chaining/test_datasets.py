"""The methods of data on a Dataset, and companions that broadcast."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import ignore_cautions, lattice
from .data import cube, with_transform_index

W = xm.datasets.mexico_contiguity()


@pytest.fixture
def study(mexico):
    rng = np.random.default_rng(0)
    wage = mexico.copy(data=mexico.values * rng.lognormal(0, 0.2, mexico.shape))
    people = mexico.copy(data=rng.uniform(1, 9, mexico.shape))
    return xr.Dataset(
        {
            "gdp": mexico.assign_attrs(long_name="GDP", units="pesos"),
            "wage": wage.assign_attrs(long_name="wage", units="USD"),
            "pop": people,
        }
    )


def test_a_companion_may_be_one_of_the_variables(study):
    for population in ("pop", study["pop"]):
        both = study.mobility.tau(population=population)
        assert list(both["variable"]) == ["gdp", "wage"]
        expected = study.wage.mobility.tau(population=study["pop"])
        xr.testing.assert_identical(both.sel(variable="wage", drop=True), expected)
    fits = study.mobility.beta_convergence(covariates=["pop", "lat"], start=1940)
    assert list(fits.term) == ["constant", "log_initial", "pop", "lat"]
    assert list(fits["variable"]) == ["gdp", "wage"]


def test_variables_that_cannot_be_analyzed_are_named(study):
    mixed = study[["gdp"]].assign(
        area=study.lon.variable,
        capital=study.region.variable.to_base_variable(),
        net=study.wage * np.inf,
    )
    with pytest.warns(xm.MobilityWarning, match="'capital': It does not hold.*'area'.*'net'"):
        result = mixed.mobility.sigma_convergence()
    assert list(result["variable"]) == ["gdp"]
    with pytest.raises(ValueError, match=r"no variable to analyze.*'capital'"):
        mixed[["capital"]].mobility.tau()
    with pytest.raises(ValueError, match="alternative='up'"):
        study.mobility.tau(alternative="up")


def test_one_seed_repeats_all_variables(study):
    first = study.mobility.tau(permutations=99)
    again = study.mobility.tau(permutations=99, rng=int(first.attrs["seed"]))
    xr.testing.assert_identical(first, again)


def test_each_variable_keeps_its_units(study):
    lisa = study[["gdp", "wage"]].mobility.local_moran(W, permutations=0)
    assert "units" not in lisa.level.attrs
    assert lisa.sel(variable="wage").mobility._result.level.attrs == {
        "long_name": "wage",
        "units": "USD",
    }


@ignore_cautions
def test_levels_have_the_units_of_the_data_unless_they_are_relative(study):
    assert study.gdp.mobility.markov(relative=False).cutoffs.units == "pesos"
    assert study.gdp.mobility.movement_vectors(W, relative=False).dy.units == "pesos"
    assert "units" not in study.gdp.mobility.markov().cutoffs.attrs


def test_a_tree_maps_over_its_datasets(study):
    tree = xr.DataTree.from_dict(
        {"early": study.isel(time=slice(4)), "late": study.isel(time=slice(3, 7))}
    )
    mapped = tree.map_over_datasets(lambda node: node.mobility.tau(population="pop"))
    expected = study.isel(time=slice(3, 7)).mobility.tau(population="pop")
    xr.testing.assert_identical(mapped["late"].to_dataset(), expected)
    assert mapped["late"].to_dataset().mobility.summary() == expected.mobility.summary()


def test_dims_can_be_named_and_data_can_be_drawn(study):
    renamed = study.rename(region="state", time="wave").mobility(region="state", time="wave")
    assert renamed.tau().tau.dims == ("variable", "wave")
    assert study.mobility.plot.spaghetti().axs.size >= 3


def test_a_companion_along_one_axis_of_a_raster_is_broadcast():
    data = cube(0)
    for axis in (data.y, data.x):
        full = (1 + axis).broadcast_like(data.zone)
        expected = data.mobility.tau(population=full).tau
        xr.testing.assert_allclose(data.mobility.tau(population=1 + axis[::-1]).tau, expected)
        cells = data.stack(cell=("y", "x"))
        xr.testing.assert_allclose(cells.mobility.tau(population=1 + axis).tau, expected)


def test_a_panel_of_population_is_read_at_the_selected_year(study):
    last, people = study.gdp.sel(time=1990), study["pop"]
    expected = last.mobility.relative(population=people.sel(time=1990))
    for given in (people, people.to_pandas(), people.to_pandas().T):
        xr.testing.assert_allclose(last.mobility.relative(population=given), expected)
    with pytest.raises(ValueError, match="time = 1990, which population lacks"):
        last.mobility.relative(population=people.sel(time=[1940, 1950]))


def test_a_wide_table_is_matched_by_label(study):
    expected = study.gdp.mobility.relative(population=study["pop"])
    table = study["pop"].to_pandas().iloc[::-1, ::-1]
    for given in (table, table.T, table.rename(columns=str)):
        xr.testing.assert_allclose(study.gdp.mobility.relative(population=given), expected)


def test_lists_of_neighbors_are_weights():
    matrix = lattice(2, 3).toarray()
    lists = [list(np.flatnonzero(row)) for row in matrix]
    names = list("abcdef")
    by_label = {name: [names[i] for i in own] for name, own in zip(names, lists, strict=True)}
    for given in (lists, by_label, pd.Series(by_label)):
        np.testing.assert_array_equal(xm.weights.as_weights(given).to_numpy(), matrix)
    assert xm.weights.as_weights({"a": {"b": 2.5}, "b": {}}).to_numpy().tolist() == [
        [0, 2.5],
        [0, 0],
    ]
    with pytest.raises(ValueError, match="not positions from 0 to 2: 3"):
        xm.weights.as_weights([[2], [1, 3], [2]])
    with pytest.raises(ValueError, match="from_edges"):
        xm.weights.as_weights([[0, 1], [1, 2], [2, 0]])


def test_queen_on_stacked_cells_is_that_of_the_masked_raster():
    data = cube(0)
    expected = data.where(data.zone == "east").mobility.spatial_lag("queen")
    for order in (("y", "x"), ("x", "y")):
        cells = data.stack(cell=order)
        east = cells[:, cells.zone == "east"]
        east = east.isel(cell=np.random.default_rng(0).permutation(east.sizes["cell"]))
        found = east.mobility.spatial_lag("queen")
        np.testing.assert_allclose(
            found, expected.stack(cell=order).sel(cell=east.get_index("cell"))
        )


def test_a_transform_index_works_in_every_output(tmp_path):
    data = with_transform_index(cube(0))
    result, plain = (d.mobility.lima("queen", null="moves", start=2000) for d in (data, cube(0)))
    assert type(result.xindexes["x"]) is type(data.xindexes["x"])
    assert result.mobility.to_table()[["x", "lima"]].equals(
        plain.mobility.to_table()[["x", "lima"]]
    )
    assert result.mobility.plot()
    assert data[0].mobility.plot()
    assert len(result.mobility.to_geodataframe()) == 40
    assert result.mobility.to_raster(tmp_path / "lima.tif").exists()
    assert "Bokeh" in result.mobility.explore().html

from pathlib import Path

import libpysal
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from .helpers import assert_level

EXAMPLES = Path(libpysal.__file__).parent / "examples"


@pytest.mark.parametrize(
    ("data", "w", "table", "gal", "columns"),
    [
        ("mexico", "mexico_contiguity", "mexico/mexico.csv", "mexico/mexico.gal", slice(1, 8)),
        (
            "us_income",
            "us_contiguity",
            "us_income/usjoin.csv",
            "us_income/states48.gal",
            slice(2, 83),
        ),
    ],
)
def test_equals_libpysal(data, w, table, gal, columns):
    data, w = getattr(xm.datasets, data)(), getattr(xm.datasets, w)()
    table = pd.read_csv(EXAMPLES / table).replace("Quertaro", "Queretaro")
    assert list(data.region.values) == list(table.iloc[:, 0]) == list(w.region.values)
    np.testing.assert_array_equal(data, table.iloc[:, columns])
    file = libpysal.io.open(str(EXAMPLES / gal))
    for region, neighbors in file.read().neighbors.items():
        assert set(np.flatnonzero(w.to_numpy()[int(region)])) == set(map(int, neighbors))
    file.close()


def test_centroids_belong_to_their_states(mexico, us):
    assert mexico.lon.idxmax().item() == "Quintana Roo"
    assert mexico.lat.idxmin().item() == "Chiapas"
    assert us.lon.idxmax().item() == "Maine"
    assert us.lat.idxmin().item() == "Florida"


def test_each_call_gives_a_fresh_array(mexico):
    mexico[:] = 0
    assert xm.datasets.mexico().min() > 0


@pytest.mark.parametrize("shape", [900, (25, 36)])
def test_simulate_plants_what_it_says(shape):
    data = xm.datasets.simulate(shape, 6, hot_spots=2, rng=0)
    assert data.identical(xm.datasets.simulate(shape, 6, hot_spots=2, rng=int(data.seed)))
    assert data.dims == (("region", "time") if shape == 900 else ("time", "y", "x"))
    result = data.mobility.lima(xm.weights.knn(data, 8), null="location", alternative="less")
    found = result.mobility.significant()
    assert found.where(data.hot_spot).mean() > 0.7
    assert found.where(~data.hot_spot).mean() < 0.02


def test_simulate_without_hot_spots_has_no_pattern():
    data = xm.datasets.simulate((12, 12), 400, hot_spots=0, persistence=0.5, rng=1)
    assert_level(data.mobility.moran("queen").pvalue, trials=400)
    logs = np.log(data)
    assert xr.corr(logs, logs.shift(time=1)) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("data", "w", "lacking"),
    [("mexico", "mexico_contiguity", 2), ("us_income", "us_contiguity", 0)],
)
def test_polygons_belong_to_their_states(data, w, lacking):
    built = xm.weights.contiguity(getattr(xm.datasets, data)(geometry=True))
    assert abs(built.to_numpy() - getattr(xm.datasets, w)().to_numpy()).sum() == lacking


def test_the_simulated_lights_change_as_they_say():
    lights = xm.datasets.simulate_lights(rng=1)
    assert lights.identical(xm.datasets.simulate_lights(rng=int(lights.seed)))
    growth = np.log(lights).mobility.local_trend().slope
    assert float(growth.sel(y=slice(None, 3.065e6)).median()) == pytest.approx(0.03, abs=0.002)

    def growth_at(east, north):
        return growth.sel(x=2.5e6 + 1e3 * east, y=3e6 + 1e3 * north, method="nearest")

    assert growth_at(24, 26) < 0 < growth_at(42, 42) < growth_at(70, 52) < growth_at(66, 22)

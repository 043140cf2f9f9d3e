from pathlib import Path

import libpysal
import numpy as np
import pandas as pd
import pytest

import xmobility as xm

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

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, raster

FORMS = {
    "DataArray": lambda r: r[::-1].rename(region="state"),
    "Series": lambda r: r.to_series()[::-1],
    "categorical": lambda r: r.to_series().astype("category"),
    "mapping": lambda r: {"Atlantis": "Sea", **r.to_series()[::-1].to_dict()},
    "array": lambda r: r.values,
    "list": lambda r: list(r.values),
    "default ids": lambda r: pd.Series(r.values)[::-1],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same(mexico, form):
    expected = mexico.mobility.regional_tau("regime", rng=0)
    xr.testing.assert_identical(mexico.mobility.regional_tau(form(mexico.regime), rng=0), expected)


def test_a_region_without_a_regime_is_left_out(mexico):
    regimes = mexico.regime.where(mexico.region != "Colima")
    expected = mexico.drop_sel(region="Colima").mobility.regional_tau("regime", rng=0)
    xr.testing.assert_identical(mexico.mobility.regional_tau(regimes, rng=0), expected)


def test_a_regime_of_one_has_no_pairs(mexico):
    result = mexico.mobility.regional_tau(mexico.region == "Colima", start=1940)
    assert_close(result.pairs, [[465, 31], [31, 0]])
    assert result.pvalue.isnull().values.tolist() == [[False, False], [False, True]]


def test_a_zone_raster_is_matched_by_coords():
    data = raster(np.random.default_rng(0).random((2, 4, 6)))
    zones = ((data.x > 1) + 2 * (data.y > 48)).astype(np.uint8)
    zones[0, 0] = 255
    flipped = zones.sortby("y").expand_dims("band").assign_attrs(_FillValue=255)
    result = data.mobility.regional_tau(flipped, rng=0)
    assert result.regime.values.tolist() == [0, 1, 2, 3]
    assert result.regime.dtype.kind == "u"
    masked = np.ma.masked_equal(zones.transpose("y", "x").values, 255)
    assert_close(result.pvalue, data.mobility.regional_tau(masked, rng=0).pvalue)
    with pytest.raises(ValueError, match=r"shape \(6, 4\)"):
        data.mobility.theta(masked.T)
    with pytest.raises(ValueError, match=r"lacks 24.*rounding"):
        data.mobility.theta(zones.assign_coords(x=zones.x + 1e-6))


@pytest.mark.parametrize(
    ("regimes", "error", "message"),
    [
        ("zone", ValueError, "'zone' is not a coordinate.*'regime'"),
        ([1, 2], ValueError, "2 regions and no labels.*32"),
        ({"Colima": 1}, ValueError, "lacks 31.*'Aguascalientes'"),
        ([None] * 32, ValueError, "only missing values"),
        (xm.datasets.mexico(), ValueError, "varies along 'time'"),
        (3, TypeError, "not int"),
    ],
)
def test_bad_regimes(mexico, regimes, error, message):
    with pytest.raises(error, match=message):
        mexico.mobility.theta(regimes)


def test_too_many_regimes():
    data = xr.DataArray(np.zeros((5000, 2)), dims=("region", "time"))
    with pytest.raises(ValueError, match="5,000 regimes"):
        data.mobility.regional_tau(np.arange(5000))

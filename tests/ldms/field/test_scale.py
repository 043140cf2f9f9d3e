"""The field in logarithms, and what lies off the lattice."""

import numpy as np
import pytest

from ...helpers import assert_close, ignore_cautions, raster

pytestmark = ignore_cautions
QUICK = {"grid": 12, "permutations": 0, "rng": 0}


@pytest.fixture(scope="module")
def lights():
    rng, (y, x) = np.random.default_rng(0), np.ogrid[-12:12, -12:12]
    walks = rng.normal(0, 0.15, (24, 24)) + rng.normal(0, 0.04, (8, 24, 24)).cumsum(axis=0)
    return raster((1 + 40 * np.exp(-(x**2 + y**2) / 10)) * np.exp(walks))


@pytest.mark.parametrize("resample", ["period", "region"])
def test_it_is_the_field_of_the_logarithms_in_the_datas_units(lights, resample):
    options = QUICK | {"resample": resample, "permutations": 50, "keep_draws": True}
    points = np.geomspace(0.3, 20, 12)
    field = lights.mobility.ldms("queen", scale="log", **options | {"grid": (points, points)})
    logs = np.log(lights.mobility.relative()).mobility.ldms(
        "queen", relative=False, **options | {"grid": (np.log(points), np.log(points))}
    )
    np.testing.assert_array_equal(field.y, points)
    assert_close(field.dy, logs.dy.values * points)
    assert_close(field.dwy, logs.dwy.values * points[:, None])
    assert_close(field.stderr[1], logs.stderr[1].values * points[:, None])
    assert_close(field.draws[0], logs.draws[0].values * points[:, None])
    assert_close(field.pvalue, logs.pvalue)
    assert_close(field.pvalue_dependence, logs.pvalue_dependence)


def test_what_lies_off_the_lattice_is_counted_and_logarithms_reach_it(lights):
    field, vectors = (
        lights.mobility.ldms("queen", **QUICK),
        lights.mobility.movement_vectors("queen"),
    )
    outside = (vectors.level > field.y.max().item()) | (vectors.spatial_lag > field.wy.max().item())
    assert_close(field.share_outside, outside.mean())
    assert_close(field.total_outside, vectors.level.where(outside).sum() / vectors.level.sum())
    summary = " ".join(field.mobility.summary().split())
    assert f"off the lattice, and they hold {field.total_outside.item():.0%}" in summary
    assert "scale='log'" in summary
    logs = lights.mobility.ldms("queen", scale="log", **QUICK)
    assert logs.total_outside < 0.001
    assert logs.mobility.plot().get_xscale() == "log"


def test_logarithms_need_positive_values(lights):
    with pytest.raises(ValueError, match=r"scale='log' needs values above zero.*da > 0"):
        lights.where(lights > 0.8, 0).mobility.ldms("queen", scale="log")
    with pytest.raises(ValueError, match="must lie above zero"):
        lights.mobility.ldms("queen", scale="log", grid=(np.linspace(0, 2, 5), 5))
    with pytest.raises(ValueError, match="scale"):
        lights.mobility.ldms("queen", scale="sqrt")

"""Summaries give the verdict that was planted, in both directions."""

import re

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from ...helpers import ignore_cautions, raster
from ...processes import smooth

pytestmark = ignore_cautions
NOISE = np.random.default_rng(0).normal(size=(2, 16, 16))
SMOOTH = smooth(np.random.default_rng(1), (16, 16))
CHECKERS = np.indices((16, 16)).sum(axis=0) % 2 - 0.5


def words(result):
    return " ".join(result.mobility.summary().split())


@pytest.mark.parametrize(
    ("pattern", "alike", "moves"),
    [(SMOOTH, "Neighbors are alike", "with"), (3 * CHECKERS, "Neighbors are unlike", "against")],
)
def test_moran_and_the_rose(pattern, alike, moves):
    methods = raster(20 + np.array([0 * pattern, pattern + NOISE[0] / 3])).mobility
    assert f"{alike}, significant at 0.05 in 1 of 1 period: 2001" in words(methods.moran("rook"))
    rose = methods.directional("rook", permutations=199, rng=0)
    assert f"Cells move {moves} their neighbors." in words(rose)


def test_noise_gives_no_finding():
    methods = raster(20 + NOISE).mobility
    assert "No period is significant" in words(methods.moran("rook"))
    assert "No sector is significant" in words(methods.directional("rook", rng=0))
    assert "No cell is significant" in words(methods.local_g("rook", rng=0))


@pytest.mark.parametrize(
    ("shift", "quadrant", "spot"), [(4, "High-high", "Hot spots"), (-4, "Low-low", "Cold spots")]
)
def test_the_first_cell_named_lies_in_the_planted_patch(shift, quadrant, spot):
    values = NOISE[:1].copy()
    values[0, 5:10, 5:10] += shift
    methods = raster(values).mobility
    for call, name in [(methods.local_moran, quadrant), (methods.local_g, spot)]:
        assert re.search(rf"{name}: y=4[1-5] x=(2.5|3|3.5|4|4.5),", words(call("queen", rng=0)))


@pytest.mark.parametrize(("sign", "side"), [(1, "higher"), (-1, "lower")])
def test_bivariate_verdicts_are_about_the_residuals(sign, side):
    x = raster((SMOOTH + NOISE[0])[None])
    y = (5 * x + sign * 2 * uniform_filter(x[0], 3) + NOISE[1] / 2).rename("wage")
    result = x.mobility.moran("queen", other=y)
    assert result.moran_i > 0
    assert f"wage is {side} than their own values predict, significant" in words(result)
    usual = words(x.mobility.moran("queen", other=y, null="independent"))
    assert "wage is higher, significant" in usual
    assert "does not show spillover" in usual

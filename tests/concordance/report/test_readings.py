"""Summaries give the verdict that was planted, in both directions."""

import numpy as np
import pytest

from ...helpers import ignore_cautions, panel, raster
from ...processes import smooth

pytestmark = ignore_cautions
START, NOISE = np.random.default_rng(0).normal(size=(2, 16, 16))
SHARED = smooth(np.random.default_rng(1), (16, 16))
CHECKERS = np.indices((16, 16)).sum(axis=0) % 2 - 0.5
ZONES = np.repeat(["north", "south"], 128)
DRAWS = {"permutations": 199, "rng": 0}


def words(result):
    return " ".join(result.mobility.summary().split())


def after(shocks):
    return raster(np.array([START, START + shocks])).mobility


@pytest.mark.parametrize(("sign", "verdict"), [(1, "persists"), (-1, "reverses")])
def test_tau(sign, verdict):
    data = panel(START.ravel(), (sign * START + NOISE).ravel())
    assert f"The ranking {verdict}, significant" in words(data.mobility.tau())


@pytest.mark.parametrize(("shocks", "side"), [(SHARED, "less"), (2 * CHECKERS, "more")])
@pytest.mark.parametrize(
    ("null", "yardstick"), [("location", "of all pairs"), ("moves", "that the neighbors' starting")]
)
def test_spatial_tau_names_its_yardstick(shocks, side, null, yardstick):
    result = after(shocks + NOISE / 10).spatial_tau("rook", null=null, **DRAWS)
    assert f"Neighbors swap ranks {side} than expected" in words(result)
    assert f"Expected is the tau {yardstick}" in words(result)


def test_theta():
    lifted = np.where(ZONES == "north", 0.5, 0).reshape(16, 16)
    assert "move together more" in words(after(lifted + NOISE / 4).theta(ZONES, **DRAWS))
    # Each region swaps with another of its zone, so neither zone moves as a whole.
    start = START.ravel()
    within = panel(start, np.r_[np.roll(start[:128], 1), np.roll(start[128:], 1)])
    assert "move together less" in words(within.mobility.theta(ZONES, **DRAWS))


def test_regional_tau_and_lima_find_the_restless_zone():
    methods = after(NOISE * np.where(ZONES == "north", 3, 0.05).reshape(16, 16))
    result = methods.regional_tau(ZONES, **DRAWS)
    more, fewer = words(result).split("More swaps")[1].split("Fewer swaps")
    assert "within north" in more
    assert "within south" in fewer
    assert f" {np.diag(result.tau[0]).mean():.3g} {result.tau.values[0, 0, 1]:.3g} " in words(
        result
    )
    lima = methods.lima("queen")
    table = lima.mobility.summary(correction=None).split("uncorrected:")[1].splitlines()[2]
    found = lima.pvalue <= 0.05
    counts = [
        (found & side).sum() for side in (lima.lima < lima.expected, lima.lima > lima.expected)
    ]
    assert [int(cell) for cell in table.split()[-2:]] == counts


def test_an_empty_lima_map_says_why():
    assert "little power" in words(after(NOISE / 2).lima("rook"))


def test_the_regions_that_moved_most():
    text = words(panel([1, 2, 3, 4, 5], [9, 2, 3, 4, 0]).mobility.rank_change())
    assert "Climbed most: r0: 4" in text
    assert "Fell most: r4: -4" in text

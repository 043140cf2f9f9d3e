"""Patches of LIMAs."""

import itertools

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import xmobility as xm
from xmobility.concordance.patches._clusters import Patches
from xmobility.core.space._links import Links

from ..helpers import ignore_cautions, lattice
from . import slow
from .panels import panels, square

INSIDE = square(15, 6)


def text(result):
    return " ".join(result.mobility.summary().split())


@pytest.fixture(scope="module")
def planted():
    data = panels(np.random.default_rng(0), 1, 15, 21, patch=INSIDE, larger=3).isel(run=0)
    return data.assign_coords(y=np.arange(15) * 10.0, x=np.arange(15) + 0.5)


@pytest.mark.parametrize("seed", range(5))
def test_patches_are_scipys_connected_components(seed):
    z = 2 * np.random.default_rng(seed).normal(size=(12, 9)).astype(np.float32)
    w = lattice(12, 9)
    w.sort_indices()
    found = Patches.of(z.ravel(), 1.5, Links.from_scipy(w))
    for sign in (1, -1):
        labels, n = ndimage.label(sign * z > 1.5, np.ones((3, 3)))
        masses = ndimage.sum_labels(sign * z - 1.5, labels, np.arange(1, n + 1))
        own = found.masses[found.labels[labels.ravel() > 0]]
        np.testing.assert_allclose(sign * own, masses[labels[labels > 0] - 1], atol=1e-4)


@ignore_cautions
def test_lima_is_the_mean_sign_over_links_and_transitions():
    data = panels(np.random.default_rng(0), 1, 6, 5, "gaps and rounding").isel(run=0)
    data[:, 3, 3] = np.nan
    found = data.mobility.lima_patches("queen", rng=0)
    near = np.where(lattice(6, 6).toarray(), 1, np.nan)
    signs = np.array(
        [near * slow.signs(x, y) for x, y in itertools.pairwise(data.values.reshape(5, -1))]
    )
    counts = np.count_nonzero(~np.isnan(signs), axis=(0, 2))
    expected = np.nansum(signs, axis=(0, 2)) / np.where(counts, counts, np.nan)
    np.testing.assert_allclose(found.lima.values.ravel(), expected)
    assert found.pvalue[3, 3].isnull()
    assert found.patch[3, 3] == 0


@ignore_cautions
@pytest.mark.parametrize(
    ("baseline", "periods", "trouble", "sar"),
    [
        ("chance", 10, "noise", 0),
        ("chance", 2, "half zeros", 0),
        ("map", 13, "noise", 0.5),
        ("map", 3, "gaps", 0.5),
    ],
)
def test_false_patches_are_rare(baseline, periods, trouble, sar):
    data = panels(np.random.default_rng(1), 40, 10, periods, trouble, sar=sar)
    found = data.mobility.lima_patches("queen", baseline=baseline, permutations=39, rng=0)
    assert (found.patch != 0).any(["y", "x"]).mean() <= 0.125


@pytest.mark.parametrize("baseline", ["chance", "map"])
@pytest.mark.parametrize(("sign", "effect"), [(-1, {"larger": 2}), (1, {"shared": 0.8})])
def test_planted_patches_are_found(baseline, sign, effect):
    data = panels(np.random.default_rng(2), 6, 15, 25, patch=INSIDE, **effect)
    found = data.mobility.lima_patches("queen", baseline=baseline, permutations=199, rng=0)
    flagged = sign * found.patch.values > 0
    assert flagged[:, INSIDE].mean() > 0.6
    assert flagged[:, ~INSIDE].mean() < 0.12


@pytest.mark.parametrize("baseline", ["chance", "map"])
def test_chunks_change_nothing(planted, baseline):
    options = {"baseline": baseline, "permutations": 59, "rng": 0}
    lazy = planted.chunk(time=4, y=7).mobility.lima_patches("queen", draw_chunks=13, **options)
    xr.testing.assert_equal(lazy.compute(), planted.mobility.lima_patches("queen", **options))


def test_the_table_and_the_summary_place_a_rasters_patch(planted):
    found = planted.mobility.lima_patches("queen", baseline="map", rng=0)
    row = found.mobility.to_table("patches").set_index("patch").loc[-1]
    rows, _ = np.nonzero(found.patch.values == -1)
    assert (row.swaps, row.n_regions) == ("more", rows.size)
    assert (row.y_min, row.y_max) == (10 * rows.min(), 10 * rows.max())
    assert row.lima < row.expected
    assert f"Patch -1, more swaps: {rows.size} cells, with y from {row.y_min:g} to" in text(found)
    assert "does not show that each of its cells differs" in text(found)
    assert ((found.pvalue <= 0.05) == (found.patch != 0)).all()


def test_patches_are_numbered_strongest_first():
    both = square(40, 12) & (np.arange(40) < 19) | np.pad(np.ones((12, 12), bool), (0, 28))
    data = panels(np.random.default_rng(0), 1, 40, 9, patch=both, larger=4).isel(run=0)
    data = data.where(~((data.y == 12) | (data.y == 13)))
    found = data.mobility.lima_patches("queen", baseline="map", permutations=99, rng=0)
    assert (found.patch[5, 5], found.patch[20, 16]) == (-1, -2)


def test_the_manuals_patch_is_found_and_little_else():
    lights = xm.datasets.simulate((40, 40), periods=2, rng=0)
    found = lights.mobility.lima_patches("queen", rng=0).patch.values < 0
    assert found[lights.hot_spot].mean() > 0.95
    assert not found[~ndimage.binary_dilation(lights.hot_spot, np.ones((5, 5)))].any()


def test_the_southern_states_swap_less():
    income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
    found = income.mobility.lima_patches(w, rng=0)
    south = found.mobility.to_table("patches").set_index("patch").regions[1].split("; ")
    assert {"Alabama", "Georgia", "Mississippi", "Louisiana"} <= set(south)
    assert all(state in text(found) for state in south)


def test_patches_everywhere_point_to_the_other_baseline():
    data = panels(np.random.default_rng(0), 1, 15, 21, sar=0.9).isel(run=0)
    assert "baseline='map'" in text(data.mobility.lima_patches("queen", permutations=99, rng=0))


@pytest.mark.filterwarnings("ignore:(?!The values are heavily tied)")
def test_low_counts_on_a_small_map_warn_until_periods_are_added_up():
    def count_transitions(data):
        return data.mobility.lima_patches("queen", permutations=39, rng=0).n_transitions

    counts, zeros = (
        panels(np.random.default_rng(0), 1, 7, 31, t) for t in ("counts", "half zeros")
    )
    with pytest.warns(xm.MobilityWarning, match="low counts"):
        count_transitions(counts)
    assert count_transitions(counts.coarsen(time=5, boundary="trim").sum()) == 5
    assert count_transitions(zeros) == 30


def test_no_patch_says_what_would_be_missed():
    data = panels(np.random.default_rng(0), 1, 8, 3).isel(run=0)
    found = data.mobility.lima_patches("queen", rng=0)
    assert "would be missed" in text(found)
    assert found.mobility.to_table("patches").empty
    assert "lima_patches" in text(data.mobility.lima("queen", null="moves"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": 2}, "overlap"),
        ({"permutations": 19}, "at least 39"),
        ({"baseline": "rest"}, "'chance', 'map'"),
        ({"alpha": 5}, "alpha"),
    ],
)
def test_refusals(planted, options, message):
    with pytest.raises(ValueError, match=message):
        planted.mobility.lima_patches("queen", **options)

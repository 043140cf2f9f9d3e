"""Verdicts on planted effects, in both directions, and what figures show."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.report._layers import layer_of
from xmobility.report._methods import view_of

from ...helpers import ignore_cautions
from ..clubs.test_clubs import planted

pytestmark = ignore_cautions
W = xm.weights.grid((10, 10), "rook").to_numpy()
ROWS = W / W.sum(axis=1, keepdims=True)
HALVES = np.repeat(["north", "south"], 50)
SIDES = [(-1, "faster", "slower"), (1, "slower", "faster")]


def grown(own=0.0, neighbors=0.0, periods=2):
    """Growth depends by that much on a region's own level, and on its neighbors'."""
    rng = np.random.default_rng(0)
    logs = [rng.normal(0, 0.5, 100)]
    for _ in range(periods - 1):
        last = logs[-1]
        logs.append(last + own * last + neighbors * ROWS @ last + rng.normal(0, 0.02, 100))
    return xr.DataArray(np.exp(logs), {"time": 2000 + np.arange(periods)}, ("time", "region"))


def words(result):
    return " ".join(result.mobility.summary().split())


@pytest.mark.parametrize(("sign", "right", "wrong"), SIDES)
@pytest.mark.parametrize(
    ("options", "periods"),
    [
        ({}, 2),
        ({}, 4),
        ({"w": W, "model": "error"}, 2),
        ({"w": W, "model": "lag"}, 3),
        ({"instrument": "previous", "start": 2001}, 3),
        ({"regimes": HALVES}, 2),
        ({"regimes": HALVES, "regime_slopes": False}, 2),
        ({"regimes": HALVES, "regime_slopes": False}, 3),
        ({"effects": "both"}, 16),
    ],
)
def test_the_verdict_follows_the_planted_slope(options, periods, sign, right, wrong):
    data = grown(0.1 * sign, periods=periods)
    if "effects" in options and sign < 0:  # each region returns quickly to a level of its own
        data = grown(-0.7, periods=periods + 10)[10:] * data[0]
    text = words(data.mobility.beta_convergence(**options))
    assert f"oorer regions grew {right}" in text
    assert f"oorer regions grew {wrong}" not in text


@pytest.mark.parametrize("options", [{}, {"regimes": HALVES}, {"w": W, "model": "durbin"}])
def test_no_effect_gives_no_finding(options):
    assert "regions grew" not in words(grown().mobility.beta_convergence(**options))


@pytest.mark.parametrize(("sign", "right", "wrong"), SIDES)
@pytest.mark.parametrize("model", ["durbin", "slx", "durbin_error"])
def test_a_spillover_alone_is_a_finding(model, sign, right, wrong):
    fit = grown(neighbors=0.1 * sign).mobility.beta_convergence(W, model=model)
    text = words(fit)
    assert f"Poorer regions grew {right}, counting spillovers: the total impact" in text
    assert f"grew {right} if its neighbors were poorer" in text
    assert "no evidence" not in text
    assert f"Poorer regions grew {wrong}" not in text
    if model == "durbin":  # older files have no p-values of impacts
        old = grown(neighbors=0.1 * sign).mobility.beta_convergence(W, model=model, test="textbook")
        without = old.drop_vars(["direct_pvalue", "indirect_pvalue", "total_pvalue"])
        assert words(without) == words(old)


def test_each_regime_gets_its_own_verdict():
    data = grown(np.repeat([-0.1, 0.1], 50), periods=3)
    text = words(data.mobility.beta_convergence(regimes=HALVES, end=2001))
    assert "faster, at 0.05 uncorrected, within: north." in text
    assert "slower, at 0.05 uncorrected, within: south." in text
    assert "The regimes differ (p < 0.001)" in text
    several = data.mobility.beta_convergence(regimes=HALVES)
    assert "2 2 0 south" in words(several)
    assert [len(ax.lines) for ax in several.mobility.plot().axs.flat] == [2, 2]


def test_a_spatial_parameter_does_not_share_the_slopes_axis(us):
    fit = us.mobility.beta_convergence(xm.datasets.us_contiguity(), model="error", start=1929)
    ax = fit.mobility.plot("coefficients")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["log_initial"]
    assert f"lambda {float(fit.coefficient.sel(term='lambda')):.3g}" in ax.texts[0].get_text()


def test_a_weighted_fit_is_offered_only_what_it_can_take(us):
    w = xm.datasets.us_contiguity()
    with pytest.warns(xm.MobilityWarning, match=r"correlated, so .* Pass errors='spatial'\.$"):
        fit = us.mobility.beta_convergence(w, model="slx", population="lat", start=1929)
    assert "Pass errors='spatial'" in words(fit)


def test_a_common_slope_is_given_once(us):
    fit = us.mobility.beta_convergence(regimes="regime", regime_slopes=False, start=1929)
    assert words(fit).count(f"{float(fit.coefficient[0, 1]):.3g}") == 1
    labels = fit.mobility.plot("coefficients").get_yticklabels()
    assert [label.get_text() for label in labels] == ["log_initial"]


@pytest.mark.parametrize("options", [{}, {"regimes": HALVES}, {"end": 2001}, {"effects": "both"}])
def test_covariates_and_dropped_ones_are_named(options):
    data = grown(periods=4)
    rain = data.copy(data=np.random.default_rng(1).random(data.shape))
    text = words(
        data.mobility.beta_convergence(covariates={"rain": rain, "mm": 9 * rain}, **options)
    )
    assert "held constant: rain, mm. Dropped as redundant: mm." in text


def test_random_walks_get_no_verdict_from_region_effects():
    methods = grown(periods=20).mobility
    text = words(methods.beta_convergence(effects="both"))
    assert text.index("There is no evidence") < text.index("Corrected for bias")
    textbook = methods.beta_convergence(effects="both", test="textbook")
    assert textbook.pvalue < 0.001
    assert "regions grew" not in words(textbook)


def test_clubs_report_their_stability_and_what_chance_gives():
    assert "below 0.5 for 0 of 45" in words(planted()[0].mobility.convergence_clubs())
    clubs = (1000 * grown(periods=25) ** 0.3).mobility.convergence_clubs()
    n_unstable = int(((clubs.stability < 0.5) & (clubs.club > 0)).sum())
    assert n_unstable
    assert f"give {float(clubs.chance_clubs):.1f} clubs on average" in words(clubs)
    view = view_of(clubs.mobility, "plot")
    layer = layer_of(view, view.by_region("plot"))
    names = [layer.names[code] for code in layer.values.values]
    assert sum(name.endswith("unstable") for name in names) == n_unstable

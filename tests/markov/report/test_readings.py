"""Summaries and figures of chains say what the numbers say."""

import re

import numpy as np
import pytest

from ...helpers import ignore_cautions, panel
from ...processes import US, state_ar1


def words(result):
    return " ".join(result.mobility.summary().split())


def test_classes_show_their_cutoffs(us):
    ranges = ["<= 0.9", "0.9\N{EN DASH}1.1", "> 1.1"]
    chain = us.mobility.markov(cutoffs=[0.9, 1.1])
    assert "cut at 0.9, 1.1 times the period's mean" in words(chain)
    for result in (chain, chain.mobility.project(3)):
        assert "2 (0.9\N{EN DASH}1.1)" in words(result)
        assert [tick.get_text() for tick in result.mobility.plot().get_xticklabels()] == ranges
    assert "3 (> 1.1)" in words(chain.sel(origin=[3]))
    assert "(> 0.9)" not in words(chain.isel(cutoff=[0]))
    legend = us.mobility.sequences(cutoffs=[0.9, 1.1]).mobility.plot().get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ranges


@ignore_cautions
def test_close_and_negative_cutoffs_stay_readable(us):
    assert "2 (1.0001\N{EN DASH}1.0002)" in words(us.mobility.markov(cutoffs=[1.0001, 1.0002]))
    gaps = us.mobility.relative() - 1
    assert "2 (-0.1 to 0.1)" in words(gaps.mobility.markov(cutoffs=[-0.1, 0.1], relative=False))


def test_the_neighbors_classes_show_their_own_cutoffs(us):
    chains = us.mobility.spatial_markov(US, k=2, lag_cutoffs=[0.95], bootstrap=0)
    assert "2 (> 0.95)" in words(chains)
    assert "2 (> 0.95)" in chains.mobility.plot().axs.flat[1].get_title()


@pytest.mark.parametrize(("slopes", "era"), [((0.7, 0.98), 0), ((0.98, 0.7), 20)])
def test_the_restless_era_is_named(slopes, era):
    data = state_ar1(np.random.default_rng(0), 1, 0.5, np.repeat(slopes, 20), 40)[0]
    text = words(data.mobility.markov_homogeneity(breaks=20, bootstrap=99, rng=0))
    assert "The chain differs between eras" in text
    assert f"moves up in era {era}; moves down in era {era}." in text


@ignore_cautions
@pytest.mark.parametrize(
    ("spillover", "expected"),
    [
        (0.4, "moves up in neighbors' class 2 .* moves down in neighbors' class 1"),
        (-0.4, "moves up in neighbors' class 1 .* moves down in neighbors' class 2"),
        (0, "There is no evidence that the chain differs"),
    ],
)
def test_neighbors_that_pull_or_push(spillover, expected):
    slope = 0.95 if spillover >= 0 else 0.6
    data = state_ar1(np.random.default_rng(0), 1, 0, slope, 60, spillover)[0]
    assert re.search(expected, words(data.mobility.spatial_markov(US, k=2, bootstrap=39, rng=0)))


@ignore_cautions
def test_a_long_run_that_rests_on_a_few_moves_is_flagged(us):
    before = np.arange(700) % 7
    after = np.r_[3, before[1:]]
    text = words(panel(before, after).mobility.markov(categorical=True))
    assert "Only 1 of the transitions" in text
    assert "The most frequent moves: 0 to 3 (1)." in text
    assert "few moves" not in words(us.mobility.markov())


def test_an_era_can_be_selected(us):
    eras = us.mobility.markov_homogeneity(breaks=1950, k=2, bootstrap=0)
    assert "from class" in words(eras.sel(group=1950))

"""The recipes that hand data to other libraries show what their text says."""

import re
from pathlib import Path

import numpy as np
import pytest

import xmobility as xm

from .helpers import ignore_cautions

PAGE = Path(__file__).parents[1] / "docs" / "recipes.md"


def run_recipe(title):
    """Run the code of one section, and return its variables."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {title}\n")[1].split("\n## ")[0]
    variables = {"xm": xm}
    for code in re.findall(r"^```python\n(.*?)^```", section, re.M | re.S):
        exec(code, variables)
    return variables


def test_spreg_finds_the_planted_effect_and_the_shared_shocks():
    fit = run_recipe("A spatial panel in spreg")["fit"]
    assert fit.betas[0, 0] == pytest.approx(0.5, abs=2 * fit.std_err[0])
    assert fit.std_err[0] < 0.05
    # Rows in another order than the weights' would give a lambda near zero.
    assert fit.lam > 5 * fit.std_err[-1]


def test_mgwr_gives_each_state_a_negative_slope_near_the_national_one(us):
    slope = run_recipe("Local slopes in mgwr")["slope"]
    first, last = np.log(us.sel(time=[1929, 2009])).transpose("time", "region").values
    national = np.polyfit(first, (last - first) / 80, 1)[0]
    assert slope.region.values.tolist() == us.region.values.tolist()
    assert slope.min() < national < slope.max() < 0


@ignore_cautions
def test_the_from_to_map_has_the_counts_of_a_markov_chain():
    variables = run_recipe("A from-to map of land cover")
    change, cover = variables["change"], variables["cover"]
    counts = cover.mobility.markov(categorical=True, start=cover.time.values[0]).transitions.values
    for first, last in np.ndindex(3, 3):
        if first != last:
            assert (change == 10 * (first + 1) + last + 1).sum() == counts[first, last]
    assert (change == 0).sum() == np.trace(counts) < counts.sum()
    assert change.count() == counts.sum() < change.size

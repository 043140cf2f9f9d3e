"""Spells beside a slow twin, and what their summary says."""

from itertools import groupby

import dask.array
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from ..helpers import assert_close, ignore_cautions, no_compute, panel, raster

NAN = np.nan


def runs_of(history):
    """Each spell's class, length and causes of being cut off. -1 is missing."""
    runs = [("start", 0), *((c, len(list(run))) for c, run in groupby(history)), ("end", 0)]
    names = {"start": "start", "end": "end", -1: "gap"}
    return [
        (code, length, {names[side] for side in (before, after) if side in names})
        for (before, _), (code, length), (after, _) in zip(runs, runs[1:], runs[2:], strict=False)
        if code >= 0
    ]


def causes(cut):
    return set(cut.flag_meanings.split()[int(cut)].split("_and_")) - {"not_cut"}


@ignore_cautions
@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(2, 9), st.sampled_from([6, 10**6]))
def test_equals_a_slow_twin(seed, n_periods, cells_per_block):
    codes = np.random.default_rng(seed).choice([-1, 0, 0, 0, 1, 1, 2], (6, n_periods))
    codes[0] = abs(codes[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
        found = panel(*np.where(codes < 0, NAN, codes).T).mobility.spells(classes=[0, 1, 2])
    all_runs = [runs_of(history) for history in codes.tolist()]
    for code in range(3):
        of_class = found.sel(spell_class=code)
        cuts = [cut for runs in all_runs for c, _, cut in runs if c == code]
        assert of_class.n_spells == len(cuts)
        assert of_class.n_cut_by_gaps == sum("gap" in cut for cut in cuts)
        assert of_class.n_cut_by_ends + of_class.n_cut_by_gaps == sum(map(bool, cuts))
        for i, (history, runs) in enumerate(zip(codes, all_runs, strict=True)):
            own, spells = of_class.isel(region=i), [run for run in runs if run[0] == code]
            _, length, cut = max(spells[::-1], key=lambda run: run[1], default=(code, 0, set()))
            current = runs[-1][1] if history[-1] == code else 0
            never = np.inf if runs else NAN
            assert_close(
                [own.longest, own.share, own.current, own.since],
                [
                    length if runs else NAN,
                    np.mean(history[history >= 0] == code) if runs else NAN,
                    NAN if history[-1] < 0 else current,
                    history[::-1].tolist().index(code) if spells else never,
                ],
            )
            assert causes(own.longest_cut) == cut
            assert causes(own.current_cut) == (runs[-1][2] if history[-1] >= 0 else set())


def test_classes_are_those_of_markov(us):
    spells, chain = us.mobility.spells(k=4), us.mobility.markov(k=4)
    assert_close(spells.cutoffs, chain.cutoffs)
    assert_close((spells.current > 0).mean("region"), chain.latest_share)
    exits = chain.transitions.values.sum(axis=1) - np.diag(chain.transitions)
    assert_close(spells.n_spells, exits + 48 * chain.latest_share.values)


def test_people_count_as_repeated_regions(us):
    people = np.arange(48) % 3 + 1
    found = us.mobility.spells(population=people)
    repeated = us[np.repeat(np.arange(48), people)].drop_vars("region").mobility.spells()
    for name in ("ever", "always", "cutoffs"):
        assert_close(found[name], repeated[name])
    assert_close(found.longest, repeated.longest[people.cumsum() - 1])
    assert "% of people" in found.mobility.summary()


def test_empty_periods_at_the_ends_are_outside_the_panel(us):
    smooth = us.rolling(time=3, center=True).mean()
    assert smooth.mobility.spells().equals(smooth.dropna("time").mobility.spells())


def test_a_lazy_raster_of_text():
    names = np.array(["crops", "forest"])
    cover = raster(names[np.random.default_rng(0).integers(2, size=(4, 3, 5))])
    with no_compute():
        lazy = cover.chunk(x=2).mobility.spells(classes=names)
    assert lazy.compute().identical(cover.mobility.spells())
    assert lazy.share.dims == ("spell_class", "y", "x")
    assert_close(lazy.share.sel(spell_class="forest"), (cover == "forest").mean("time"))
    assert lazy.current_class.flag_meanings == "crops forest"


def test_the_summary_names_who_stayed_and_who_left_and_what_is_cut_off():
    histories = {
        "Stuck": [1, 1, 1, 1, 1],
        "Escaped": [5, 1, 1, 5, 5],
        "Patchy": [1, 1, NAN, 1, 1],
        "Rich": [9, 9, 9, 9, 9],
        "Fallen": [9, 9, 9, 9, 5],
    }
    data = panel(*np.transpose(list(histories.values())), regions=list(histories))
    text = " ".join(data.mobility.spells(cutoffs=[3, 7], relative=False).mobility.summary().split())
    assert "Longest at the bottom now: Stuck: 5+; Patchy: 2+?." in text
    assert "No longer at the bottom: Escaped: 2, until 2 periods ago." in text
    assert "Longest at the top now: Rich: 5+." in text
    assert "No longer at the top: Fallen: 4+, until 1 period ago." in text


def test_figures_show_the_spells(us):
    spells = us.mobility.spells()
    bars = spells.mobility.plot("bar")
    assert bars.get_yticklabels()[0].get_text() == "Mississippi"
    assert bars.patches[0].get_width() == 81
    bottom = spells.longest.sel(spell_class=1)
    curve = spells.mobility.plot().lines[0].get_ydata()
    assert_close(curve[9], 100 * (bottom >= 10).sum() / (bottom > 0).sum())


def test_too_large_a_result_is_refused_at_the_call():
    lazy = xr.DataArray(dask.array.zeros((2, 1000, 1000)), dims=("time", "y", "x"))
    with no_compute(), pytest.raises(ValueError, match="Use fewer classes"):
        lazy.mobility.spells(classes=range(1000))

"""The interactive page, used as a reader would use it."""

import sys

import numpy as np
import pytest

import xmobility as xm

from ..helpers import ignore_cautions, read_counties
from ..plot.figures import legend_of
from .browser import CHROMIUM, Tab, browser

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()
ODD = '</script><img src=x onerror="a()"> $$x$$ @name $index {{b}}'


@pytest.fixture
def visit(tmp_path):
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on the PATH")
    tabs = []
    with browser() as opened:

        def open_page(html, **window):
            (path := tmp_path / f"{len(tabs)}.html").write_text(html, encoding="utf-8")
            tabs.append(Tab(opened, path, **window))
            return tabs[-1]

        yield open_page
    assert not [fault for tab in tabs for fault in tab.faults]


def test_hover_slider_and_linked_selection(visit):
    data = xm.datasets.mexico(geometry=True)
    lisa, row = data.mobility.local_moran(W, rng=0), data.get_index("region").get_loc("Durango")
    tab, place = visit(lisa.mobility.explore().html), (data.lon[row], data.lat[row])
    tip = tab.tooltip("map", *place)
    assert "Durango" in tip
    assert f"{data.values[row, 0]:,.0f}" in tip

    tab.page.get_by_role("slider").press("ArrowRight")
    tab.wait("step", "text == '1950'")
    tab.page.mouse.move(0, 0)
    assert f"{data.values[row, 1]:,.0f}" in tab.tooltip("map", *place)

    tab.page.mouse.click(*tab.pixel("map", *place))
    tab.wait("chosen", "data.ys.length == 1")
    assert tab.selected() == [row]
    np.testing.assert_allclose(tab.read("chosen", "data.ys[0]"), data[row])

    richest = int(data[:, 1].argmax("region"))
    tab.page.mouse.click(*tab.pixel("scatter", data[richest, 1], lisa.spatial_lag[richest, 1]))
    tab.wait("points", f"selected.indices.includes({richest})")
    assert data.values[richest].tolist() in tab.read("chosen", "data.ys")

    tab.page.keyboard.press("Escape")
    tab.wait("chosen", "data.ys.length == 0")
    top = int(data[:, -2:].mean("time").argmax("region"))
    tab.page.mouse.click(*tab.pixel("trajectories", 5.5, data[top, -2:].mean()))
    tab.wait("points", "selected.indices.length > 0")
    assert tab.selected() == [top]


def test_the_page_has_the_figures_classes_and_a_summary_with_a_table(visit):
    data = xm.datasets.mexico(geometry=True).sel(time=[1940, 1970, 2000])
    lima = data.mobility.lima(W, start=1940, end=2000)
    tab = visit(lima.mobility.explore(correction=None, borders="regime").html)
    assert tab.legend() == legend_of(lima.mobility.plot(correction=None))
    assert tab.page.locator("table th").all_inner_texts()[:2] == ["transition", "tested"]
    assert tab.read("borders", "visible")

    tab = visit(data.mobility.explore(k=3, cmap="magma").html)
    drawn = legend_of(data.mobility.plot(k=3, cmap="magma"))
    totals = np.zeros(3, int)
    for period in data.time.values:
        tab.wait("step", f"text == '{period}'")
        lines = [words.removesuffix(")").split(" (") for words in tab.legend()]
        counts = [int(count) for _, count in lines]
        assert (
            np.bincount(np.int64(tab.read("points", "data.class")), minlength=3).tolist() == counts
        )
        totals += counts
        tab.page.get_by_role("slider").press("ArrowRight")
    labels = [f"{label} ({total})" for (label, _), total in zip(lines, totals, strict=True)]
    assert dict(zip(labels, tab.legend().values(), strict=True)) == drawn


def test_a_selected_region_with_gaps_has_points_and_the_tooltip(visit):
    data = xm.datasets.mexico(geometry=True).copy(deep=True)
    row = data.get_index("region").get_loc("Durango")
    data[row, 1::2] = np.nan
    tab = visit(data.mobility.explore().html)
    tab.page.mouse.click(*tab.pixel("map", data.lon[row], data.lat[row]))
    tab.wait("dots", "data.x.length")
    assert tab.read("dots", "data") == {"x": [0, 2, 4, 6], "y": data.values[row, ::2].tolist()}
    tip = tab.tooltip("trajectories", 2, data[row, 2])
    assert tip.split() == [
        "name:",
        "Durango",
        "period:",
        "1960",
        "value:",
        f"{data.values[row, 2]:,.0f}",
    ]

    slider = tab.page.get_by_role("slider", name="Period")
    assert slider.get_attribute("aria-valuetext") == "1940"
    slider.press("ArrowRight")
    tab.wait("step", "text == '1950'")
    assert slider.get_attribute("aria-valuetext") == "1950"
    slider.press("Escape")
    tab.wait("dots", "data.x.length == 0")
    assert tab.selected() == []


def test_a_map_of_all_periods_says_so_and_outlines_follow_the_slider(visit):
    lights = xm.datasets.simulate((8, 9), 10, rng=0)
    tab = visit(lights.mobility.hot_spots("queen").mobility.explore().html)
    assert "over all periods" in tab.read("title", "text")
    assert "covers all periods" in tab.read("step", "text")

    spots = lights.isel(time=[0, -1]).mobility.local_g("queen", rng=0)
    tab = visit(spots.mobility.explore(variable="z", correction=None).html)
    assert "all periods" not in tab.read("step", "text")
    for flags in spots.mobility.significant(correction=None).transpose("time", ...).values:
        sides = sum(np.diff(np.pad(flags, 1), axis=axis).sum() for axis in (0, 1))
        tab.wait("outline", f"data.x.length == {3 * sides}")
        assert tab.read("points", "data.hatched.reduce((a, b) => a + b)") == (~flags).sum()
        tab.page.get_by_role("slider").press("ArrowRight")


@pytest.mark.parametrize("window", ["narrow", "phone", "notebook", "narrow notebook"])
def test_the_page_fits_its_window_and_tells_the_mapped_number(visit, window):
    data = xm.datasets.mexico(geometry=True).sel(time=[1940, 1970, 2000])
    lima, row = data.mobility.lima(W), data.get_index("region").get_loc("Durango")
    page, width = lima.mobility.explore(), 900 if window == "notebook" else 400
    html = page._repr_html_() if "notebook" in window else page.html
    tab = visit(html, width=width, phone=window == "phone")
    assert tab.width() <= width
    is_stacked = tab.box("trajectories")["top"] >= tab.box("map")["bottom"]
    assert is_stacked == (width == 400)
    assert max(tab.box(name)["right"] for name in ("map", "trajectories", "summary")) <= width
    spans = [np.ptp(tab.read("map", f"{axis}_range.interval")) for axis in "xy"]
    shape = tab.read("map", "frame_height") / tab.read("map", "frame_width")
    assert shape == pytest.approx(spans[1] / spans[0] / np.cos(np.radians(23.6)), rel=0.02)

    place = tab.pixel("map", data.lon[row], data.lat[row])
    (tab.page.touchscreen.tap if window == "phone" else tab.page.mouse.click)(*place)
    tab.wait("points", f"selected.indices[0] == {row}")
    excess = float((lima.lima - lima.expected).isel(region=row, time=0))
    assert f"LIMA less its expectation: {excess:.4g}" in " ".join(tab.shown_tooltip().split())
    tab.page.keyboard.press("Escape")
    tab.wait("points", "selected.indices.length == 0")


def test_labels_stay_text_in_a_notebook(visit, mexico):
    data = mexico.assign_coords(
        region=[f"{ODD}{i}" for i in range(32)], time=[f"{ODD}{t}" for t in range(7)]
    )
    data = data.assign_attrs(long_name=ODD)
    tab = visit(data.mobility.explore().html)
    assert f"{ODD}5" in tab.tooltip("map", data.lon[5], data.lat[5])
    framed = visit(data[:, 0].mobility.local_moran(W.to_numpy()).mobility.explore()._repr_html_())
    for own in (tab, framed):
        assert own.frame.get_by_text(f"{ODD}0", exact=True).count() == 1
        assert not own.frame.locator("img, mjx-container, svg").count()


def test_a_large_raster_is_thinned_and_the_sea_is_missing(visit):
    data = xm.datasets.simulate((150, 200), 1, rng=0).reset_coords(drop=True)
    lisa = data.where(data.x > 40).mobility.local_moran("queen", permutations=199, rng=0)
    tab = visit(lisa.mobility.clusters(correction=None).mobility.explore().html)
    assert tab.page.get_by_text("one in 2 rows and columns of 150 x 200 cells").count() == 1
    assert "missing" in tab.tooltip("map", data.x[10], data.y[70])


def test_charts_and_regions_without_a_place(visit, mexico):
    chain = mexico.mobility.markov()
    assert f"{chain.probability[0, 1]:.4g}" in visit(chain.mobility.explore().html).tooltip(
        "chart", 1, 0
    )
    moves = mexico.reset_coords(drop=True).mobility.rank_change()
    row = moves.get_index("region").get_loc("Campeche")
    assert "Campeche" in visit(moves.mobility.explore().html).tooltip("map", row, 20)


def test_the_counties_make_a_small_file(real_data, tmp_path):
    income, w = read_counties(real_data)
    income = income.sel(region=income.get_index("region").isin(w.region.values))[:, -10:]
    places = {axis: ("region", np.linspace(0, 50, len(income))) for axis in ("lon", "lat")}
    lisa = income.assign_coords(places).mobility.local_moran(w, rng=0)
    path = lisa.mobility.explore(tmp_path / "counties.html")
    assert path.stat().st_size < 10**7
    assert "Thinned" not in path.read_text(encoding="utf-8")


def test_bad_requests(mexico, monkeypatch):
    with pytest.raises(ValueError, match=r"isel\(run=0\)"):
        mexico.expand_dims(run=2).mobility.explore()
    with pytest.raises(ValueError, match="variable='tau'"):
        mexico.mobility.rank_change().mobility.explore(variable="tau")
    monkeypatch.setitem(sys.modules, "bokeh", None)
    with pytest.raises(ImportError, match=r"xmobility\[explore\]"):
        mexico.mobility.explore()

"""Figures follow the user's matplotlib style, and stay legible in one column."""

import io
import itertools

import matplotlib.pyplot as plt
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import xmobility as xm

from ..helpers import ignore_cautions
from .figures import figure_of, overhang, rendered

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()
COLUMN = {"figure.figsize": (3.4, 2.6), "font.size": 8, "font.family": "serif"}


def test_colors_and_sizes_come_from_the_style(mexico):
    settings = {"axes.prop_cycle": plt.cycler(color=["#aa00aa", "#00aaaa"]), "axes.titlesize": 17}
    with plt.style.context(["dark_background", settings]):
        ax = mexico.mobility.tau().mobility.plot(title="$1 to $2")
    lines = {line.get_label(): line for line in ax.lines}
    assert to_hex(lines["observed"].get_color()) == "#aa00aa"
    assert to_hex(lines["significant at 0.05"].get_color()) == "#00aaaa"
    assert to_hex(lines["observed"].get_markerfacecolor()) == "#000000"
    assert (ax.title.get_fontsize(), ax.title.get_parse_math()) == (17, False)


@pytest.mark.parametrize(
    "draw",
    [
        lambda data: data.mobility.plot.spaghetti(),
        lambda data: data[:, -4:].mobility.plot.moran(W, title="Moran scatter plots"),
        lambda data: data.mobility.rank_markov(kind="geographic").mobility.plot(),
        lambda data: data.mobility.rank_change().mobility.plot(),
    ],
    ids=["lines", "grid", "matrix", "map"],
)
def test_in_one_column_no_text_is_tiny_clipped_or_overlapping(draw, mexico):
    with plt.rc_context(COLUMN):
        drawn = draw(mexico)
        figure, axes = figure_of(drawn), rendered(drawn)
        assert figure.get_figwidth() == 3.4
        assert overhang(figure) < 0.02
        texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
        assert min(text.get_fontsize() for text in texts) >= 5.5
        assert {text.get_fontfamily()[0] for text in texts} == {"serif"}
        boxes = [label.get_window_extent() for label in axes[-1].get_xticklabels()]
        assert not any(a.padded(-1).overlaps(b) for a, b in itertools.pairwise(boxes))
        figure.savefig(io.BytesIO(), format="pdf")


def test_a_users_axes_make_room_for_the_legend(mexico):
    figure, ax = plt.subplots(figsize=(3.4, 3))
    mexico.mobility.tau().mobility.plot(ax=ax)
    figure.canvas.draw()
    assert overhang(figure) < 0.02
    assert figure.get_size_inches().tolist() == [3.4, 3]

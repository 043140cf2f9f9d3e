"""Reads back what a figure shows."""

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from matplotlib.text import Text


def rendered(drawn):
    """The visible Axes, after a full draw."""
    axes = list(drawn.axs.flat) if isinstance(drawn, xr.plot.FacetGrid) else [drawn]
    axes[0].figure.canvas.draw()
    return [ax for ax in axes if ax.get_visible()]


def figure_of(drawn):
    return drawn.fig if isinstance(drawn, xr.plot.FacetGrid) else drawn.figure


def words_of(drawn):
    texts = rendered(drawn)[0].figure.findobj(Text)
    return " ".join(" ".join(t.get_text().split()) for t in texts if t.get_visible())


def legend_of(drawn):
    """The color of each line of a map's legend, by its words."""
    key = drawn.fig.legends[0] if isinstance(drawn, xr.plot.FacetGrid) else drawn.get_legend()
    lines = zip(key.texts, key.legend_handles, strict=True)
    return {t.get_text().replace("\n", " "): to_hex(h.get_facecolor()) for t, h in lines}


def colors_of(ax):
    """The color of each region on a map."""
    return np.array([to_hex(color) for color in ax.collections[0].get_facecolors()])


def overhang(figure):
    """How many inches the figure's contents reach beyond its edges."""
    return ((figure.get_tightbbox().extents - figure.bbox_inches.extents) * [-1, -1, 1, 1]).max()

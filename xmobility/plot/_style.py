"""The colors of figures, which follow the user's matplotlib style."""

from typing import Any

import numpy as np

from ..core._errors import require

# ColorBrewer's maps, and Okabe and Ito's colors, stay apart for color-blind readers.
DIVERGING, SEQUENTIAL = "RdBu", "YlGnBu"
#: The options of a text that holds users' labels, in which a "$" must start no formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_CYCLE = ("#0072B2", "#D55E00", "#E69F00", "#009E73")


def pyplot() -> Any:
    return require("matplotlib.pyplot", "plot", "Plotting")


def matplotlib() -> Any:
    """The package, with the submodules loaded that pyplot loads."""
    return pyplot().matplotlib


class _Colors:
    """Colors by their role. Each is looked up when it is used, so do not keep one in a constant."""

    @property
    def main(self) -> Any:
        return self._from_cycle(0)

    @property
    def marked(self) -> Any:
        """For what is significant, or must stand out from the main color."""
        return self._from_cycle(1)

    @property
    def second(self) -> Any:
        return self._from_cycle(2)

    @property
    def third(self) -> Any:
        return self._from_cycle(3)

    @property
    def ink(self) -> Any:
        """The color of text: black, unless the style is dark."""
        return matplotlib().rcParams["text.color"]

    @property
    def paper(self) -> Any:
        """The color behind the data."""
        settings = matplotlib().rcParams
        behind = (settings["axes.facecolor"], settings["figure.facecolor"], "white")
        return next(color for color in behind if matplotlib().colors.to_rgba(color)[3])

    @property
    def muted(self) -> str:
        """For reference lines and notes."""
        return self._ink_on_paper(0.58)

    @property
    def faint(self) -> str:
        """For bands and for what is in the background."""
        return self._ink_on_paper(0.15)

    def _from_cycle(self, position: int) -> Any:
        """From the user's color cycle if they have set one, or else from ours."""
        cycle = matplotlib().rcParams["axes.prop_cycle"]
        if cycle == matplotlib().rcParamsDefault["axes.prop_cycle"] or "color" not in cycle.keys:
            return _CYCLE[position]
        colors = cycle.by_key()["color"]
        return colors[position] if position < len(colors) else _CYCLE[position]

    def _ink_on_paper(self, share: float) -> str:
        colors = matplotlib().colors
        ink, paper = (np.array(colors.to_rgb(color)) for color in (self.ink, self.paper))
        return colors.to_hex(share * ink + (1 - share) * paper)


COLORS = _Colors()

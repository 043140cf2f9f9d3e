"""The stretch of values that a figure of densities shows, so that outliers do not set its axes."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core.numeric._grid_density import quantiles
from ._canvas import plain_log

# A bulk whose top is so many times its bottom, and so many times its median, gets a log scale.
_SPAN, _SKEW = 20, 4


class ValueRange(NamedTuple):
    low: float
    high: float
    logs: bool
    #: Whether the grid goes on well beyond it.
    cuts: bool

    @classmethod
    def of(cls, densities: list[xr.DataArray], dim: str, beyond: float) -> "ValueRange":
        """It leaves out at most that share of any density on each side."""
        grid = densities[0][dim].to_numpy()
        rows = np.vstack([d.transpose(..., dim).values.reshape(-1, grid.size) for d in densities])
        rows = rows[np.nan_to_num(rows).any(axis=1)]
        if not rows.size or grid.size < 3:
            return cls(grid.min(), grid.max(), False, False)
        return cls.around(quantiles(np.nan_to_num(rows), grid, [beyond, 0.5, 1 - beyond]), grid)

    @classmethod
    def around(cls, bulk: Any, grid: Any) -> "ValueRange":
        """``bulk`` has rows of a low quantile, the median and a high one."""
        low, middle, high = bulk[:, 0].min(), np.median(bulk[:, 1]), bulk[:, 2].max()
        logs = bool(low > 0 and high > _SPAN * low and high > _SKEW * middle)
        margin = (high / low) ** 0.06 if logs else 0.08 * (high - low) or np.ptp(grid)
        low, high = (low / margin, high * margin) if logs else (low - margin, high + margin)
        low, high = max(low, grid.min()), min(high, grid.max())
        return cls(low, high, logs, bool(high - low < 0.7 * np.ptp(grid)))

    @property
    def title(self) -> str:
        return "density of the logarithm" if self.logs else "density"

    def scaled(self, densities: xr.Dataset, dim: str) -> xr.Dataset:
        """On a log scale, areas still show shares."""
        if not self.logs:
            return densities
        densities = densities.isel({dim: densities[dim] > 0})
        return densities * densities[dim]

    def points(self, size: int) -> Any:
        return (np.geomspace if self.logs else np.linspace)(self.low, self.high, size)

    def fit(self, ax: Any, axes: str) -> None:
        for name in axes:
            ax.set(**{f"{name}scale": "log" if self.logs else "linear"})
            ax.set(**{f"{name}lim": (self.low, self.high)})
            if self.logs:
                plain_log(getattr(ax, f"{name}axis"))

"""The least and the greatest value that the data can take, such as 0 and 100 for percentages."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from ...core._errors import quote
from ...core._types import Array

# A value may pass a bound by this share of it, which is the rounding of single precision.
_ROUNDING = 3e-7


class Bounds(NamedTuple):
    """An end that is infinite is no bound."""

    low: float = -np.inf
    high: float = np.inf

    @classmethod
    def read(cls, bounds: Any) -> "Bounds":
        """Check the user's argument."""
        if bounds is None:
            return cls()
        ends = list(bounds) if isinstance(bounds, tuple | list) or np.ndim(bounds) == 1 else []
        if len(ends) == 2 and all(end is None or isinstance(end, numbers.Real) for end in ends):
            low = -np.inf if ends[0] is None else float(ends[0])
            high = np.inf if ends[1] is None else float(ends[1])
            if low < high:
                return cls(low, high)
        raise ValueError(
            "bounds must be the least and then the greatest possible value, as in (0, 100), where "
            f"either may be None, not {quote(bounds)}."
        )

    @property
    def finite(self) -> list[float]:
        return [end for end in self if np.isfinite(end)]

    @property
    def hold_for_relative_values(self) -> bool:
        """Dividing by each period's mean moves any bound but zero."""
        return not any(self.finite)

    @property
    def attrs(self) -> dict[str, float]:
        """An open end has no attr, since Zarr's JSON has no infinity."""
        ends = zip(("lower_bound", "upper_bound"), self, strict=True)
        return {name: end for name, end in ends if np.isfinite(end)}

    def check(self, values: Array) -> None:
        """Refuse values that lie outside."""
        for value in (values.min(), values.max()):
            if not self.contain(value, _ROUNDING):
                raise ValueError(
                    f"The data has the value {value:g}, which is outside bounds=({self.low:g}, "
                    f"{self.high:g}). Widen the bounds, or clip or mask such values: "
                    f"da.clip({self.low:g}, {self.high:g})."
                )

    def contain(self, points: Any, rounding: float = 1e-12) -> Any:
        """Whether each point is inside, or on a bound but for that share of rounding."""
        low, high = self
        return (points >= low - rounding * abs(low)) & (points <= high + rounding * abs(high))

    def on_scale(self, logs: bool) -> "Bounds":
        """The bounds on the scale that is smoothed. Logarithms never reach zero."""
        if not logs:
            return self
        return Bounds(*(float(np.log(end)) if end > 0 else -np.inf for end in self))


UNBOUNDED = Bounds()

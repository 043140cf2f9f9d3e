"""Type aliases for the package's signatures."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Alternative: TypeAlias = Literal["two-sided", "less", "greater", "folded"]
Seed: TypeAlias = (
    int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator
)
Regimes: TypeAlias = xr.DataArray | pd.Series | Mapping[Hashable, Any] | Sequence[Any] | Array
# Includes libpysal's classes, which are optional and so cannot be named here.
Weights: TypeAlias = Any
Shocks: TypeAlias = Literal["shared", "independent"]

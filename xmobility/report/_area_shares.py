"""The sentence that gives a raster's shares by area, where its cells differ in size."""

from collections.abc import Mapping

import xarray as xr

from ..core.geo._areas import unequal_areas
from ._view import View


def shares_by_area(
    view: View, groups: Mapping[str, xr.DataArray], whole: xr.DataArray, when: str = ""
) -> str:
    """Each group's share of the area of the cells in ``whole``. Empty if cells are all alike."""
    on_grid = [values for values in view.result.values() if set(view.space) <= set(values.dims)]
    areas = unequal_areas(on_grid[0], view.space) if on_grid else None
    if areas is None:
        return ""
    masks = [whole, *groups.values()]
    sums = xr.Dataset({i: (areas * mask.variable).sum() for i, mask in enumerate(masks)}).compute()
    total, *parts = map(float, sums.values())
    if not total:
        return ""
    shares = (f"{name} {part / total:.1%}" for name, part in zip(groups, parts, strict=True))
    return f"The cells differ in area. Shares of the area{when}: {'; '.join(shares)}."

"""Splits a result into its members: one for each variable, group, sector or joined result."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..core._errors import quote_all
from ..core._methods import ResultMethods
from ..core.labels._names import class_labels, label_text
from ..core.labels._settings import (
    differing_settings,
    has_lost_settings,
    labels_with_values,
    marked_dims,
    with_own_dtypes,
    without_padding,
)
from ._groups import with_group_dim
from ._view import View

# A reading leaves these out if it does not find them, so periods may differ in them.
_MAY_DIFFER = {"lag", "permutations", "bootstrap"}


class Member(NamedTuple):
    """One of the results that lie along further dims."""

    #: Its label along each of those dims, as text.
    labels: dict[Hashable, str]
    view: View


def grouped(view: View) -> View:
    """The view with a dim for the groups, if ``groupby().map`` joined it along the regions."""
    if view.stored is None:
        return view
    regrouped = with_group_dim(view.stored, view.record)
    return view if regrouped is view.stored else _view_like(view, regrouped)


def further_sizes(view: View) -> dict[Hashable, int]:
    """The size of each dim along which there are several members."""
    usable = view.usable()
    return {dim: usable.result.sizes[dim] for dim in usable.further if usable.result.sizes[dim] > 1}


def members_of(view: View, most: int) -> list[Member]:
    """The first members, each as its method made it."""
    sizes, found = further_sizes(view), []
    for position in range(min(most, math.prod(sizes.values()))):
        index = dict(zip(sizes, np.unravel_index(position, list(sizes.values())), strict=True))
        labels = {dim: _label(view.result, dim, int(place)) for dim, place in index.items()}
        if view.stored is None:
            member = view.of(view.result.isel(index))
        else:
            member = _view_like(view, view.stored.isel(index, missing_dims="ignore"))
        member = as_made(member)
        single = dict.fromkeys(member.usable().further, 0)
        found.append(Member(labels, member.of(member.result.isel(single)).loaded()))
    return found


def _label(result: xr.Dataset, dim: Hashable, place: int) -> str:
    """A stacked dim's labels are tuples, and a group of bins has intervals."""
    if result[dim].dtype.kind in "iuf":
        return class_labels(result[dim][place : place + 1])[0]
    return label_text(result.get_index(dim)[place])


def as_made(view: View) -> View:
    """The view of one member, without the blanks that a join with others has added to it."""
    if view.stored is None:
        return view
    stored = without_padding(view.stored)
    time, n_blank = view.time, 0
    if time in marked_dims(stored) and not view.record.pooled and _may_have_blanks(stored, time):
        has_values = labels_with_values(stored, time)
        if has_values.any() and (n_blank := int((~has_values).sum())):
            stored = with_own_dtypes(stored.isel({time: has_values}))
    if stored is not view.stored:
        view = _view_like(view, stored)
    differing = differing_settings(stored)
    condition = replace(view.condition, n_blank_periods=n_blank)
    if differing and set(differing) <= _MAY_DIFFER:
        result = view.result.copy()
        result.attrs = {name: v for name, v in result.attrs.items() if name not in differing}
        doubt = f"This joins results that differ in {quote_all(differing)}."
        view = replace(view, result=result)
        condition = replace(condition, unreadable=None, doubts=[*condition.doubts, doubt])
    elif has_lost_settings(stored):
        cause = "it was joined to another, and lost its attrs to that one. Use it on its own"
        condition = replace(condition, unreadable=cause)
    return replace(view, condition=condition)


def _may_have_blanks(stored: xr.Dataset, dim: Hashable) -> bool:
    """Integers cannot be blank, so a result that has any along the dim need not be read."""
    return all(values.dtype.kind not in "biu" for values in stored.values() if dim in values.dims)


def _view_like(view: View, stored: xr.Dataset) -> View:
    """The view of another Dataset, for the same call and at the same level."""
    return View.of_result(ResultMethods(stored), view.call, view.level)

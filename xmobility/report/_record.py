"""The record that describes one kind of result to summaries, tables, figures, files and pages.

A family lists its records in ``<family>/report/_records.py``, and ``accessor.py`` registers them.
The least that a method with values for each region needs is::

    Record(
        method="streak",
        title="Longest rise of each region",
        main="length",
        variables={(REGION,): ["length", "pvalue"]},
        reading=_readings.streak,
        figures={"map": MAP},
    )
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd
import xarray as xr

from ..core.engine._statistic import REGION, TIME
from ._summary import Part

__all__ = ["RECORDS", "REGION", "TIME", "Category", "Dim", "Figure", "Map", "Record", "register"]

#: The type of a result as a record's functions get it. That is the `View`, which holds a record in
#: turn, and so cannot be imported here.
ViewT = TypeVar("ViewT")


@dataclass(frozen=True)
class Dim:
    """A dim that a method makes itself, as opposed to one of the user's."""

    name: str
    #: Whether readings and figures can do without it, because it is absent or one label was chosen.
    optional: bool = False
    #: Whether a sound result can have no labels along it.
    may_be_empty: bool = False
    #: Whether it is a grid of numbers. Readings get it sorted, and the page draws it to scale.
    continuous: bool = False
    #: Whether a line may join its labels on the page.
    joined: bool = True
    #: Whether the page goes through it with the slider, instead of drawing a heat map over it.
    stepped: bool = False
    #: A coord that lies along it, for a dim that takes another name when the user's data has its.
    found_by: str | None = None


class Category(NamedTuple):
    """One class of a coded variable."""

    code: int
    #: One word, as in CF's ``flag_meanings``. Tables and files use it.
    name: str
    #: As ``#rrggbb``. The color goes with the name, so that a bare array of codes gets it too.
    color: str
    #: What legends call it. By default, the name with spaces for underscores.
    label: str | None = None


@dataclass(frozen=True)
class Figure:
    """One of a result's figures, which is drawn by ``draw(view, ax, **options)``."""

    draw: Callable[..., Any]
    #: The variables that it cannot do without.
    needs: Sequence[str] = ()
    #: The options of ``plot()`` that ``draw`` takes. Only those that the user gave are passed.
    options: Sequence[str] = ()
    #: Whether it marks what is significant, so that ``alpha`` and ``correction`` have an effect.
    marks: bool = False


class Layer(NamedTuple):
    """The values on a map, and how to color and explain them."""

    values: xr.DataArray
    label: str
    #: For classes, the name of each code.
    names: dict[Any, str] | None = None
    #: Whether the colors diverge about zero, which is the null.
    diverging: bool = False
    #: One where significant, with the attrs that say at what level.
    marked: xr.DataArray | None = None
    #: Whether the classes are the verdicts themselves, so that only code 0 is not significant.
    is_verdict: bool = False
    #: Whether diverging colors are red below zero. It is taken from the record.
    red_below_zero: bool = False


@dataclass(frozen=True, kw_only=True)
class Map(Generic[ViewT]):
    """What a result's map shows, in a figure and on the page."""

    #: The map shows the first of these that the result has, and otherwise its chief variable.
    variables: Sequence[str] = ()
    #: The variables whose colors diverge about zero.
    diverging: Sequence[str] = ()
    #: Whether those are red below zero, because a low value means much mobility, as a tau does.
    red_below_zero: bool = False
    #: Makes a layer that is more than a stored variable, from the view, its values by region and
    #: the variable that the user asked for, if any. It returns None to leave the choice as usual.
    layer: Callable[[ViewT, xr.Dataset, str | None], Layer | None] | None = None
    #: Those of that layer's classes that have a color of their own.
    categories: Sequence[Category] = ()
    #: The variable that the page draws over time, if not the mapped one.
    trajectory: str | None = None
    #: The variables that the page's tooltips show before the others.
    tooltips: Sequence[str] = ()
    #: A value and its spatial lag, for a Moran scatter plot on the page.
    scatter: tuple[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class Record(Generic[ViewT]):
    """All that the toolkits know of one kind of result."""

    #: The result's ``attrs["method"]``.
    method: str
    title: str
    #: The chief variable. Its table is the default one.
    main: str
    #: Yields the summary's sentences and small tables.
    reading: Callable[[ViewT], Iterable[Part]]
    #: The figures by ``kind``, with the standard one first.
    figures: Mapping[str, Figure]
    #: The dims that the method makes, outermost first.
    dims: Sequence[Dim] = ()
    #: The variables that lie along each set of dims: REGION, the method's own, and TIME if the
    #: method is pooled. Single numbers need no entry, nor do ``draws``, nor do a listed variable's
    #: ``_lower`` and ``_upper``. This is what lets ``where``'s broadcasting be undone.
    variables: Mapping[tuple[str, ...], Sequence[str]] = field(default_factory=dict)
    #: Whether one estimate covers all periods. Otherwise any variable may run over time.
    pooled: bool = False
    #: The variables that the reading cannot do without, beside the chief one. A reading asks for
    #: those that it needs only sometimes with ``view.require``.
    needs: Sequence[str] = ()
    #: The table for each set of own dims, or for a variable by name. The first match counts.
    #: Other variables go to "regions" or "overall".
    tables: Mapping[tuple[str, ...] | str, str] = field(default_factory=dict)
    #: The dims of the rows and the columns of ``to_table("matrix")``, for a square chief variable.
    matrix: tuple[str, str] | None = None
    #: Tables that are worked out from the result, and not made of its variables, by their names.
    derived_tables: Mapping[str, Callable[[ViewT], pd.DataFrame]] = field(default_factory=dict)
    #: For some tables, a dim whose labels become columns instead of rows.
    spread: Mapping[str, str] = field(default_factory=dict)
    #: The p-values that are judged, and the name of each one's verdict.
    verdicts: Mapping[str, str] = field(default_factory=lambda: {"pvalue": "significant"})
    #: Whether each region has a test of its own. ``significant`` then marks those that had none.
    tests_each_region: bool = False
    #: The p-value that rests on ``attrs["permutations"]`` draws, and so has a least possible value.
    permuted_pvalue: str = "pvalue"
    #: Makes the variable ``cluster``: each significant region's class, and 0 for the others. It
    #: returns None if the result lacks what that takes.
    clusters: Callable[[ViewT], xr.DataArray | None] | None = None
    #: The classes of each coded variable.
    classes: Mapping[str, Sequence[Category]] = field(default_factory=dict)
    map: Map[ViewT] = field(default_factory=Map)
    #: A variable that sums to the number of observations, for results that give no other size.
    observations: str | None = None
    #: Whether the chief variable is a count or a code, and so may be stored as integers.
    main_is_whole: bool = False
    #: The variables that hold the user's labels, and so may be dates or text.
    labels: Sequence[str] = ()
    #: The values by which a summary compares variables or groups, each under its column's title.
    #: By default they are the chief variable, or the first few single numbers, and the p-value.
    compared: Callable[[ViewT], Mapping[str, xr.DataArray]] | None = None

    def dim(self, name: Hashable) -> Dim | None:
        """The method's own dim of that name, if there is one."""
        return next((dim for dim in self.dims if dim.name == name), None)

    def dims_of(self, variable: Hashable) -> tuple[str, ...] | None:
        """The dims that a variable is listed under, or None if it is not listed."""
        base = str(variable).removesuffix("_lower").removesuffix("_upper")
        for dims, names in self.variables.items():
            if variable in names or base in names:
                return dims
        return None

    def variables_along(self, dim: str) -> list[str]:
        """The listed variables that have this dim."""
        return [name for dims, names in self.variables.items() if dim in dims for name in names]


#: Every registered record, by its method.
RECORDS: dict[str, Record] = {}
#: Every class that a record names, by its name.
CATEGORIES: dict[str, Category] = {}


def register(records: Iterable[Record]) -> None:
    """Make a family's results known to the accessor."""
    for record in records:
        for categories in (*record.classes.values(), record.map.categories):
            for category in categories:
                known = CATEGORIES.setdefault(category.name, category)
                if (known.color, known.label) != (category.color, category.label):
                    raise ValueError(
                        f"The class {category.name!r} of {record.method} has another color or "
                        "label in another record. Use the same ones, or another name."
                    )
        RECORDS[record.method] = record

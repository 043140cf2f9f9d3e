"""Turns any spelling of periods into numbers or dates, and dates into years."""

import datetime

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import is_instance
from .._types import Array
from ._period_text import as_dates, packed_dates, read_text, spelled_dates, start_date

_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_DAY = pd.Timedelta(days=1)
_DATE_TYPES = datetime.date | np.datetime64


def plain_labels(labels: pd.Index) -> pd.Index:
    """The labels without their container: categories, objects and bytes become what they hold."""
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.categories.take(labels.codes)
    if labels.dtype != object or isinstance(labels, pd.MultiIndex | xr.CFTimeIndex):
        return labels
    if labels.inferred_type == "bytes":
        return pd.Index([label.decode(errors="replace") for label in labels])
    if all(isinstance(label, _DATE_TYPES) for label in labels):
        return as_dates(list(labels))
    if all(is_instance(label, "cftime", "datetime") for label in labels):
        return xr.CFTimeIndex(list(labels))
    if labels.inferred_type == "decimal":
        return labels.astype(np.float64)
    return pd.Index(list(labels), tupleize_cols=False)


def read_moments(labels: pd.Index) -> pd.Index | None:
    """The numbers, dates or durations that the labels stand for, or None if they do not say."""
    labels = plain_labels(labels)
    if isinstance(labels, pd.MultiIndex):
        return _from_levels(labels)
    if isinstance(labels, pd.PeriodIndex):
        return labels.start_time
    if isinstance(labels, pd.IntervalIndex):
        return labels.mid
    if labels.inferred_type == "string":
        return read_text(list(labels))
    if labels.dtype.kind in "iuf":
        packed = None
        if labels.min() >= 180_000 and not (labels.to_numpy() % 1).any():
            packed = packed_dates([str(int(label)) for label in labels])
        return labels if packed is None else packed
    return labels if is_dated(labels) or labels.dtype.kind == "m" else None


def _from_levels(labels: pd.MultiIndex) -> pd.Index | None:
    """The dates of a stacked (year, quarter) or (year, month)."""
    names = [str(name).lower() for name in labels.names]
    whole = all(level.dtype.kind in "iu" for level in labels.levels)
    if not whole or sorted(names) not in (["quarter", "year"], ["month", "year"]):
        return None
    try:
        return as_dates([start_date(**dict(zip(names, label, strict=True))) for label in labels])
    except ValueError:
        return None


def is_dated(moments: pd.Index | None) -> bool:
    return isinstance(moments, pd.DatetimeIndex | xr.CFTimeIndex)


def holds_dates(labels: pd.Index) -> bool:
    """Whether the labels can only be dates. Years and packed digits could be regions' codes."""
    if labels.nlevels > 1 or labels.empty or labels.hasnans:
        return False
    # The first label settles it for most axes, which spares reading a long list of regions.
    for part in (labels[:1], labels):
        plain = plain_labels(part)
        spelled = plain.inferred_type == "string" and spelled_dates(list(plain)) is not None
        if not (spelled or is_dated(plain) or isinstance(plain, pd.PeriodIndex)):
            return False
    return True


def years_of(moments: pd.Index) -> tuple[float, Array]:
    """The first of these sorted dates or durations in years, and the years from it to each.

    Dates that mark whole months are counted in twelfths of a year, so that they agree with
    "2001Q1" and 2001.25. Others are counted in days, at the calendar's mean length of a year.
    """
    days_in_year = _DAYS_IN_YEAR.get(getattr(moments, "calendar", ""), 365.25)
    if not is_dated(moments):
        return moments[0] / _DAY / days_in_year, _days_from_first(moments) / days_in_year
    if (months := _whole_months(moments)) is not None:
        return months[0] / 12, (months - months[0]) / 12
    if getattr(moments, "tz", None) is not None and len(set(moments.time)) == 1:
        moments = moments.tz_localize(None)  # a local day is a day, also when the clocks change
    first = moments[0].year + (moments[0].timetuple().tm_yday - 1) / days_in_year
    return first, _days_from_first(moments) / days_in_year


def _days_from_first(moments: pd.Index) -> Array:
    return np.asarray(pd.to_timedelta(moments - moments[0]) / _DAY)


def _whole_months(dates: pd.Index) -> Array | None:
    """Each date's month, counted from year 0, if all lie at the same point of different months."""
    months = 12 * np.asarray(dates.year, np.int64) + np.asarray(dates.month) - 1
    days, lengths = np.asarray(dates.day), np.asarray(dates.days_in_month)
    if ((days == 1) | (days == lengths)).all():
        # A month's last day stands for the turn of the month, as the next one's first does.
        months = np.where(days == 1, months, months + 1)
    else:
        same_day = (days == np.minimum(days.max(), lengths)).all()
        in_the_middle = (abs(days - (lengths + 1) / 2) <= 1).all()
        if not (same_day or in_the_middle):
            return None
    return months if (np.diff(months) > 0).all() else None

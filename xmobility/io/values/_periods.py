"""Turns a table's labels of periods into times, as ``periods=`` says, or says why it cannot.

The spellings themselves are read by the package's one parser, in core/labels/_period_text.py.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core._errors import quote, quote_all, warn
from ...core._options import warn_of_no_effect
from ...core._types import Array
from ...core.labels._period_spellings import Period, without_marks
from ...core.labels._period_text import day_comes_first, parse_periods, period_times
from .._advice import Options, Refusal
from .._request import Request
from .._table import as_text

#: Those that ``periods=`` can choose from a table that has several.
KINDS = ("year", "span", "half-year", "quarter", "month", "week", "date")
_FORMATS_WITHOUT_CENTURY = (
    *("%b-%y", "%b %y", "%b%y", "%B %y", "%d-%b-%y", "%d %b %y", "%d%b%y"),
    *("%m/%d/%y", "%d/%m/%y", "%d.%m.%y", "%d-%m-%y", "%m-%d-%y"),
)
_FORMATS_OF_QUARTERS = (
    *("%Y%q", "%Y.%q", "%Y,%q", "%Y/%q", "%Y-%q", "%Y_%q", "%q/%Y", "%q-%Y", "%q.%Y"),
    *("%qQ%y", "%qT%y", "Q%q %y", "Q%q-%y", "%yQ%q"),
)


def wanted_kind(rule: Any) -> str | None:
    """The kind of period that ``periods=`` asks for, if it is one of those."""
    return rule if isinstance(rule, str) and rule in KINDS else None


def stated_periods(labels: Sequence[str], rule: Any) -> dict[int, Period]:
    """By position, the periods of those labels to which ``periods=`` gives one."""
    if rule is None or wanted_kind(rule):
        return {}
    if isinstance(rule, str):
        if "%" not in rule:
            raise ValueError(
                f"periods={quote(rule)} is neither a format, such as '%b-%y', nor one of "
                f"{quote_all(KINDS)}."
            )
        given = [
            _by_format(label, rule) or _by_format(without_marks(label), rule) for label in labels
        ]
    elif isinstance(rule, Mapping):
        by_text = {as_text(label): period for label, period in rule.items()}
        given = [by_text.get(label) for label in labels]
    elif callable(rule):
        given = [rule(label) for label in labels]
    elif len(rule) == len(labels):
        given = rule
    else:
        raise ValueError(
            f"periods lists {len(rule):,} periods for {len(labels):,} labels: {quote_all(labels)}. "
            "List one for each, in that order."
        )
    texts = {i: as_text(period) for i, period in enumerate(given) if period is not None}
    periods = numbered_periods(list(texts.values())) or parse_periods(list(texts.values()))
    stated = {}
    for (i, text), period in zip(texts.items(), periods, strict=True):
        if period is None:
            raise ValueError(
                f"{quote(text)}, which is given for {quote(labels[i])}, is not a period. Write "
                "periods like 1990, '1990Q1', '2020-03' or '2020-03-31'."
            )
        stated[i] = period._replace(stem="")
    return stated


def warn_of_idle_rule(
    labels: Sequence[str], request: Request, positions: Sequence[int] = ()
) -> None:
    """Warn if a format in ``periods=`` fits no label, or if a mapping has none of them."""
    rule = request.periods
    if isinstance(rule, Mapping):
        is_used = not {*labels, *map(str, positions)}.isdisjoint(map(as_text, rule))
    elif isinstance(rule, str) and not wanted_kind(rule):
        is_used = bool(stated_periods(labels, rule))
    else:
        return
    if not is_used:
        only = f"to labels that it fits, and these are {quote_all(labels, 5)}"
        warn_of_no_effect("periods", request.call, only)


def numbered_periods(labels: Sequence[str]) -> list[Period] | None:
    """The periods of labels that only count, as "3" and "wave 3" do. Years and dates give None."""
    # R writes the quarters of a time series as 2021, 2021.25, 2021.5 and 2021.75.
    fractions = (re.fullmatch(r"(\d{4})(\.(0+|25|50?|75))?", label) for label in labels)
    if all(fractions) and any(label.endswith((".25", ".75")) for label in labels):
        years = [divmod(float(label), 1) for label in labels]
        return [Period("", "quarter", int(year), int(12 * part) + 1) for year, part in years]
    pattern = re.compile(r"(?:(?:wave|period|round|t)[ _]?)?(-?\d{1,9})", re.IGNORECASE)
    numbers = [int(match[1]) for label in labels if (match := pattern.fullmatch(label))]
    if len(numbers) < len(labels):
        return None
    if all(period and not period.stem for period in parse_periods(labels, translate=False)):
        return None
    return [Period("", "number", number) for number in numbers]


def _by_format(label: str, form: str) -> str | None:
    """The period of a label that fits a format of strptime's, in which %q is the quarter."""
    try:
        moment = datetime.datetime.strptime(label, form.replace("%q", "%m"))
    except ValueError:
        return None
    except re.error:
        raise ValueError(f"periods={quote(form)} has a directive twice. Correct it.") from None
    if "%q" in form:
        return f"{moment.year}Q{moment.month}" if moment.month <= 4 else None
    if re.search("%[djHUW]", form):
        return as_text(moment)
    return f"{moment.year}M{moment.month:02}" if re.search("%[mbB]", form) else str(moment.year)


def read_times(
    labels: Sequence[str],
    periods: Sequence[Period | None],
    locate: Callable[[int], str],
    dayfirst: bool | None,
) -> Array:
    """The times of these labels' periods. ``locate`` says in words where a label stands."""

    def cell(i: int) -> str:
        return f"{quote(labels[i])} in {locate(i)}"

    known = _of_one_series(labels, periods, cell)
    for i, period in enumerate(known):
        if period.year < 100 and period.kind != "number":
            raise _no_century(labels, cell(i))
    if dayfirst is None and (dayfirst := day_comes_first(known)) is None:
        i = next(i for i, own in enumerate(known) if own.swappable and own.day != own.month)
        # Monthly and quarterly dates fall on the first, so the number that stays is the day.
        likelier = len({own.day for own in known}) <= len({own.month for own in known})
        raise Refusal(
            f"The date {cell(i)} is ambiguous: the day or the month could come first.",
            [{"dayfirst": likelier}, {"dayfirst": not likelier}],
            is_choice=True,
            show_all=True,
        )
    try:
        times = period_times(known, dayfirst)
    except ValueError:
        i = next(i for i, period in enumerate(known) if not _exists(period, dayfirst))
        raise ValueError(f"{cell(i)} is no date. Correct it, or check dayfirst=.") from None
    # Nanoseconds are what xarray reads back from a file, where they reach.
    if times.dtype.kind == "M" and times.year.min() >= 1678 and times.year.max() <= 2261:
        return np.asarray(times, "datetime64[ns]")
    return np.asarray(times)


def format_of_quarters(labels: Sequence[str]) -> str | None:
    """A format under which the labels are quarters, all four of them, if there is such a one."""
    for form in _FORMATS_OF_QUARTERS:
        quarters = set()
        for label in labels:
            if (quarter := _by_format(without_marks(label), form)) is None:
                break
            quarters.add(quarter[-1])
        else:
            if len(quarters) == 4:
                return form
    return None


def warn_of_numbered_quarters(labels: Sequence[str], periods: Sequence[Period | None]) -> None:
    """Warn of labels that were read as months or counts, but start again after the fourth."""
    kind = periods[0].kind if periods[0] else None
    if kind in ("month", "number") and len(labels) > 4 and (form := format_of_quarters(labels)):
        warn(
            f"{quote(labels[0])} is read as a {kind}, but the labels could all be quarters. If "
            f"they are, pass periods={form!r}."
        )


def _of_one_series(
    labels: Sequence[str], periods: Sequence[Period | None], cell: Callable[[int], str]
) -> list[Period]:
    """The periods, if every label has one and all are of one kind and stem."""
    known = [period for period in periods if period]
    counts = Counter(period.series for period in known)
    if len(counts) == 1 and len(known) == len(labels):
        return known
    usual = counts.most_common(1)[0][0] if counts else None
    odd = {i: period for i, period in enumerate(periods) if not period or period.series != usual}
    first, period = next(iter(odd.items()))
    proposals: list[Options] = []
    if usual and all(own and own.kind == usual[1] == "year" for own in odd.values()):
        proposals.append({"periods": {labels[i]: own.year for i, own in odd.items() if own}})
    # Many labels that are no periods are a spelling that is not known, and not rows to leave out.
    unknown = len(labels) - len(known)
    if usual and usual[1] in KINDS and 4 * unknown <= len(labels):
        proposals.append({"periods": usual[1]})
    if period is None:
        problem = f"{cell(first)} is not a period."
    else:
        other = next(labels[i] for i in range(len(labels)) if i not in odd)
        problem = f"{cell(first)} is another kind of period than {quote(other)}."
    raise Refusal(
        problem,
        proposals,
        lead="To read the periods of one kind, pass",
        otherwise="periods= can also map each label to its period, and time= names the column.",
        is_choice=True,
    )


def _no_century(labels: Sequence[str], cell: str) -> Refusal:
    forms = [form for form in _FORMATS_WITHOUT_CENTURY if all(_by_format(x, form) for x in labels)]
    return Refusal(
        f"{cell} is ambiguous: its year has no century.",
        [{"periods": form} for form in forms],
        lead="If the years lie from 1969 to 2068, pass",
        otherwise="periods= can also list the periods, or be a function of the label.",
        is_choice=True,
        show_all=True,
    )


def _exists(period: Period, dayfirst: bool) -> bool:
    try:
        period_times([period], dayfirst)
    except ValueError:
        return False
    return True

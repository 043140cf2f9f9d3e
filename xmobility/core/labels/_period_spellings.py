"""The ways in which one label can spell a period: "1990", "gdp1990", "2008K1", "2023 p)"."""

import datetime
import functools
import re
import unicodedata
from typing import Literal, NamedTuple

from ._month_names import ENGLISH_MONTHS

PeriodKind = Literal[
    "year", "span", "season", "half-year", "quarter", "month", "week", "date", "number"
]


class Period(NamedTuple):
    """What a label says. A quarter or a week is given by the day on which it starts."""

    #: The rest of the label, which names the series: "pcgdp" in "pcgdp1990".
    stem: str
    kind: PeriodKind
    #: Below 100 where the century is not written. A season, or a long span's middle, is a fraction.
    year: float
    month: int = 1
    day: int = 1
    clock: str = ""
    #: In "01/02/2001", the day and the month may be the other way round.
    swappable: bool = False

    @property
    def series(self) -> tuple[str, PeriodKind]:
        """Equal for the periods that can stand on one time axis."""
        return self.stem.casefold(), self.kind

    @property
    def when(self) -> tuple[float, int, int, str]:
        return self.year, self.month, self.day, self.clock


_MONTH_NUMBERS = {name[:size]: i for i, name in enumerate(ENGLISH_MONTHS, 1) for size in (3, 4, 9)}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_LETTER = r"[^\W\d_]"
# A word starts after anything but a letter, or with a capital after a small letter.
_START = rf"(?:(?<!{_LETTER})|(?-i:(?<=[a-z])(?=[A-Z])))"
_END = rf"(?!{_LETTER})"
_GAP = r"[-_:/., ]*"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_NAME = rf"{_START}(?P<name>(?a:{'|'.join(_MONTH_NUMBERS)})){_END}"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_ZONE = r"(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_CLOCK = rf"(?:[t ]\s*(?P<clock>\d\d?(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?: ?[ap]m)?{_ZONE}))?"
_ORDINAL = r"(?:st|nd|rd|th|er|re|e|ème|[oa°.])?"
_OF = rf"{_GAP}(?:(?:of|de|del|di) )?"
_QUARTER = rf"(?P<quarter>0?[1-4]|{_START}(?a:iv|i{{1,3}}){_END})"
_QUARTER_WORD = (
    r"(?:q|t|k|qtr|kw|kv|quart[ae]\w*?|trim\w*?|k[vw]art\w*?|кв\w*?|çeyrek|분기|季度)" + _END
)
_HALF_WORD = rf"(?:s|h|semest\w*?|half|halbjahr|halvår){_END}"
_YEAR_SIGN = r"[年년]"

# The most precise come first, and claim their digits.
_SPELLINGS: list[tuple[PeriodKind, str]] = [
    # In Korea, "2019.1/4" is a quarter.
    ("date", rf"{_YEAR}[-/._] ?{_MONTH}[-/._] ?{_DAY}(?<!\.[1-4]/4){_CLOCK}"),
    ("date", rf"(?P<day>\d\d?)[-/.] ?(?P<swappable>\d\d?)[-/.] ?{_ANY_YEAR}{_CLOCK}"),
    ("date", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_CLOCK}"),
    ("date", rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_YEAR}{_CLOCK}"),
    ("date", rf"{_YEAR}{_YEAR_SIGN} ?{_MONTH}[月월] ?{_DAY}[日일]"),
    ("week", rf"{_YEAR}{_GAP}w(?P<week>\d\d?)"),
    ("quarter", rf"{_YEAR}{_GAP}{_QUARTER_WORD}{_GAP}{_QUARTER}"),
    ("quarter", rf"{_YEAR}{_YEAR_SIGN}?{_GAP}第?{_QUARTER}(?:{_ORDINAL}{_GAP}{_QUARTER_WORD}|/4)"),
    ("quarter", rf"{_START}{_QUARTER_WORD} ?{_QUARTER}{_OF}{_YEAR}"),
    ("quarter", rf"{_QUARTER}{_ORDINAL}{_GAP}{_QUARTER_WORD}{_OF}{_YEAR}"),
    ("quarter", rf"{_YEAR}{_GAP}(?=(?-i:I)){_QUARTER}$"),
    ("quarter", rf"^(?=(?-i:I)){_QUARTER}[-/. ]+{_YEAR}"),
    ("half-year", rf"{_YEAR}{_GAP}{_HALF_WORD}{_GAP}(?P<half>[12])"),
    ("half-year", rf"{_START}{_HALF_WORD}(?P<half>[12]){_GAP}{_YEAR}"),
    ("half-year", rf"(?P<half>[12]){_ORDINAL} {_HALF_WORD}{_OF}{_YEAR}"),
    ("month", rf"{_YEAR}(?:{_GAP}mm?|[-/_]){_MONTH}"),
    ("month", rf"{_YEAR}\. ?(?P<month>0[1-9]|1[0-2])"),
    ("month", rf"{_YEAR}{_YEAR_SIGN} ?{_MONTH}[月월]"),
    ("month", rf"{_START}m(?P<month>0[1-9]|1[0-2]){_GAP}{_YEAR}"),
    ("month", rf"{_START}{_MONTH}[-/.]{_YEAR}"),
    ("month", rf"{_YEAR}{_GAP}{_NAME}"),
    ("month", rf"{_NAME}{_GAP}{_ANY_YEAR}"),
    ("span", rf"{_YEAR} ?[-/_\u2013] ?(?P<last>[12]\d{{3}}|\d\d)"),
    ("year", rf"{_YEAR}(?:[.,]0+|jj00)?"),
]
# A flag, a footnote or the World Bank's code may follow. A footnote's digit may touch the year.
_NOTES = re.compile(
    r"(?:\s*(?:[*†‡]+|\([^)]*\)|\[[^\]]*\]|\d/|(?:\d|(?<![^\W\d])[a-z]{1,2})\),?)"
    r"|(?<=\d)[ _]?[per]|[ _](?:prov|prel|provisional|preliminary|revised|vorl)\.?)+$",
    re.IGNORECASE,
)
# These may be flags too, but only the labels beside them can show it.
_MARK = r"[\s/<_]*(?:[*†‡#+^]+|(?<![a-z])[a-z]{1,2}\d?(?![^\W_])|(?<=\s)\d(?!\w))[/>.),]?"
_POSSIBLE_MARKS = re.compile(
    rf"(?<=\d)(?:{_MARK})+(?![\w-])"
    r"|\b(?:prel|prov[io]s|prov\b|estim|est\b|revis|rev\b|vorl|voorl|forecast|proj)[^\W\d]*\.?",
    re.IGNORECASE,
)
_SUPERSCRIPTS = re.compile("[¹²³\u2070-\u207f\u1d2c-\u1d61]+")
# Words that only say "year", or that a program put before a name that starts with a digit.
_NO_STEM = {"x", "y", "yr", "fy", "year", "f", "年", "年度", "년", "\u0433", "год"}
_PLAIN_NUMBER = re.compile(r"(?![12]\d{3}(?:[.,]0+|\.\d\d)?$)-?\d+(?:[.,]\d+)?")
_LONGEST_LABEL = 200


@functools.cache
def _patterns() -> list[tuple[PeriodKind, re.Pattern[str]]]:
    """The spellings, compiled on first use to keep the package quick to import."""
    return [
        (kind, re.compile(rf"(?<!\d){spelling}(?!\d)", re.IGNORECASE))
        for kind, spelling in _SPELLINGS
    ]


@functools.lru_cache(maxsize=2**14)
def readings(label: str) -> tuple[Period, ...]:
    """Each period that a label could name, the likeliest first.

    "2011-12" is a month or a fiscal year, and either year in "gdp2011_2005_prices" could be the
    period. The labels beside it decide.
    """
    if not label.isascii():
        label = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub("", label))
    label = label.strip()
    if re.fullmatch(r"[12]\d{3}", label):
        return (Period("", "year", int(label)),)
    if len(label) > _LONGEST_LABEL or not re.search(r"\d\d", label):
        return ()
    if _PLAIN_NUMBER.fullmatch(label):
        return ()
    bare = _NOTES.sub("", label)
    found = _search(bare)
    return tuple(found if bare == label else found + _search(label))


def without_marks(label: str) -> str:
    """The label without what could be a flag, as in "2022pr", "2021<R>" or "Prel. 2022"."""
    return _POSSIBLE_MARKS.sub("", label[:_LONGEST_LABEL]).strip()


def _search(label: str) -> list[Period]:
    found: list[Period] = []
    claimed: list[tuple[int, int]] = []
    for kind, pattern in _patterns():
        for match in pattern.finditer(label):
            first, last = match.span()
            is_free = all(last <= start or end <= first for start, end in claimed)
            rivals_a_month = kind == "span" and match.span() in claimed
            if (is_free or rivals_a_month) and (period := _period(kind, match)):
                found.append(period)
                if kind != "span":  # either of its years may be the period by itself
                    claimed.append(match.span())
    return found


def _period(kind: PeriodKind, match: re.Match[str]) -> Period | None:
    parts = {name: text.lower() for name, text in match.groupdict().items() if text}
    stem = stem_of(match.string[: match.start()], match.string[match.end() :])
    year, month = int(parts["year"]), int(parts.get("month", parts.get("swappable", 1)))
    if year < 100 and stem:
        return None
    if kind == "span":
        last = int(parts["last"])
        width = (last - year) % 100 if len(parts["last"]) == 2 else last - year
        if width < 1 or (len(parts["last"]) == 2 and last <= 12 and width > 1):
            return None
        return Period(stem, kind, year if width == 1 else year + width / 2)
    if kind == "week":
        try:
            monday = datetime.date.fromisocalendar(year, int(parts["week"]), 1)
        except ValueError:
            return None
        return Period(stem, kind, monday.year, monday.month, monday.day)
    if "name" in parts:
        month = _MONTH_NUMBERS[parts["name"]]
    elif "quarter" in parts:
        month = 3 * (_ROMAN.get(parts["quarter"]) or int(parts["quarter"])) - 2
    elif "half" in parts:
        month = 6 * int(parts["half"]) - 5
    day, clock = int(parts.get("day", 1)), parts.get("clock", "").upper()
    return Period(stem, kind, year, month, day, clock, "swappable" in parts)


def stem_of(before: str, after: str) -> str:
    """The name of the series, from the text on either side of a period."""
    if before.endswith(("(", "[")) and after.startswith((")", "]")):
        before, after = before[:-1], after[1:]
    stem = " ".join(side.strip("-_ .:;,") for side in (before, after)).strip()
    return "" if stem.casefold() in _NO_STEM else stem

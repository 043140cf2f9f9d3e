"""What the text of one cell can be: a number, a mark for a missing one, a period or a flag."""

import functools
import re
from typing import NamedTuple

from ...core.labels._period_spellings import readings

#: East Asian text has a full-width twin of each ASCII character, this far along in Unicode.
FULL_WIDTH, FULL_WIDTH_OFFSET = range(0xFF01, 0xFF5F), 0xFEE0
#: Turns a cell into its shape, in which every digit is a 9. A table has few distinct shapes.
SHAPE = {point: point - FULL_WIDTH_OFFSET for point in FULL_WIDTH} | {
    ord(digit) + offset: ord("9") for digit in "0123456789" for offset in (0, FULL_WIDTH_OFFSET)
}

_GAPS = " \u00a0\u202f\u2009'\u2019"
# Eurostat's letters stand apart, and "bn" is billions. Only a few flags are safe when attached.
_FLAG = (
    r"\s+(?!bn$)[bcdefinprsuz]{1,3}|\s*[EPRepr]|\s*[*†‡]+|\s*\([A-Za-z]{1,3}\)|\s*\[[A-Za-z]{1,3}\]"
    r"|\s*[a-z]\)|\s+9\)|\s+[A-F]|\s*[¹²³\u2070-\u2079]+[)\u207e]?"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+\u2212]?)(?P<before>[$€£¥]\s?)?(?P<digits>[.,]?9(?:[9.,{_GAPS}]*9)?\.?)"
    rf"(?P<exponent>[eE][-+]?9+)?(?P<after>\s?[$€£¥%])?(?P<flag>{_FLAG})?"
)
_MISSING = re.compile(
    r"|:(\s*[a-z@]{1,3})?|\.{1,6}|…+|[-\u2010-\u2015\u2212\uff0d]+|n\.?\s?[ad]\.?|#?n/[ad]|nan|null|none|<na>"
    r"|[(\[](na|nm|[dlnstxzc])[)\]]"
    # A spreadsheet's errors, in any language. In a workbook they arrive as blanks.
    r"|#[¡¿]?[^\W\d_]+(/0)?[!?]|#nv|err:\d{3}",
    re.IGNORECASE,
)


class Number(NamedTuple):
    """Where the parts of a number lie in its text."""

    negative: bool
    #: The digits, their separators and any exponent.
    span: slice
    #: Each decimal mark, of "." and ",", under which the digits are well formed.
    decimals: frozenset[str]
    #: Whether the two marks would give different values.
    punctuated: bool
    unit: str
    flag: str


@functools.lru_cache(maxsize=4096)
def read_shape(shape: str) -> Number | None:
    """The parts of the numbers of this shape, or None if it is not a number's."""
    if not (match := _NUMBER.fullmatch(shape)):
        return None
    digits = match["digits"]
    decimals = frozenset(
        mark for mark in ".," if _well_formed(digits, mark, bool(match["exponent"]))
    )
    span = slice(match.start("digits"), max(match.end("digits"), match.end("exponent")))
    unit = (match["before"] or match["after"] or "").strip()
    flag = (match["flag"] or "").strip()
    number = Number(
        match["sign"] in ("-", "\u2212"), span, decimals, bool(set(digits) & set(".,")), unit, flag
    )
    return number if decimals else None


def _well_formed(digits: str, decimal: str, has_exponent: bool) -> bool:
    whole, _, fraction = digits.partition(decimal)
    if fraction.strip("9"):
        return False
    marks = set(whole) - {"9"}
    if len(marks) != 1 or has_exponent:
        return not marks
    # Thousands come in threes, or as in India in twos before the last three.
    return bool(re.fullmatch(r"9{1,3}(_999)+|9{1,2}(_99)+_999", whole.replace(marks.pop(), "_")))


def is_number(text: str) -> bool:
    return read_shape(text.translate(SHAPE)) is not None


def has_number(text: str) -> bool:
    """Whether a cell is a number, or starts with one and is no period: "10.3k", "4 (3, 5)"."""
    if is_number(text):
        return True
    start = re.match(r"[^\w\s]{0,2} ?\d", text)
    # An interval may have a number in it that looks like a year.
    return bool(start and (re.search(r"\d[.,]\d+ [(\[±]", text) or not is_period(text)))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_period(text: str) -> bool:
    """Whether a cell is a period, rather than a sentence or a long name with a year in it."""
    return len(text) <= 40 and any(len(period.stem) <= 16 for period in readings(text))


def is_quantity(text: str) -> bool:
    """Whether a cell is a number that cannot be a period."""
    return is_number(text) and not is_period(text)


def is_value(text: str) -> bool:
    """Whether a cell is a number or the mark of a missing one."""
    return bool(text) and (is_number(text) or is_missing(text))


@functools.lru_cache(maxsize=4096)
def is_entry(text: str) -> bool:
    """Whether a cell is of a kind that rows of data have, and that titles and notes lack."""
    return is_value(text) or is_period(text)


def is_flag(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]{0,3}|[*†‡]+|\([A-Za-z]{1,3}\)", text))

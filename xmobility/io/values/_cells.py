"""What the text of one cell can be: a number, a mark for a missing one, or something else."""

import functools
import re
from typing import NamedTuple

# Digits are all alike to these rules, so a table has few distinct shapes to look at.
SHAPE = str.maketrans("012345678", "9" * 9)

_GAPS = " \u00a0\u202f\u2009'\u2019"
# Eurostat's letters stand apart, and "bn" is billions. Only a few flags are safe when attached.
_FLAG = (
    r"\s+(?!bn$)[bcdefinprsuz]{1,3}|\s*[EPRepr]|\s*[*†‡]+|\s*\([A-Za-z]{1,3}\)|\s*\[[A-Za-z]{1,3}\]"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+\u2212]?)(?P<before>[$€£¥]\s?)?(?P<digits>[.,]?9(?:[9.,{_GAPS}]*9)?\.?)"
    rf"(?P<exponent>[eE][-+]?9+)?(?P<after>\s?[$€£¥%])?(?P<flag>{_FLAG})?"
)
_MISSING = re.compile(
    r"|:(\s*[a-z@]{1,3})?|\.{1,4}|…|[-\u2013\u2014]{1,3}|n\.?\s?[ad]\.?|#?n/[ad]|nan|null|none|<na>"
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


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_flag(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]{0,3}|[*†‡]+|\([A-Za-z]{1,3}\)", text))

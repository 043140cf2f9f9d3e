"""The names of the months, in English and, from Babel, in other languages."""

import functools
from collections.abc import Collection

ENGLISH_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# Languages that number their months, such as Chinese and Korean, need no names.
_LANGUAGES = (
    "ar az bg ca cs da de de_AT el es es_PE et eu fi fr gl he hr hu hy id is it ka kk lt lv mk ms "
    "nb nl pl pt ro ru sk sl sq sr sr_Latn sv tr uk"
)
_FEWEST_LETTERS = 3


def months_in_one_language(words: Collection[str]) -> dict[str, int]:
    """The month of each lowercase word that names one, in the language that knows the most of them.

    It is empty if two such languages disagree: "listopad" is November in Czech and October in
    Croatian.
    """
    if len(words) < 2:
        return {}
    known = [{word: names[word] for word in words if word in names} for names in _month_names()]
    best = max(known, key=len)
    if len(best) < 3 and all(len(word) == _FEWEST_LETTERS for word in best):
        return {}  # "pro" and "tra" name two series more often than two Croatian months
    return best if all(own == best for own in known if len(own) == len(best)) else {}


@functools.cache
def _month_names() -> list[dict[str, int]]:
    """For each language, the month that each name stands for, and each unambiguous start of one."""
    from babel.dates import get_month_names

    tables = []
    for language in _LANGUAGES.split():
        months: dict[str, set[int]] = {}
        whole: dict[str, set[int]] = {}
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for month, name in get_month_names(width, context, language).items():
                    word = name.casefold().split()[-1].rstrip(".")
                    whole.setdefault(word, set()).add(month)
                    for size in range(_FEWEST_LETTERS, len(word) + 1):
                        months.setdefault(word[:size], set()).add(month)
        # A whole name may also start another, as the Czech June starts July.
        months |= {word: whole[word] for word in months if word in whole}
        tables.append({word: own.pop() for word, own in months.items() if len(own) == 1})
    return tables

"""Reads a column that says of each row which level of a geography it is."""

import re
from collections.abc import Mapping

import numpy as np

from ...core._types import Array
from .._table import as_text

_NAME = re.compile(r"level|type|sumlev|nivel|niveau|ebene|\b(itl|nuts)$", re.IGNORECASE)
# Under these names, a bare number is a level, from the coarsest up.
_NAME_OF_NUMBERS = re.compile(
    r"sumlev|((geo\w*|adm\w*|nuts|itl|region|territorial)[ _]?)?(level|nivel|niveau|ebene)",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:nuts|itl|tl|adm|admin)[ _-]?(\d)")
_NATION = {"country", "nation", "national", "nacional", "país", "pays", "bund"}
_STATE, _COUNTY = {"state", "province"}, {"county", "counties"}


def coarser_levels(described: Mapping[str, Array]) -> tuple[Array, Array]:
    """The rows that such a column puts surely above the finest level, and those that it may."""
    sure, perhaps = np.zeros((2, len(described["region"])), bool)
    for name, column in described.items():
        if not _NAME.search(name):
            continue
        texts = np.array([as_text(cell).casefold() for cell in column], object)
        kinds = set(texts)
        if len(kinds) < 2:
            continue
        numbers = {kind: int(own[1]) for kind in kinds if (own := _NUMBERED.fullmatch(kind))}
        if _NAME_OF_NUMBERS.fullmatch(name) and all(kind.isdecimal() for kind in kinds):
            numbers = {kind: int(kind) for kind in kinds}
        coarser = [kind for kind, number in numbers.items() if number < max(numbers.values())]
        is_coarser = np.isin(texts, coarser)
        # Coarser places are fewer. If they are not, the numbers are grades of something else.
        if name.casefold() == "sumlev" or 2 * is_coarser.sum() < len(texts):
            sure |= is_coarser
        is_state, is_county = np.isin(texts, list(_STATE)), np.isin(texts, list(_COUNTY))
        if is_county.sum() > is_state.sum():
            sure |= is_state
        # Several countries may be real regions, as Wales and Scotland are beside England's.
        is_nation = np.isin(texts, list(_NATION))
        if is_nation.sum() == 1:
            sure |= is_nation
        elif 2 * is_nation.sum() < len(texts):
            perhaps |= is_nation
    return sure, perhaps

"""The names and codes by which agencies mark a row as a total, or as no place."""

import re
from collections.abc import Mapping

import numpy as np

from ...core._types import Array

_TOTAL = re.compile(
    r"(grand |sub-?)?total[se]?( (nacional|national|general|geral|country|\(.*\)|all .*))?"
    r"|.*(,| -) total|all (regions|states|areas|countries|counties|provinces|districts)"
    r"|national (total|average)|nacional|insgesamt|zusammen|totaal|ensemble|итого|всего"
    r"|全国|全國|合计|合計|总计|總計|전국|합계|world|owid_wrl|extra[- ]?regio.*"
    r"|(european union|euro area)\b.*|eu-?(15|25|27|28)(_\d{4})?|ea(19|20)(_\d{4})?"
    r"|oecd( members| total)?|(high|low|(lower|upper)[- ]middle|middle)[- ]income( countries)?"
    r"|united states \(.*portion\)"
)
# A real place or its code may be called so.
_PERHAPS = {"sum", "average", "mean", "all"}
# Each counts only beside its witness, which shows what the table is of.
_LISTS = {
    "wld": "afe afw arb ceb css eap ear eas eca ecs emu euu fcs hic hpc ibd ibt ida idb idx inx "
    "lac lcn ldc lic lmc lmy lte mea mic mna nac oed oss pre pss pst sas ssa ssf sst tea tec tla "
    "tmn tsa tss umc wld",
    "world": "africa asia europe oceania americas north_america south_america south_asia "
    "sub-saharan_africa arab_world east_asia_&_pacific europe_&_central_asia "
    "latin_america_&_caribbean middle_east_&_north_africa",
    "alabama": "united_states new_england mideast great_lakes plains southeast southwest "
    "rocky_mountain far_west northeast_region midwest_region south_region west_region",
    "ontario": "canada",
    "queensland": "australia",
    "bayern": "deutschland",
    "tlc": "uk tlb",
}


def marked(labels: list[str], described: Mapping[str, Array]) -> tuple[Array, Array]:
    """The rows that are surely aggregates, and those that may be."""
    sure, perhaps = np.zeros((2, len(labels)), bool)
    lists = np.zeros(len(labels), bool)
    for name, column in {**described, "region": np.array(labels, object)}.items():
        if name.casefold() == "sumlev":  # the US Census Bureau's summary level
            levels = np.char.zfill(column.astype(str), 3)
            sure |= levels != max(levels)
        if column.dtype.kind not in "OU":
            continue
        texts = [text.casefold().rstrip(" *") if isinstance(text, str) else "" for text in column]
        distinct = set(texts)
        hits = distinct & {"aggregate", "aggregates"}
        # Other columns say what a region belongs to, not what it is.
        if len(distinct) > 0.9 * len(texts) or name == "region":
            hits |= set(filter(_TOTAL.fullmatch, distinct))
            perhaps |= _among(texts, distinct & _PERHAPS)
            for witness in distinct & set(_LISTS):
                lists |= _among(texts, {w.replace("_", " ") for w in _LISTS[witness].split()})
        sure |= _among(texts, hits)
    # A table of nothing else compares the aggregates themselves.
    return next((rows for rows in (sure | lists, sure) if not rows.all()), ~sure), perhaps


def is_total(text: str) -> bool:
    return bool(re.search("total", text, re.IGNORECASE) and _TOTAL.fullmatch(text.casefold()))


def _among(texts: list[str], wanted: set[str]) -> Array:
    return np.array([text in wanted for text in texts]) if wanted else np.zeros(len(texts), bool)

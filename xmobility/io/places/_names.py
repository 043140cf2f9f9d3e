"""The regions' names, and those that cannot be a place's in the table where they stand."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core._errors import quote
from ...core._types import Array
from .._table import as_text
from ..layout._names import names_remark

_TOTAL = re.compile(
    r"(\d+ )?((grand |sub-?)?total(e|es|s|t)?([ ,:(].*)?"
    r"|.*[ ,(-]total\)?|all[- ](regions|states|areas|countries|counties|provinces|districts|india)"
    r"|national( total| average)?|nacional|insgesamt|gesamt|zusammen|totaal|ensemble|ogółem|razem"
    r"|celkem|spolu|összesen|ukupno|skupaj|kokku|yhteensä|i alt|toplam|jumlah|итого|всего"
    r"|hel[ae] landet|riket|koko maa|whole country|全国|全國|合计|合計|总计|總計|総数|전국|합계"
    r"|world|owid_wrl|extra[- ]?regio.*"
    r"|(european union|euro area)\b.*|eu-?(15|25|27|28)(_\d{4})?|ea(19|20)(_\d{4})?"
    r"|oecd( members)?|(high|low|(lower|upper)[- ]middle|middle)[- ]income( countries)?"
    r"|united states \(.*portion\))"
)
# A real place or its code may be called so.
_PERHAPS = {"sum", "average", "mean", "all"}


def _set(names: str) -> frozenset[str]:
    return frozenset(name.strip() for name in names.split(","))


class _Grouping(NamedTuple):
    """Names that are aggregates only in a table that has enough of these witnesses."""

    names: frozenset[str]
    witnesses: frozenset[str]
    needed: int


_BEA = _set("new england,mideast,great lakes,plains,southeast,southwest,rocky mountain,far west")
_CENSUS = _set("northeast region, midwest region, south region, west region")
_GROUPINGS = [
    _Grouping(
        _set(
            "afe,afw,arb,ceb,css,eap,ear,eas,eca,ecs,emu,euu,fcs,hic,hpc,ibd,ibt,ida,idb,idx,inx,"
            "lac,lcn,ldc,lic,lmc,lmy,lte,mea,mic,mna,nac,oed,oss,pre,pss,pst,sas,ssa,ssf,sst,tea,"
            "tec,tla,tmn,tsa,tss,umc,wld"
        ),
        _set("wld"),
        1,
    ),
    _Grouping(
        _set(
            "africa, asia, europe, oceania, americas, north america, south america, south asia,"
            "sub-saharan africa, arab world, east asia & pacific, europe & central asia,"
            "latin america & caribbean, middle east & north africa"
        ),
        _set("world"),
        1,
    ),
    # Many countries have a Southwest, but only one has it beside the Mideast and the Far West.
    _Grouping(_BEA, _BEA, 7),
    _Grouping(_CENSUS, _CENSUS, 4),
    # A nation beside several of its own parts.
    _Grouping(_set("united states"), _set("alabama, alaska, arizona, arkansas, california"), 3),
    _Grouping(_set("canada"), _set("ontario, quebec, alberta, manitoba"), 3),
    _Grouping(_set("australia"), _set("queensland, victoria, tasmania, new south wales"), 3),
    _Grouping(_set("deutschland"), _set("bayern, hessen, sachsen, saarland"), 3),
    _Grouping(_set("uk, tlb"), _set("tlc"), 1),
]
# The first or the last row of a national table is often the nation, which no sum shows in a table
# of rates. A country whose name is also a province's, such as Georgia, is not listed.
_NATIONS = _set(
    "united states, u.s, united kingdom, great britain, canada, australia, new zealand, "
    "ireland, india, japan, china, korea, indonesia, philippines, thailand, viet nam, malaysia, "
    "south africa, kenya, nigeria, brazil, brasil, argentina, chile, colombia, perú, peru, "
    "ecuador, estados unidos mexicanos, "
    "germany, deutschland, france, france métropolitaine, italy, italia, "
    "spain, españa, portugal, netherlands, nederland, belgium, belgique, belgië, austria, "
    "österreich, switzerland, schweiz, suisse, poland, polska, czechia, czech republic, česko, "
    "česká republika, slovakia, slovenská republika, slovenia, slovenija, hungary, magyarország, "
    "romania, românia, bulgaria, българия, croatia, republika hrvatska, greece, ελλάδα, sweden, "
    "sverige, norway, norge, denmark, danmark, finland, suomi, estonia, eesti, latvia, latvija, "
    "lithuania, lietuva, türkiye, turkey, ukraine, україна, russia, российская федерация"
)


def named_as_aggregates(described: Mapping[str, Array]) -> tuple[Array, Array]:
    """The rows whose names show that they are aggregates, and those that may be.

    ``described`` has the columns with one value for each region, and the labels as "region".
    """
    sure, perhaps, grouped = np.zeros((3, len(described["region"])), bool)
    for name, column in described.items():
        if column.dtype.kind not in "OU":
            continue
        texts = [text.casefold().strip(" *.") if isinstance(text, str) else "" for text in column]
        distinct = set(texts)
        hits = distinct & {"aggregate", "aggregates"}
        # Other columns say what a region belongs to, not what it is.
        if len(distinct) > 0.9 * len(texts) or name == "region":
            hits |= set(filter(_TOTAL.fullmatch, distinct))
            perhaps |= _among(texts, distinct & _PERHAPS)
            nations = distinct & _NATIONS
            if len(nations) == 1 and len(texts) > 3 and nations & {texts[0], texts[-1]}:
                perhaps |= _among(texts, nations)
            for grouping in _GROUPINGS:
                if len(distinct & grouping.witnesses) >= grouping.needed:
                    grouped |= _among(texts, distinct & grouping.names)
        sure |= _among(texts, hits)
    # A table of nothing else compares the aggregates themselves.
    for rows in (sure | grouped, sure):
        if not rows.all():
            return rows, perhaps
    return np.zeros_like(sure), perhaps


def names_of(panel: xr.DataArray | xr.Dataset, rows: Array) -> list[str]:
    """These regions for a message, each by its name too if its label is a code."""
    columns = []
    for key, coord in panel.coords.items():
        if key != "region" and coord.dtype.kind in "OU" and not names_remark(str(key)):
            texts = [text if isinstance(text, str) else "" for text in coord.values]
            if len(set(texts) - {""}) > 0.8 * sum(map(bool, texts)):
                columns.append(texts)
    labels, found = panel.indexes["region"], []
    for row in np.arange(len(labels))[rows]:
        label = as_text(labels[row])
        name = next((own[row] for own in columns if _is_worded(own[row])), "")
        is_code = bool(name) and not _is_worded(label)
        found.append(f"{quote(name)} ({label})" if is_code else quote(labels[row]))
    return found


def _is_worded(text: str) -> bool:
    """Whether a text is like a name and unlike a code, in any script."""
    return sum(map(str.isalpha, text)) > 1 and (
        not text.isupper() or bool(re.search(r"[^\W\d]{5}", text))
    )


def is_total(text: str) -> bool:
    return "total" in text.casefold() and bool(_TOTAL.fullmatch(text.casefold()))


def _among(texts: list[str], wanted: set[str]) -> Array:
    return np.array([text in wanted for text in texts]) if wanted else np.zeros(len(texts), bool)

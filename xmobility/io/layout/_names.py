"""What a column's name says of its role."""

import re

_TIME = {"time", "year", "yr", "date", "period", "quarter", "month", "wave", "t", "datetime"}
_TIME |= {
    "año",
    "ano",
    "anno",
    "année",
    "annee",
    "jahr",
    "jaar",
    "periodo",
    "période",
    "年份",
    "год",
}
_CODE = {"code", "codes", "id", "fips", "geoid", "geofips", "iso", "nuts", "geo", "abbr", "key"}
_PLACE = {
    "region",
    "state",
    "country",
    "county",
    "area",
    "province",
    "district",
    "city",
    "name",
    "location",
    "entity",
    "municipality",
    "labels",
}
_SERIES = {
    "line",
    "linecode",
    "series",
    "indicator",
    "unit",
    "units",
    "table",
    "industry",
    "item",
    "measure",
    "variable",
    "freq",
    "frequency",
    "sex",
    "age",
    "description",
    "dataflow",
    "subject",
    "sector",
}
_REMARK = {
    "flag",
    "flags",
    "status",
    "note",
    "notes",
    "footnote",
    "footnotes",
    "comment",
    "update",
    "updated",
}


def _words(name: str) -> set[str]:
    """ "GeoFIPS" has the words geo and fips, and "iso3" has iso."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def names_time(name: str) -> bool:
    words = _words(name)
    return bool(words & _TIME) and words <= _TIME | {
        "obs",
        "observation",
        "ref",
        "reference",
        "fiscal",
        "calendar",
    }


def names_value(name: str) -> bool:
    return _words(name) in ({"value"}, {"obs", "value"}, {"values"}, {"data", "value"})


def names_series(name: str) -> bool:
    words = _words(name)
    return bool(words & _SERIES) or "".join(name.casefold().split()) in {
        "tablename",
        "indicatorcode",
    }


def names_remark(name: str) -> bool:
    return bool(_words(name) & _REMARK)


def region_rank(name: str) -> int:
    """3 for a code, 2 for a place's name, 0 for what cannot be the region, and else 1."""
    words = _words(name)
    if names_series(name) or names_remark(name) or names_time(name) or words & {"time"}:
        return 0
    if words & {"name", "labels"}:
        return 2
    if words & _CODE or words == {"ref", "area"} or name.casefold().endswith(("code", "fips")):
        return 3
    return 2 if words & _PLACE or name.casefold().endswith("name") else 1

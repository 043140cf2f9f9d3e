"""What a column's name says of its role. These are hints: every role can be stated instead."""

import functools
import re


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PART_OF_YEAR = _set(
    "quarter qtr month trimestre quartal kvartal kwartaal mes mês mese mois monat maand månad måned"
)
_TIME = _PART_OF_YEAR | _set(
    "time year yr date period wave t datetime año ano anno année annee jahr jaar periodo período "
    "periodos période perioden fecha tid zeit rok år vuosi y\u0131l tahun 年份 年度 시점 год"
)
_BESIDE_TIME = _set("obs observation ref reference fiscal calendar")
_CODE = _set("code codes id fips geoid geofips iso nuts geo abbr key")
_PLACE = _set(
    "region state country county area province district city name location entity municipality "
    "labels"
)
_PLACE_ELSEWHERE = re.compile(
    r"regi[oóã]|région|provin|muni|[ck]omm?un|d[eé]part|distri|territ|estad|entidad|\bland\b|kreis"
    r"|gemein|gemeente|alue|område|län|fylke|\bgeo|pa[ií]s|pays|地域|地区|都道府県|регион|область",
    re.IGNORECASE,
)
_SERIES = _set(
    "line linecode series indicator unit units table industry item measure variable freq frequency "
    "sex age description dataflow subject sector currency"
)
_REMARK = _set("flag flags status note notes footnote footnotes comment update updated")
_POSITION = _set("lat latitude lon long lng longitude x y area")

#: The ranks that `region_rank` gives.
NO_REGION, UNKNOWN, PLACE, CODE = range(4)


@functools.lru_cache(maxsize=4096)
def _words(name: str) -> frozenset[str]:
    """The words of a name in lowercase: geo and fips in "GeoFIPS", and iso in "iso3"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return frozenset(re.findall(r"[^\W\d_]+", spaced.casefold()))


def names_time(name: str) -> bool:
    return bool(_words(name) & _TIME) and _words(name) <= _TIME | _BESIDE_TIME


def mentions_time(name: str) -> bool:
    return bool(_words(name) & _TIME)


def names_only_periods(corner: str) -> bool:
    """Whether the corner of a wide table is like "Select period", and unlike "State/Year"."""
    return names_time(corner) or (
        mentions_time(corner) and not may_name_place(corner) and not set(corner) & set("/\\")
    )


def names_part_of_year(name: str) -> bool:
    return bool(_words(name) & _PART_OF_YEAR)


def names_value(name: str) -> bool:
    return _words(name) in ({"value"}, {"obs", "value"}, {"values"}, {"data", "value"})


def names_series(name: str) -> bool:
    joined = "".join(name.casefold().split())
    return bool(_words(name) & _SERIES) or joined in ("tablename", "indicatorcode")


def names_remark(name: str) -> bool:
    return bool(_words(name) & _REMARK)


def names_position(name: str) -> bool:
    """Whether it is that of a region's coordinate or size."""
    return bool(_words(name) & _POSITION)


def may_name_place(name: str) -> bool:
    """Whether it has a word for a place in some language. That only orders an error's advice."""
    return bool(_words(name) & _PLACE or _PLACE_ELSEWHERE.search(name))


def region_rank(name: str) -> int:
    """How well a column of this name would label the regions."""
    words = _words(name)
    if names_series(name) or names_remark(name) or names_time(name) or "time" in words:
        return NO_REGION
    if words & {"name", "labels"}:
        return PLACE
    if words & _CODE or words == {"ref", "area"} or name.casefold().endswith(("code", "fips")):
        return CODE
    return PLACE if words & _PLACE or name.casefold().endswith("name") else UNKNOWN

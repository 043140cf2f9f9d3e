"""Finds the period of each raster file or band: from ``time=``, file names or band names."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._errors import quote, quote_all, warn
from ..core.labels._period_text import packed_dates, read_text, spelled_dates

_FIRST_YEAR, _LAST_YEAR = 1800, 2199
_YEAR = r"(?:1[89]|2[01])\d\d"
# The parts of a file's name that could be a period, from the most precise down.
_DATE_LIKE = [
    rf"(?<!\d){_YEAR}[-_.]?[01]\d[-_.]?[0-3]\d(?!\d)",
    rf"(?<!\d){_YEAR}[0-3]\d\d(?!\d)",
    rf"(?<!\d){_YEAR}[-_.]?[Qq][1-4](?!\d)",
    # In "F182010", a satellite's number comes before the year.
    rf"(?<!\d)(?!(?<=F)\d\d{_YEAR}){_YEAR}[-_.Mm]?[01]\d(?![\dA-Za-z])",
    rf"(?<!\d){_YEAR}(?!\d)",
    rf"(?<=F\d\d){_YEAR}(?!\d)",
]
_YEAR_AFTER_DIGITS = rf"{_YEAR}(?!\d)"
# What agencies put before the date on which a file was made, as in "c20220508" or "R2023A".
_STAMP_MARK = re.compile(
    r"(?<![a-z])([crv]|(created|proc|processed|rel|release|rev|ver|version|updated)[-_.]?)$", re.I
)
_HOW_TO_SAY = "time=[2000, 2001, ...], or time={file name: period}"


class _Reading(NamedTuple):
    """One date-like part of the names, read in all of them."""

    periods: pd.Index
    #: Where it stands in each name.
    matches: tuple[re.Match[str], ...]

    @property
    def is_stamp(self) -> bool:
        return all(_STAMP_MARK.search(match.string[: match.start()]) for match in self.matches)

    def repeats(self, other: "_Reading") -> bool:
        """Whether this gives the same periods as the other, or only their years or months."""
        if not isinstance(other.periods, pd.DatetimeIndex):
            return self.periods.equals(other.periods)
        months = other.periods.to_period("M").to_timestamp()
        spellings = (other.periods, other.periods.year, months)
        return any(list(self.periods) == list(spelling) for spelling in spellings)


def periods_of_files(files: list[Path], time: Any) -> pd.Index:
    """Each file's period, from the ``time`` argument or else from its name."""
    if time is None:
        return _from_names(files)
    if isinstance(time, pd.Series) and all(isinstance(k, str | os.PathLike) for k in time.index):
        time = time.to_dict() if _look_up(files, time.to_dict()) else time
    if isinstance(time, Mapping):
        time = _from_mapping(files, time)
    elif callable(time):
        time = [time(file) for file in files]
    return _listed(time, len(files), "files")


def periods_of_bands(names: Sequence[str | None], time: Any) -> pd.Index | None:
    """Each band's period in a lone file, or None if its bands are not periods."""
    if len(names) < 2 or callable(time) or isinstance(time, Mapping):
        return None
    if time is not None:
        return None if len(time) == 1 else _listed(time, len(names), "bands")
    labels = [name for name in names if name]
    periods = read_text(labels) if len(labels) == len(names) else None
    if periods is None or not periods.is_unique:
        return None
    if isinstance(periods, pd.DatetimeIndex):
        return periods
    if not _FIRST_YEAR <= periods.min() <= periods.max() <= _LAST_YEAR:
        return None  # band numbers, or wavelengths
    years = periods.astype(np.int64)
    spelled = all(str(year) in label for year, label in zip(years, labels, strict=True))
    if spelled and (years == periods).all():
        return years
    # Seasons and spans of years keep their names, which every method reads.
    return pd.Index(labels)


def _listed(time: Any, count: int, things: str) -> pd.Index:
    if isinstance(time, str | set | frozenset):
        raise TypeError(f"time must list the periods in order, not {quote(time)}. Pass a list.")
    periods = pd.Index(list(time))
    if len(periods) != count or not periods.is_unique:
        raise ValueError(
            f"time must give each of the {count} {things} a period of its own, but it gives "
            f"{quote_all(periods)}."
        )
    return periods


def _from_mapping(files: list[Path], mapping: Mapping[Any, Any]) -> list[Any]:
    """The mapping may run from files to periods, or from periods to files."""
    reverse = {file: key for key, file in mapping.items() if isinstance(file, str | os.PathLike)}
    found = max(_look_up(files, mapping), _look_up(files, reverse), key=len)
    if lacking := [file.name for file in files if file not in found]:
        raise ValueError(
            f"The mapping in time= has no period for {quote_all(lacking)}. Its keys are "
            f"{quote_all(mapping, 3)}. Give it each file's name or path, or select fewer files."
        )
    return [found[file] for file in files]


def _look_up(files: list[Path], mapping: Mapping[Any, Any]) -> dict[Path, Any]:
    """The entry of each file that has one: under its path, the end of its path, or its stem."""
    entries = {
        Path(key).expanduser(): entry
        for key, entry in mapping.items()
        if isinstance(key, str | os.PathLike)
    }
    resolved = {key.resolve(): entry for key, entry in entries.items()}
    found = {}
    for file in files:
        endings = [Path(*file.parts[i:]) for i in range(len(file.parts))] + [Path(file.stem)]
        if file.resolve() in resolved:
            found[file] = resolved[file.resolve()]
        elif known := [key for key in endings if key in entries]:
            found[file] = entries[known[0]]
    return found


def _from_names(files: list[Path]) -> pd.Index:
    stems, folders = [file.stem for file in files], [file.parent.name for file in files]
    # Files of one name may lie in a folder for each period.
    names = folders if len(set(stems)) < len(stems) else stems
    readings = _readings(names)
    if readings and len(files) > 1 and all(reading.is_stamp for reading in readings):
        by_folder = [reading for reading in _readings(folders) if reading.periods.is_unique]
        names, readings = (folders, by_folder) if by_folder else (names, readings)
    readings = [reading for reading in readings if not reading.is_stamp] or readings
    distinct: list[_Reading] = []
    for reading in readings:
        if reading.periods.is_unique and not any(map(reading.repeats, distinct)):
            distinct.append(reading)
    if not distinct:
        raise ValueError(
            f"The names {quote_all(names, 3)} do not give each file one period of its own. Select "
            f"one file for each period with a pattern, or give the periods: {_HOW_TO_SAY}. For "
            "one file whose bands are periods, list a period for each band."
        )
    if len(distinct) > 1:
        raise ValueError(
            f"The names {quote_all(names, 3)} could give the periods "
            f"{', or '.join(_describe(reading, names is stems) for reading in distinct)}. "
            f"Choose one, or give the periods: {_HOW_TO_SAY}."
        )
    (reading,) = distinct
    if reading.is_stamp and isinstance(reading.periods, pd.DatetimeIndex):
        warn(
            f"The only date in {quote(names[0])} looks like the day on which the file was made, "
            f"but it is taken for the period. To confirm or correct that, pass {_HOW_TO_SAY}."
        )
    return reading.periods


def _readings(names: list[str]) -> list[_Reading]:
    """Every part that is a date or a year in all the names, the most precise first."""
    readings: list[_Reading] = []
    for pattern in _DATE_LIKE:
        readings += _read_pattern(pattern, names, readings)
    return readings or _read_pattern(_YEAR_AFTER_DIGITS, names, [])


def _read_pattern(pattern: str, names: list[str], earlier: list[_Reading]) -> list[_Reading]:
    """The pattern's first match in each name, its second, and so on, outside earlier readings."""
    matches = []
    for i, name in enumerate(names):
        taken = {at for reading in earlier for at in range(*reading.matches[i].span())}
        matches.append([m for m in re.finditer(pattern, name) if m.start() not in taken])
    parsed = ((_parse([m[0] for m in own]), own) for own in zip(*matches, strict=False))
    return [_Reading(periods, own) for periods, own in parsed if periods is not None]


def _parse(texts: list[str]) -> pd.Index | None:
    if len(texts[0]) == 4:
        return pd.Index(np.array(texts, np.int64))
    packed = [re.sub(r"[-_.M]", "", text.upper()) for text in texts]
    return spelled_dates(packed) if "Q" in packed[0] else packed_dates(packed)


def _describe(reading: _Reading, in_stems: bool) -> str:
    """The reading's first periods, and an argument that picks it if a slice of the stem does."""
    text = quote_all([match[0] for match in reading.matches], 3)
    spans = {match.span() for match in reading.matches}
    if not in_stems or len(spans) > 1:
        return text
    ((start, stop),) = spans
    return f"{text} (time=lambda path: path.stem[{start}:{stop}])"

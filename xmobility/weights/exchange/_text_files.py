"""What the readers of GAL and GWT files share."""

import os
from pathlib import Path

from ...core import _limits
from ...core._errors import quote
from ...core._text import decode

#: A line's number, counted from 1, and its words.
Line = tuple[int, list[str]]


def read_lines(path: str | os.PathLike[str], labels: object, encoding: str | None) -> list[Line]:
    """The lines that are not blank. Checks the reader's ``labels`` argument first."""
    if not callable(labels):
        raise TypeError(f"labels must be a function of an id, such as int, not {quote(labels)}.")
    file = Path(path).expanduser()
    _limits.FILE.check(file.stat().st_size, "Use weights with fewer neighbors.")
    text = decode(file.read_bytes(), encoding, file.name)
    return [(i, words) for i, line in enumerate(text.split("\n"), 1) if (words := line.split())]


def read_header(words: list[str]) -> int | None:
    """The number of regions in a header, ``n`` or ``0 n layer id_column``, or else None."""
    stated = words[1:2] if len(words) > 1 and words[0] == "0" else words
    return int(stated[0]) if len(stated) == 1 and stated[0].isdecimal() else None

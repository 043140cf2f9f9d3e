"""Reads many cells of text at once, by grouping those that differ only in their digits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ._cells import FULL_WIDTH, FULL_WIDTH_OFFSET, Number

# A float64 holds any whole number of this many digits, so dividing it rounds only once.
_EXACT_DIGITS = 15


class Group(NamedTuple):
    """Numbers of one shape."""

    number: Number
    places: Array
    #: A row for each, with the code points of its ``number.span``.
    characters: Array

    def leading_zero(self) -> int | None:
        """The first row that starts with a zero and a mark, which cannot be of thousands."""
        first, second = self.characters[:, :2].T
        rows = np.flatnonzero((first == ord("0")) & np.isin(second, [ord("."), ord(",")]))
        return int(rows[0]) if rows.size else None

    def values(self, decimal: str) -> Array:
        """The numbers, exactly as Python would read them with this decimal mark."""
        example = "".join(map(chr, self.characters[0]))
        digits = [i for i, mark in enumerate(example) if mark.isdigit()]
        sign = -1.0 if self.number.negative else 1.0
        if len(digits) <= _EXACT_DIGITS and "e" not in example.lower():
            powers = (10 ** np.arange(len(digits), dtype=np.int64))[::-1]
            whole = (self.characters[:, digits] - ord("0")) @ powers
            return whole / (sign * 10 ** len(example.partition(decimal)[2]))
        kept = [i for i, mark in enumerate(example) if mark in f"0123456789eE+-{decimal}"]
        plain = self.characters.take(kept, axis=1).astype(np.uint8)
        plain[plain == ord(decimal)] = ord(".")
        return sign * np.array(plain.view(f"S{len(kept)}")[:, 0].tolist(), np.float64)


def by_shape(texts: list[str]) -> Iterator[tuple[Array, Array]]:
    """The positions of the texts of each shape, and their code points. Blanks are left out."""
    joined, lengths = "".join(texts), np.fromiter(map(len, texts), np.int64, len(texts))
    if joined.isascii():
        points = np.frombuffer(joined.encode(), np.uint8)
    else:
        points = np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), "<u4")
        is_wide = (points >= FULL_WIDTH.start) & (points < FULL_WIDTH.stop)
        points = np.where(is_wide, points - FULL_WIDTH_OFFSET, points)
    starts = np.cumsum(lengths) - lengths
    for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        rows = np.flatnonzero(lengths == length)
        # A text in each column, since NumPy is slow along a short last axis.
        found = points[np.arange(length)[:, None] + starts[rows]]
        while rows.size:
            digits = (found >= ord("0")) & (found <= ord("9"))
            same = ((found == found[:, :1]) | (digits & digits[:, :1])).all(axis=0)
            yield rows[same], found[:, same].T
            rows, found = rows[~same], found[:, ~same]

"""A short reading of a result, as text and as HTML."""

import textwrap
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core.labels._names import short_label
from ._escape import console_text, html_text

_WIDTH, _MOST_ROWS = 100, 8
#: A paragraph or a small table.
Part: TypeAlias = str | pd.DataFrame


class Summary(str):
    """Text that prints as it is, and shows as HTML in a notebook."""

    _html = ""

    @classmethod
    def of(cls, title: str, parts: list[Part]) -> "Summary":
        """The summary with that title and those parts. Empty parts are left out."""
        lines, tags = _wrap(title), [f"<h4>{html_text(title)}</h4>"]
        for part in parts:
            if isinstance(part, str):
                if part:
                    lines += _wrap(part)
                    tags.append(f"<p>{html_text(part)}</p>")
            elif part.size:
                rows = _rows_of(part)
                lines += _text_table(rows)
                tags.append(_html_table(rows))
        summary = cls("\n".join(lines))
        # These classes keep a notebook from reading a label's dollar signs as a formula.
        summary._html = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tags)}</div>'
        return summary

    def __str__(self) -> str:
        return console_text(str.__str__(self))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return self._html


def number(value: Any, digits: int = 3) -> str:
    """A number to so many significant digits, with all of its whole part. A dash if missing."""
    if pd.isna(value):
        return "-"
    if isinstance(value, int | np.integer) or abs(value) >= 10**digits:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def pvalue_text(value: float) -> str:
    """A p-value to three decimals, or a dash if it is missing."""
    if np.isnan(value):
        return "-"
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def _wrap(paragraph: str) -> list[str]:
    return textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)


def _rows_of(table: pd.DataFrame) -> list[list[str]]:
    """The header and the rows as text.

    A long table keeps only its first and last rows. One row stands for the others, and has their
    total in each column of integers, which must be counts.
    """
    half = _MOST_ROWS // 2
    is_long = len(table) > _MOST_ROWS + 1 and not table.attrs.get("in_full")
    shown = table.iloc[np.r_[:half, -half:0]] if is_long else table
    columns = [[_cell(title, value) for value in column] for title, column in shown.items()]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if is_long:
        left_out = table.iloc[half:-half, 1:]
        totals = [number(v.sum()) if v.dtype.kind in "iu" else "" for _, v in left_out.items()]
        rows.insert(half, [f"({len(left_out):,} more{', in all' if any(totals) else ''})", *totals])
    return [[short_label(title, 24) for title in table], *rows]


def _cell(title: Any, value: Any) -> str:
    if not isinstance(value, int | float | np.number):
        return short_label(value, 34)
    return pvalue_text(float(value)) if title == "p-value" else number(value)


def _text_table(rows: list[list[str]]) -> list[str]:
    """Indented lines, with the first column set to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *others in rows:
        cells = [first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]
        lines.append(f"  {'  '.join(cells)}".rstrip())
    return lines


def _html_table(rows: list[list[str]]) -> str:
    def line(cells: list[str], tag: str) -> str:
        sides = ["left", *["right"] * (len(cells) - 1)]
        tagged = "".join(
            f'<{tag} style="text-align: {side}">{html_text(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{tagged}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"

"""A short reading of a result, as text and as HTML."""

import html
import textwrap
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core.labels._names import short_label

_WIDTH, _MOST_ROWS = 100, 8
Part: TypeAlias = str | pd.DataFrame


class Summary(str):
    """Text that prints as it is, and shows as HTML in a notebook."""

    _html = ""

    @classmethod
    def of(cls, title: str, parts: list[Part]) -> "Summary":
        lines, tags = [*_wrap(title)], [f"<h4>{_escape(title)}</h4>"]
        for part in parts:
            if isinstance(part, str):
                lines += _wrap(part)
                tags += [f"<p>{_escape(part)}</p>"] * bool(part)
            elif part.size:
                rows = _cells(part)
                lines += _aligned(rows)
                tags.append(_table(rows))
        made = cls("\n".join(lines))
        # These classes keep a notebook from reading a label's dollar signs as a formula.
        made._html = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tags)}</div>'
        return made

    def __repr__(self) -> str:
        return str.__str__(self)

    def _repr_html_(self) -> str:
        return self._html


def number(value: Any, digits: int = 3) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, int | np.integer) or abs(value) >= 10**digits:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def pvalue_text(value: float) -> str:
    return "-" if np.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def _wrap(paragraph: str) -> list[str]:
    return textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)


def _escape(words: str) -> str:
    return html.escape(words).replace("$", "<span>$</span>")


def _cells(table: pd.DataFrame) -> list[list[str]]:
    """The header, and the first and last rows of a long table."""
    half, long = _MOST_ROWS // 2, len(table) > _MOST_ROWS + 1
    shown = table.iloc[np.r_[:half, -half:0]] if long else table
    columns = [[_cell(name, value) for value in column] for name, column in shown.items()]
    rows = [[short_label(name, 24) for name in table], *map(list, zip(*columns, strict=True))]
    if long:
        rows.insert(half + 1, [f"({len(table) - 2 * half:,} more)", *[""] * (len(columns) - 1)])
    return rows


def _cell(column: Any, value: Any) -> str:
    if not isinstance(value, int | float | np.number):
        return short_label(value, 34)
    return pvalue_text(float(value)) if column == "p-value" else number(value)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def _table(rows: list[list[str]]) -> str:
    def line(cells: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{_escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"

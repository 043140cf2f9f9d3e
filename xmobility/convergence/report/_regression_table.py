"""A table of regressions side by side, and how it is written as text, LaTeX, HTML and Excel."""

import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from ...core._errors import check_count, check_number, quote, quote_all, require
from ...core._files import read_path, replacing, write_text
from ...core.labels._names import label_text
from ...core.labels._settings import is_uneven
from ...report._escape import console_text, html_text, latex_text
from ...report._members import as_made, further_sizes, grouped, members_of
from ...report._methods import view_of
from ...report._table import Table
from ...report._view import View
from . import _beta_fit as fit
from ._regression_cells import Cell, Row, Section, SectionMaker, column_dims, columns_of

_MOST_COLUMNS, _NOTE_WIDTH = 24, 100
_Path = str | os.PathLike[str]


def regression_table(
    fits: Mapping[Any, xr.Dataset] | Sequence[xr.Dataset] | xr.Dataset,
    *,
    terms: Sequence[str] | Mapping[str, str] | None = None,
    digits: int | None = None,
    stars: Sequence[float] = (0.1, 0.05, 0.01),
) -> "RegressionTable":
    """Fits of ``beta_convergence`` side by side, as journals print them.

    Each estimate has its stars, and its standard error below it. Impacts, speeds and measures of
    fit follow, and then a note on the errors. Lazy fits are computed.

    Parameters
    ----------
    fits : mapping of names to results, list of results, or one result
        Each gives a column, or one for each of its transitions, and for each regime that has its
        own slopes.
    terms : list or mapping of str, optional
        The terms to show, in order. A mapping gives their titles too. Each covariate that is left
        out gets a row that says which columns hold it.
    digits : int, optional
        The decimals of the estimates. By default each row has as many as its errors need.
    stars : sequence of float
        The levels at which a p-value earns one more star. Empty for no stars.

    Returns
    -------
    RegressionTable
        It prints as text, shows as a table in a notebook, and has ``to_latex()``, ``to_html()``,
        ``to_excel(path)`` and ``to_frame()``.

    See Also
    --------
    xmobility.MobilityAccessor.beta_convergence : Makes the fits.

    Examples
    --------
    >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
    >>> plain = income.mobility.beta_convergence(start=1929)
    >>> error = income.mobility.beta_convergence(w, model="error", start=1929)
    >>> xm.regression_table({"Plain": plain, "Spatial": error}).to_frame().loc["Model"].tolist()
    ['OLS', 'Error']
    """
    views = {key: view for own in _by_name(fits) for key, view in _views(*own).items()}
    n_columns = sum(
        math.prod(view.result.sizes[dim] for dim in column_dims(view)) for view in views.values()
    )
    if n_columns > _MOST_COLUMNS:
        raise ValueError(
            f"These fits would take {n_columns:,} columns, one for each transition and regime, and "
            f"a table holds {_MOST_COLUMNS}. Fit with start= and end=, select with .sel, or use "
            "to_table()."
        )
    columns = [own for name, view in views.items() for own in columns_of(_one_line(name), view)]
    known = dict.fromkeys(term for column in columns for term in fit.terms_of(column.result))
    if digits is not None:
        digits = check_count("digits", digits, least=0)
    layout = SectionMaker(columns, _chosen_terms(terms, known), digits, _levels(stars))
    return RegressionTable([column.name for column in columns], layout.sections(), layout.note())


def _by_name(fits: Any) -> list[tuple[Any, Any]]:
    """Fits that come without names are numbered."""
    if isinstance(fits, xr.Dataset):
        fits = [fits]
    if isinstance(fits, list | tuple):
        fits = {f"Fit {position}": result for position, result in enumerate(fits, 1)}
    if not isinstance(fits, Mapping):
        raise TypeError(
            f"fits must map names to results of beta_convergence, not {quote(type(fits).__name__)}."
        )
    if not fits:
        raise ValueError("fits is empty. Pass results of beta_convergence: {'name': fit, ...}.")
    return list(fits.items())


def _views(name: Any, result: Any) -> dict[Any, View]:
    """The view of a fit by its name, or that of each fit in a join of fits made in other ways."""
    method = getattr(result, "attrs", {}).get("method")
    if not isinstance(result, xr.Dataset) or method != "beta_convergence":
        raise ValueError(
            f"The fit {quote(name)} is not a result of beta_convergence with its attrs. Pass the "
            "result itself, or a selection from it."
        )
    view = grouped(view_of(result.mobility, "regression_table", 0.05, "fdr"))
    sizes = further_sizes(view)
    if not sizes or view.stored is None or not is_uneven(view.stored):
        return {name: _estimates(view if sizes else as_made(view))}
    return {
        f"{name}: {', '.join(member.labels.values())}": _estimates(member.view)
        for member in members_of(view, math.prod(sizes.values()))
    }


def _estimates(view: View) -> View:
    """The view with only the fit's estimates, in memory."""
    view.require("coefficient", "stderr", "pvalue")
    view = view.usable()
    return view.of(view.result.drop_dims([*view.space, "sample"], errors="ignore").compute())


def _chosen_terms(terms: Any, known: Mapping[str, None]) -> dict[str, str | None] | None:
    if terms is None:
        return None
    if isinstance(terms, Mapping):
        chosen: dict[str, str | None] = {term: label_text(title) for term, title in terms.items()}
    else:
        chosen = dict.fromkeys([terms] if isinstance(terms, str) else terms)
    if unknown := [term for term in chosen if term not in known]:
        raise ValueError(f"terms has {quote_all(unknown)}, but the fits have {quote_all(known)}.")
    return chosen


def _levels(stars: Any) -> list[float]:
    """From the loosest level, which earns one star, to the strictest."""
    if not isinstance(stars, list | tuple):
        raise TypeError(f"stars must list levels, such as (0.05, 0.01), not {quote(stars)}.")
    levels = {check_number("Each level in stars", level, above=0, below=1) for level in stars}
    return sorted(levels, reverse=True)


def _one_line(label: Any) -> str:
    """A workbook cannot hold control characters, and a line break would break a row."""
    return "".join(c if c.isprintable() else " " for c in label_text(label))


class RegressionTable:
    """What `regression_table` returns. Users' labels stay text in every format."""

    def __init__(self, names: list[str], sections: list[Section], note: str) -> None:
        self._names = [_one_line(name) for name in names]
        self._numbers = [f"({position})" for position in range(1, len(names) + 1)]
        self._sections = [
            Section(heading, [Row(_one_line(title), cells) for title, cells in rows])
            for heading, rows in sections
        ]
        self._note = _one_line(note)

    def to_frame(self) -> pd.DataFrame:
        """The cells as text, without the note. Each error is in the row below its estimate."""
        rows = []
        for heading, own in self._sections:
            if heading:
                rows.append(Row(heading, [Cell()] * len(self._names)))
            rows += own
        cells = [[cell.text + "*" * cell.stars for cell in row.cells] for row in rows]
        return Table(cells, [row.title for row in rows], self._names)

    def __repr__(self) -> str:
        rows = [row for section in self._sections for row in section.rows]
        most_stars = max(cell.stars for row in rows for cell in row.cells)

        def padded(cell: Cell) -> str:
            """Stars and a closing parenthesis hang to the right, so that the digits line up."""
            digits = cell.text.removesuffix(")")
            return digits + (cell.text[len(digits) :] + "*" * cell.stars).ljust(max(1, most_stars))

        header = [
            ["", *(padded(Cell(text)) for text in own)] for own in (self._numbers, self._names)
        ]
        blocks = [header]
        for heading, own in self._sections:
            indent = "  " if heading else ""
            blocks.append([[indent + row.title, *map(padded, row.cells)] for row in own])
            if heading:
                blocks[-1].insert(0, [heading, *[""] * len(self._names)])
        lines = [line for block in blocks for line in block]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        rule = "-" * (sum(widths) + 2 * len(self._names))
        text = [rule]
        for block in blocks:
            for title, *cells in block:
                aligned = [title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]
                text.append("  ".join(aligned).rstrip())
            text.append(rule)
        width = min(_NOTE_WIDTH, max(60, len(rule)))
        text += textwrap.wrap(self._note, width, break_on_hyphens=False)
        return console_text("\n".join(text))

    def to_latex(
        self, path: _Path | None = None, *, caption: str | None = None, label: str | None = None
    ) -> str:
        r"""A ``table`` for LaTeX, which needs ``\usepackage{booktabs}``.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        caption : str, optional
            As plain text.
        label : str, optional
            The key for ``\ref``.
        """

        def line(title: str, cells: Sequence[str]) -> str:
            return " & ".join([title, *cells]) + r" \\"

        lines = [r"\begin{table}", r"\centering"]
        if caption is not None:
            lines.append(rf"\caption{{{latex_text(caption)}}}")
        if label is not None:
            lines.append(rf"\label{{{label}}}")
        lines += [rf"\begin{{tabular}}{{l{'c' * len(self._names)}}}", r"\toprule"]
        lines += [line("", self._numbers), line("", [latex_text(name) for name in self._names])]
        for heading, rows in self._sections:
            lines.append(r"\midrule")
            if heading:
                lines.append(line(rf"\textit{{{heading}}}", [""] * len(self._names)))
            lines += [line(latex_text(r.title), [_latex(cell) for cell in r.cells]) for r in rows]
        lines += [r"\bottomrule", r"\end{tabular}", r"\par\smallskip"]
        lines.append(rf"\parbox{{\linewidth}}{{\footnotesize {latex_text(self._note)}}}")
        return _written("\n".join([*lines, r"\end{table}", ""]), path)

    def to_html(self, path: _Path | None = None) -> str:
        """An HTML table, which Word also opens.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        left, center = 'style="text-align:left;font-weight:normal"', 'style="text-align:center"'
        rule = 'style="border-top:1px solid"'
        span = f'colspan="{len(self._names) + 1}"'
        # These classes keep a notebook from reading a label's dollar signs as a formula.
        lines = ['<table class="tex2jax_ignore mathjax_ignore" style="border-collapse:collapse">']
        lines.append(f"<thead {rule}>")
        for texts in (self._numbers, self._names):
            cells = "".join(f"<th {center}>{html_text(text)}</th>" for text in texts)
            lines.append(f"<tr><th></th>{cells}</tr>")
        lines.append("</thead>")
        for heading, rows in self._sections:
            lines.append(f"<tbody {rule}>")
            if heading:
                lines.append(f"<tr><th {span} {left}><i>{heading}</i></th></tr>")
            for row in rows:
                cells = "".join(f"<td {center}>{_html(cell)}</td>" for cell in row.cells)
                lines.append(f"<tr><th {left}>{html_text(row.title)}</th>{cells}</tr>")
            lines.append("</tbody>")
        note = f"<small>{html_text(self._note)}</small>"
        lines.append(f"<tfoot {rule}><tr><td {span} {left}>{note}</td></tr></tfoot>")
        markup = "\n".join([*lines, "</table>", ""])
        # Character references keep accents whole in a file that declares no encoding.
        return _written(markup.encode("ascii", "xmlcharrefreplace").decode(), path)

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_excel(self, path: _Path) -> None:
        """Write an .xlsx workbook, in which every cell is text. Needs the ``io`` extra.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        target = read_path(path)
        if target.suffix.lower() != ".xlsx":
            raise ValueError(f"to_excel writes .xlsx files, not {quote(target.name)}. Rename it.")
        styles = require("openpyxl.styles", "io", "to_excel")
        frame = self.to_frame()
        rows = [["", *self._numbers], ["", *self._names]]
        rows += [[title, *cells] for title, cells in zip(frame.index, frame.values, strict=True)]
        note = [self._note, *[""] * len(self._names)]
        with (
            replacing(target) as draft,
            draft.open("wb") as file,
            pd.ExcelWriter(file, engine="openpyxl") as writer,
        ):
            Table([*rows, note]).to_excel(writer, "Regressions", header=False, index=False)
            sheet = writer.sheets["Regressions"]
            for position, column in enumerate(sheet.iter_cols(max_row=len(rows))):
                longest = max(len(row[position]) for row in rows)
                sheet.column_dimensions[column[0].column_letter].width = longest + 3
                for cell in column:
                    cell.alignment = styles.Alignment(horizontal="center" if position else "left")


def _latex(cell: Cell) -> str:
    """Numbers are set as math, for a real minus sign."""
    if not cell.is_number:
        return latex_text(cell.text)
    digits, _, exponent = cell.text.strip("()").replace(",", "{,}").partition("e")
    if exponent:
        digits += rf" \times 10^{{{int(exponent)}}}{{}}"
    if cell.text.startswith("("):
        digits = f"({digits})"
    return f"${digits}^{{{'*' * cell.stars}}}$" if cell.stars else f"${digits}$"


def _html(cell: Cell) -> str:
    stars = f"<sup>{'*' * cell.stars}</sup>" if cell.stars else ""
    return html_text(cell.text) + stars


def _written(text: str, path: _Path | None) -> str:
    if path is not None:
        write_text(read_path(path), text)
    return text

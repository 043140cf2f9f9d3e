"""A DataFrame whose labels stay text when it is written as LaTeX or to a workbook."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..core._errors import require
from ..core._files import read_path, replacing
from ._escape import keep_as_text, latex_text


class Table(pd.DataFrame):
    """A DataFrame whose `to_latex` escapes text, and whose `to_excel` writes no formula.

    pandas' own ``to_html`` escapes text already.
    """

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """As pandas', with labels escaped. Pass ``escape=False`` if they hold LaTeX of your own."""
        frame = pd.DataFrame(self)
        if options.get("escape") is False:
            return frame.to_latex(buf, **options)
        if options.get("columns") is not None:
            frame = frame[list(options.pop("columns"))]
        if isinstance(options.get("formatters"), Mapping):
            options["formatters"] = {_in_latex(k): v for k, v in options["formatters"].items()}
        for position in _text_columns(frame):
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(_in_latex))
        frame.index, frame.columns = _labels_in_latex(frame.index), _labels_in_latex(frame.columns)
        return frame.to_latex(buf, **options | {"escape": False})

    def to_excel(self, excel_writer: Any, sheet_name: str = "Sheet1", **options: Any) -> None:
        """As pandas', with a label such as "=A1" written as text. Needs the ``io`` extra."""
        if isinstance(excel_writer, pd.ExcelWriter):
            self._write_sheet(excel_writer, sheet_name, options)
            return
        own = ("engine", "engine_kwargs", "storage_options")
        settings = {name: options.pop(name) for name in own if name in options}
        is_file = isinstance(excel_writer, str | os.PathLike) and "://" not in str(excel_writer)
        if not settings.get("engine") and not str(excel_writer).lower().endswith(".ods"):
            require("openpyxl", "io", "to_excel")
            settings["engine"] = "openpyxl"
        if not is_file:
            with pd.ExcelWriter(excel_writer, **settings) as writer:
                self._write_sheet(writer, sheet_name, options)
            return
        path = read_path(excel_writer)
        settings["engine"] = settings.get("engine") or "odf"
        with (
            replacing(path) as draft,
            draft.open("wb") as file,
            pd.ExcelWriter(file, **settings) as writer,
        ):
            self._write_sheet(writer, sheet_name, options)

    def _write_sheet(self, writer: Any, name: str, options: dict[str, Any]) -> None:
        if writer.engine == "xlsxwriter":
            sheet = writer.book.get_worksheet_by_name(name) or writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_string)
        pd.DataFrame(self).to_excel(writer, sheet_name=name, **options)
        if writer.engine == "openpyxl":
            # The sheet may hold formulas of the user's own, which must stay formulas.
            keep_as_text(writer.sheets[name], self._texts())

    def _texts(self) -> set[str]:
        """Every string among the cells and the labels."""
        found = [*self.index.names, *self.columns.names]
        for labels in (self.index, self.columns):
            for level in range(labels.nlevels):
                found += list(labels.unique(level))
        for position in _text_columns(self):
            found += list(self.iloc[:, position])
        return {value for value in found if isinstance(value, str)}


def _text_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that may hold strings."""
    return [position for position, dtype in enumerate(frame.dtypes) if dtype.kind in "OUS"]


def _in_latex(value: Any) -> Any:
    """An interval is escaped too, since it can start with a bracket."""
    return latex_text(str(value)) if isinstance(value, str | pd.Interval) else value


def _labels_in_latex(labels: pd.Index) -> pd.Index:
    frame = labels.to_frame(index=False, name=range(labels.nlevels) if labels.nlevels > 1 else 0)
    levels = [frame[level].astype(object).map(_in_latex) for level in frame]
    names = [_in_latex(name) for name in labels.names]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels, names=names)
    return pd.Index(levels[0]).rename(names[0])


def _write_string(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    """For XlsxWriter, which goes on to its own guess if this returns None."""
    return sheet.write_string(row, column, text, *style) if text else None

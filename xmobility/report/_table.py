"""A DataFrame that is written whole or not at all, and whose labels stay text in any format."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ..core._errors import quote, require
from ..core._files import read_path, replacing
from ._escape import CONTROL_CHARACTERS, keep_as_text, latex_text, workbook_text


def _is_local_file(target: Any) -> bool:
    return isinstance(target, str | os.PathLike) and "://" not in str(target)


def _safely(writer: Callable[..., Any], needs: str | None = None) -> Callable[..., Any]:
    """One of pandas' writers, made to leave an earlier file as it was if the writing fails.

    ``needs`` names the module of the ``io`` extra that the writer's usual engine imports.
    """
    destination = list(inspect.signature(writer).parameters)[1]

    @functools.wraps(writer)
    def write(self: pd.DataFrame, *args: Any, **options: Any) -> Any:
        if needs and options.get("engine", "auto") == "auto":
            require(needs, "io", writer.__name__)
        target = args[0] if args else options.pop(destination, None)
        # Appending keeps the earlier file anyway, and partitions go into a folder.
        replaces = options.get("mode", "w").startswith("w") and not options.get("partition_cols")
        if not (replaces and _is_local_file(target)):
            return writer(self, target, *args[1:], **options)
        with replacing(read_path(target)) as draft:
            return writer(self, draft, *args[1:], **options)

    return write


_write_latex = _safely(pd.DataFrame.to_latex, needs="jinja2")


class Table(pd.DataFrame):
    """A DataFrame whose `to_latex` escapes text, and whose `to_excel` writes no formula.

    pandas' own ``to_html`` escapes text already. No writer destroys an earlier file when it fails.
    """

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    to_csv = _safely(pd.DataFrame.to_csv)
    to_feather = _safely(pd.DataFrame.to_feather, needs="pyarrow")
    to_html = _safely(pd.DataFrame.to_html)
    to_json = _safely(pd.DataFrame.to_json)
    to_markdown = _safely(pd.DataFrame.to_markdown)
    to_orc = _safely(pd.DataFrame.to_orc, needs="pyarrow")
    to_parquet = _safely(pd.DataFrame.to_parquet, needs="pyarrow")
    to_pickle = _safely(pd.DataFrame.to_pickle)
    to_stata = _safely(pd.DataFrame.to_stata)
    to_string = _safely(pd.DataFrame.to_string)
    to_xml = _safely(pd.DataFrame.to_xml)

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """As pandas', with labels escaped. Needs the ``io`` extra.

        Pass ``escape=False`` if the labels hold LaTeX of your own.
        """
        frame = pd.DataFrame(self)
        if options.get("escape") is False:
            return _write_latex(frame, buf, **options)
        if options.get("columns") is not None:
            frame = frame[list(options.pop("columns"))]
        if isinstance(options.get("formatters"), Mapping):
            options["formatters"] = {_in_latex(k): v for k, v in options["formatters"].items()}
        return _write_latex(_with_texts(frame, _in_latex), buf, **options | {"escape": False})

    def to_excel(self, excel_writer: Any, sheet_name: str = "Sheet1", **options: Any) -> None:
        """As pandas', with a label such as "=A1" written as text. Needs the ``io`` extra."""
        if isinstance(excel_writer, pd.ExcelWriter):
            self._write_sheet(excel_writer, sheet_name, options)
            return
        own = ("engine", "engine_kwargs", "storage_options")
        settings = {name: options.pop(name) for name in own if name in options}
        if not settings.get("engine"):
            settings["engine"] = "odf" if str(excel_writer).lower().endswith(".ods") else "openpyxl"
        if settings["engine"] in ("odf", "openpyxl"):
            require(settings["engine"], "io", "to_excel")
        if not _is_local_file(excel_writer):
            with pd.ExcelWriter(excel_writer, **settings) as writer:
                self._write_sheet(writer, sheet_name, options)
            return
        with (
            replacing(read_path(excel_writer)) as draft,
            draft.open("wb") as file,
            pd.ExcelWriter(file, **settings) as writer,
        ):
            self._write_sheet(writer, sheet_name, options)

    def _write_sheet(self, writer: Any, name: str, options: dict[str, Any]) -> None:
        table = self
        if unfit := sorted(filter(CONTROL_CHARACTERS.search, self._texts())):
            if writer.engine == "odf":
                raise ValueError(
                    f"An .ods file cannot hold the control character in {quote(unfit[0])}. Remove "
                    "it from that label, or write an .xlsx file."
                )
            if writer.engine == "openpyxl":
                table = Table(_with_texts(pd.DataFrame(self), _in_workbook))
        if writer.engine == "xlsxwriter":
            sheet = writer.book.get_worksheet_by_name(name) or writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_string)
        pd.DataFrame(table).to_excel(writer, sheet_name=name, **options)
        if writer.engine == "openpyxl":
            # The sheet may hold formulas of the user's own, which must stay formulas.
            keep_as_text(writer.sheets[name], table._texts())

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


def _in_workbook(value: Any) -> Any:
    return workbook_text(value) if isinstance(value, str) else value


def _with_texts(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """A copy with each label changed, and each cell that may be text."""
    frame = frame.copy(deep=False)
    for position in _text_columns(frame):
        frame.isetitem(position, frame.iloc[:, position].astype(object).map(change))
    frame.index, frame.columns = _changed(frame.index, change), _changed(frame.columns, change)
    return frame


def _changed(labels: pd.Index, change: Callable[[Any], Any]) -> pd.Index:
    frame = labels.to_frame(index=False, name=range(labels.nlevels) if labels.nlevels > 1 else 0)
    levels = [frame[level].astype(object).map(change) for level in frame]
    names = [change(name) for name in labels.names]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels, names=names)
    return pd.Index(levels[0]).rename(names[0])


def _write_string(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    """For XlsxWriter, which goes on to its own guess if this returns None."""
    return sheet.write_string(row, column, text, *style) if text else None

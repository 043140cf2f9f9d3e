"""Keeps users' labels as text in LaTeX, HTML and Excel, where some characters are commands."""

import html
import re
import sys
from collections.abc import Collection
from typing import Any

#: Those that neither XML nor LaTeX can hold. Word pastes a line break as one, the vertical tab.
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    # LaTeX's default font has other glyphs in the places of these.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def latex_text(text: str) -> str:
    """LaTeX that prints the text as it is, in any cell of a table."""
    # A blank line would end the paragraph, and with it the cell.
    line = re.sub(r"\s*[\r\n]\s*", " ", CONTROL_CHARACTERS.sub(" ", text))
    escaped = "".join(_LATEX.get(character, character) for character in line)
    # At the start of a row, these would be read as options of the line break before them.
    return "{}" + escaped if escaped.lstrip().startswith(("[", "*")) else escaped


def html_text(text: str) -> str:
    """HTML that shows the text as it is.

    A dollar sign gets a tag of its own, so that a notebook cannot read it as opening a formula.
    """
    return html.escape(text).replace("$", "<span>$</span>")


def workbook_text(text: str) -> str:
    """The text with each control character in Excel's own escape, such as ``_x000B_``."""
    return CONTROL_CHARACTERS.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def console_text(text: str) -> str:
    """The text with an escape, such as ``\\u0141``, for each letter that stdout cannot encode.

    On Windows, output that is redirected to a file has a code page such as cp1252.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def keep_as_text(sheet: Any, texts: Collection[str] | None = None) -> None:
    """Make text of the cells of an openpyxl worksheet that it took for formulas or errors.

    openpyxl does that to any string that starts with "=", or that reads like "#N/A". With
    ``texts``, only the cells that hold one of them are changed.
    """
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type in ("f", "e") and (texts is None or cell.value in texts):
                cell.data_type = "s"
                # Otherwise Excel would read it again as a formula when the cell is edited.
                cell.quotePrefix = True

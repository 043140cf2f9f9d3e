"""Decodes text files as people save them."""

import codecs

from ._errors import quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes, encoding: str | None, name: str) -> str:
    """Text with Unix line ends and no byte-order mark."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ValueError(
            f"encoding={quote(encoding)} is not known. Try 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{name} is not {encoding} text: line {line} has the byte {raw[error.start]:#04x}. "
            "Name its code page, such as encoding='cp1252'."
        ) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"

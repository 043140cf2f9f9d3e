"""Decodes text files as people save them."""

import codecs
import re

from ._errors import quote, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What other code pages turn into: long runs of accents, symbols in words, capitals inside them.
_GARBLED = re.compile(
    r"\ufffd|[À-ÿ]{4}|[a-z][À-ÞŠŒŽŸ]|[ƒ\u02c6\u02dc‰\u201a¤¦¨¯\xb4\xb8¼-¾]"
    r"|[A-Za-z][¡-©«-¹»¿†‡…•\u2014][A-Za-zÀ-ÿ]|[£¥][A-Za-zÀ-ÿ]|[A-Za-z][³¹£¥]"
)


def decode(raw: bytes, encoding: str | None, name: str) -> str:
    """Text with Unix line ends and no byte-order mark."""
    if encoding is None:
        encoding = _marked_encoding(raw)
        if encoding == "utf-8" and (word := _western_word(raw)):
            warn(
                f"{name} is not UTF-8, and was read as Windows-1252, which gives {quote(word)}. "
                "If that is misspelled, name the right code page with encoding=."
            )
            encoding = "cp1252"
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


def _western_word(raw: bytes) -> str | None:
    """A word with an accent, if the text is not UTF-8 and reads well as Western European."""
    if raw.isascii() or re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", raw):
        return None
    text = raw.decode("cp1252", "replace")
    words = re.findall(r"[A-Za-z]*(?:[^\x00-\x7f][A-Za-z]*)+", text)
    return None if any(map(_GARBLED.search, set(words))) else max(words[:20], key=len)


def _marked_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"

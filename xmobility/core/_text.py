"""Decodes text files as people save them."""

import codecs
import contextlib
import re
from collections.abc import Sequence

from ._errors import quote, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What other code pages turn into: long runs of accents, symbols in words, capitals inside them.
_GARBLED = re.compile(
    r"\ufffd|[^\0-\x7f]{4}|[a-z][À-ÞŠŒŽŸ]|[ƒ\u02c6\u02dc‰\u201a¤¦¨¯\xb4\xb8¼-¾]"
    r"|[A-Za-z][¡-©«-¹»¿†‡…•\u2014][A-Za-zÀ-ÿ]|[£¥][A-Za-zÀ-ÿ]|[A-Za-z][³¹£¥]"
)
# The code pages in which Windows saves. Only one of these is ever assumed, on enough evidence.
_USUAL = re.compile(r"cp(125\d|874|932|949|950)|gb.*|big5.*|shift_jis.*|euc_(kr|jp|jis_2004)")
_CANDIDATES, _FEWEST_BYTES = 5, 16


class UnclearCodePage(ValueError):
    """The text is in a code page that only the user can name. ``pages`` are the likely ones."""

    def __init__(self, message: str, pages: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.pages = pages


def decode(raw: bytes, encoding: str | None, name: str) -> str:
    """A file's text, with Unix line ends, and without a byte-order mark or padding at its end.

    ``name`` is the file's, for messages. Without an ``encoding``, it is detected.
    """
    chosen = encoding or _marked_encoding(raw)
    if not _is_wide(chosen) and len(re.findall(rb"[\0-\x08]", raw[:4096].rstrip(b"\0"))) > 3:
        if _marked_encoding(raw) != "utf-8":
            raise ValueError(
                f"{name} is not {chosen} text. Pass encoding={_marked_encoding(raw)!r}."
            )
        raise ValueError(
            f"{name} is a binary file of no format that is known here. Save it as CSV."
        )
    try:
        text = raw.decode(chosen)
    except LookupError:
        raise ValueError(f"encoding={quote(encoding)} is not known. Leave it out.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        fault = f"{name} is not {chosen} text: line {line} has the byte {raw[error.start]:#04x}."
        if _is_wide(chosen):
            raise ValueError(f"{fault} Save it again as UTF-8.") from None
        text = _legacy_text(raw, name, fault, may_guess=encoding is None)
    text = text.removeprefix("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_wide(encoding: str) -> bool:
    """Whether it is UTF-16 or UTF-32, in which zero bytes are ordinary."""
    return "16" in encoding or encoding.lower().replace("_", "-").startswith(("utf-32", "utf32"))


def _legacy_text(raw: bytes, name: str, fault: str, may_guess: bool) -> str:
    """Text that is not Unicode, read in a detected code page with a warning, or else refused."""
    loose = raw.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f]", loose)) > 2 * loose.count("\ufffd"):
        raise ValueError(
            f"{fault} The rest is UTF-8. Correct that line."
            if may_guess or "\ufffd" in loose
            else f"{fault} Pass encoding='utf-8'."
        )
    if word := western_word(raw):
        readings, sure = {"cp1252": word}, True
    else:
        readings, sure = _detect(raw)
    if not readings:
        raise ValueError(f"{fault} Its code page cannot be told. Name it with encoding=.")
    if not (sure and may_guess):
        options = (f"encoding={page!r} gives {quote(word)}" for page, word in readings.items())
        raise UnclearCodePage(
            f"{fault} Pass the code page that spells it right: {'; '.join(options)}.",
            list(readings),
        )
    page, word = next(iter(readings.items()))
    warn(
        f"{name} is not UTF-8, and was read as {page.replace('cp125', 'Windows-125')}, which gives "
        f"{quote(word)}. If that is misspelled, name the right code page with encoding=."
    )
    return raw.decode(page)


def _detect(raw: bytes) -> tuple[dict[str, str], bool]:
    """The likeliest code pages, with a word as each reads it, and whether the first stands out."""
    import chardet

    # Rows of numbers would drown the few words.
    words = dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff ]*", raw[: 2**22]))
    sample = b" ".join(list(words)[:2000])
    texts: dict[str, tuple[str, float]] = {}
    guesses = chardet.detect_all(sample, ignore_threshold=True)[:_CANDIDATES]
    # A few rare characters tell it little, but these pages refuse most bytes that are not theirs.
    strict = [(page, 0.0) for page in ("gb18030", "cp932", "cp949")]
    for name, score in [(g["encoding"] or "?", g["confidence"]) for g in guesses] + strict:
        with contextlib.suppress(LookupError, UnicodeDecodeError):
            page = codecs.lookup(name).name
            texts.setdefault(raw.decode(page), (page, score))
    readings = {
        page: max(
            re.findall(r"[A-Za-z]*(?:[^\0-\x7f][A-Za-z]*)+", text[: 2**22])[:9] or [""], key=len
        )
        for text, (page, _) in texts.items()
    }
    (page, best), *others = list(texts.values()) or [("", 0.0)]
    rival = max((score for other, score in others if _USUAL.fullmatch(other)), default=0.0)
    enough = len(re.findall(rb"[\x80-\xff]", sample)) >= _FEWEST_BYTES
    return readings, bool(enough and _USUAL.fullmatch(page) and best > 1.5 * rival)


def western_word(raw: bytes) -> str | None:
    """A word with an accent, if the text is not UTF-8 and reads well as Western European."""
    if re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", raw):
        return None
    text = raw.decode("cp1252", "replace")
    words = re.findall(r"[A-Za-z]*(?:[^\x00-\x7f][A-Za-z]*)+", text)
    return None if any(map(_GARBLED.search, set(words))) else max(words[:20], key=len)


def _marked_encoding(raw: bytes) -> str:
    """The form of Unicode that the first bytes show, which is UTF-8 if they show none."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    start = raw[:2000].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"

"""Writes a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ._errors import quote


def read_path(path: str | os.PathLike[str]) -> Path:
    """The path of a file to write, checked before any work is done."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, not {quote(path)}.")
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{str(target)!r} is a folder. Name a file in it.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r}. Make it first.")
    return target


@contextmanager
def replacing(target: Path, sidecars: Sequence[str] = ()) -> Iterator[Path]:
    """Give a temporary path to write to, and move the file to ``target`` once it is on the disk.

    If anything fails, a file that was there already stays as it was. ``sidecars`` are the endings
    of files that belong with this one: new ones move with it, and the old file's are removed.
    """
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        yield target
        return
    real = target.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".") as folder:
            # Writers choose a format or a compression by the name that the user gave.
            draft = Path(folder, target.name)
            yield draft
            # Network and quota errors may show only when the data is flushed.
            for path in Path(folder).iterdir():
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
            if real.exists():
                shutil.copymode(real, draft)
            draft.replace(real)
            for ending in sidecars:
                new, old = Path(f"{draft}{ending}"), Path(f"{target}{ending}")
                if new.exists():
                    shutil.move(new, old)
                else:
                    old.unlink(missing_ok=True)
    except OSError as error:
        error.add_note(
            f"{str(target)!r} was not written, and any earlier file of that name is unchanged. "
            "Check that the disk has room, and that the folder can be written to."
        )
        raise


def write_text(target: Path, text: str) -> None:
    """Write a text file in UTF-8, whole or not at all."""
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")

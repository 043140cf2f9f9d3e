"""Writes a file whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ._errors import quote


def read_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, not {quote(path)}.")
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{str(target)!r} is a folder. Name a file in it.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r}. Make it first.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A file that is there already stays as it is until the new one is complete."""
    target = target.resolve()
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as folder:
        yield Path(folder, target.name)
        Path(folder, target.name).replace(target)

"""GAL files, the neighbor lists of GeoDa, PySAL and spdep."""

import os
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import quote, quote_all, warn
from ...core._files import read_path, write_text
from ...core._types import Weights
from .._matrix import Matrix, read_weights
from ._text_files import Line, read_header, read_lines


def read_gal(
    path: str | os.PathLike[str],
    *,
    labels: Callable[[str], Hashable] = str,
    encoding: str | None = None,
) -> xr.DataArray:
    """Binary weights from a GAL file, with either header: ``n``, or ``0 n layer id_column``.

    Parameters
    ----------
    path : path
    labels : callable
        Turns each id into a label, such as ``int`` or ``lambda id: id.zfill(5)``. By default ids
        stay text.
    encoding : str, optional
        Needed only for a legacy code page.

    Examples
    --------
    >>> xm.weights.write_gal([[0, 1], [1, 0]], "pair.gal")
    >>> xm.weights.read_gal("pair.gal", labels=int).region.values
    array([0, 1])
    """
    name = Path(path).name
    records = _parse(iter(read_lines(path, labels, encoding)), name)
    ids = pd.Index(list(records))
    listed = pd.Index([neighbor for neighbors in records.values() for neighbor in neighbors])
    rows = np.repeat(np.arange(len(ids)), [len(neighbors) for neighbors in records.values()])
    columns = ids.get_indexer(listed)
    if (unknown := np.flatnonzero(columns < 0)).size:
        raise ValueError(
            f"In {name}, region {quote(ids[rows[unknown[0]]])} has the neighbor "
            f"{quote(listed[unknown[0]])}, which has no entry of its own. Correct the file."
        )
    names = pd.Index([labels(text) for text in ids])
    return Matrix.from_links(rows, columns, None, len(ids), names).to_dataarray()


def write_gal(
    w: Weights,
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    id_column: str | None = None,
) -> None:
    """Write who neighbors whom to a GAL file, in UTF-8.

    GAL holds no link values, and no labels with spaces. `to_edges` keeps both.

    Parameters
    ----------
    w : weights
    path : path
    layer, id_column : str, optional
        With either, the header is GeoDa's ``0 n layer id_column``. Otherwise it is ``n``.

    Examples
    --------
    >>> xm.weights.write_gal(xm.weights.block({"a": 1, "b": 1}), "pair.gal", id_column="ID")
    >>> with open("pair.gal") as file:
    ...     print(file.read())
    0 2 pair ID
    a 1
    b
    b 1
    a
    """
    matrix, target = read_weights(w), read_path(path)
    ids = np.array([str(label) for label in matrix.names], object)
    header = [str(matrix.size)]
    if layer is not None or id_column is not None:
        header = ["0", *header, layer or "_".join(target.stem.split()), id_column or "region"]
    if spaced := [text for text in (*header, *ids) if text.split() != [text]]:
        raise ValueError(
            f"GAL separates names by spaces, so it cannot hold {quote_all(spaced, 3)}. Give the "
            "regions codes with as_weights(w, regions=...), or save to_edges(w)."
        )
    if (matrix.csr.data != 1).any():
        warn("GAL holds only who neighbors whom, so the link values are not saved. See to_edges.")
    lines = [" ".join(header)]
    rows = np.split(ids[matrix.csr.indices], matrix.csr.indptr[1:-1])
    for region, neighbors in zip(ids, rows, strict=True):
        lines += [f"{region} {len(neighbors)}", " ".join(neighbors)]
    write_text(target, "\n".join(lines) + "\n")


def _parse(lines: Iterator[Line], name: str) -> dict[str, list[str]]:
    """Each region's neighbors. Writers differ on whether an island gets a blank line."""

    def fault(number: int, words: list[str], expected: str) -> ValueError:
        found = quote(" ".join(words)) if words else "the end of the file"
        return ValueError(f"{name}, line {number}: expected {expected}, but found {found}.")

    number, header = next(lines, (1, []))
    if (stated := read_header(header)) is None:
        raise fault(number, header, "a GAL header, 'n' or '0 n layer id_column'")
    records: dict[str, list[str]] = {}
    for number, words in lines:
        if len(words) != 2 or not words[1].isdecimal():
            raise fault(number, words, "a region's id and its number of neighbors")
        if words[0] in records:
            raise fault(number, words, "a region that is not listed already")
        region, count, neighbors = words[0], int(words[1]), list[str]()
        while len(neighbors) < count:
            number, more = next(lines, (number + 1, []))
            neighbors += more
            if not more or len(neighbors) > count:
                raise fault(number, more, f"the {count} neighbors of {quote(region)}")
        records[region] = list(dict.fromkeys(neighbors))
    if len(records) != stated or not records:
        raise ValueError(
            f"{name} lists {len(records):,} regions, but its header says {stated:,}. "
            "Check that the file is whole."
        )
    return records

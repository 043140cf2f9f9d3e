"""GWT and KWT files, the lists of weighted links of GeoDa, PySAL and spdep."""

import os
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_flag, quote, quote_all, warn
from ...core._types import Array
from ...core.labels._regions import as_labels
from .._matrix import Matrix
from ._text_files import Line, read_header, read_lines


def read_gwt(
    path: str | os.PathLike[str],
    *,
    binary: bool = False,
    regions: Sequence[Any] | xr.DataArray | None = None,
    labels: Callable[[str], Hashable] = str,
    encoding: str | None = None,
) -> xr.DataArray:
    """Weights from a GWT or KWT file: a header, then ``id neighbor value`` on each line.

    Parameters
    ----------
    path : path
    binary : bool
        Give every link the value 1. GeoDa's distance bands and nearest neighbors need this, since
        their values are distances.
    regions : sequence, optional
        All the labels, in order. The file does not name regions that have no neighbors.
    labels : callable
        Turns each id into a label, such as ``int``. By default ids stay text.
    encoding : str, optional
        Needed only for a legacy code page.

    Examples
    --------
    >>> with open("pair.gwt", "w") as file:
    ...     print("0 2 pair ID", "a b 0.5", "b a 2", sep="\\n", file=file)
    >>> xm.weights.read_gwt("pair.gwt").to_numpy()
    array([[0. , 0.5],
           [2. , 0. ]])
    """
    name, lines = Path(path).name, read_lines(path, labels, encoding)
    number, header = lines.pop(0) if lines else (1, [])
    if (size := read_header(header)) is None:
        raise ValueError(
            f"{name}, line {number}: expected a header, 'n' or '0 n layer id_column', but found "
            f"{quote(' '.join(header))}."
        )
    ends, values = _parse(lines, name)
    ids = pd.Index(pd.unique(ends.T.ravel()))
    if len(ids) > size or not len(ids):
        raise ValueError(
            f"{name} lists {len(ids):,} regions, but its header says {size:,}. Check the file."
        )
    if len(ids) < size and regions is None:
        warn(
            f"{name} has links for {len(ids):,} of its {size:,} regions. The format does not name "
            "the others, which have no neighbors. List them all with regions=."
        )
    own = pd.Index([labels(text) for text in ids])
    names = own if regions is None else as_labels(regions, size)
    places = np.arange(len(own)) if regions is None else names.get_indexer(own)
    if (places < 0).any():
        raise ValueError(
            f"{name} has the ids {quote_all(own[places < 0])}, which regions= lacks. If they are "
            "spelled differently, convert them with labels=."
        )
    rows, columns = (places[ids.get_indexer(side)] for side in ends.T)
    weights = None if check_flag("binary", binary) else values
    return Matrix.from_links(rows, columns, weights, len(names), names).to_dataarray()


def _parse(lines: list[Line], name: str) -> tuple[Array, Array]:
    """The two ids of each link, and its value."""

    def refuse(wrong: Array, problem: str) -> None:
        if wrong.any():
            number, words = lines[wrong.argmax()]
            raise ValueError(
                f"{name}, line {number}: {quote(' '.join(words))} {problem}. Correct it, or for a "
                "GAL file use read_gal."
            )

    texts = [words[2].replace(",", ".") if len(words) == 3 else "" for _, words in lines]
    values = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").to_numpy(np.float64)
    refuse(~(np.isfinite(values) & (values >= 0)), "is not two ids and a value of zero or more")
    ends = np.array([words[:2] for _, words in lines], object).reshape(-1, 2)
    refuse(pd.DataFrame(ends).duplicated().to_numpy(), "repeats a link")
    return ends, values

"""What it costs to edit one sequence of classes into another."""

from typing import Any, NamedTuple

import numpy as np

from ..core._errors import check_choice, check_number, quote, quote_all
from ..core._types import Array
from ..core.labels._aligner import align_class_table
from ..markov.chains._counts import count_transitions, pair_periods
from ..markov.homogeneity._chi_square import row_shares

MODELS = ("interval", "arbitrary", "markov", "tran", "hamming")


class Costs(NamedTuple):
    """The user's choice of costs, checked."""

    #: One of ``MODELS``, or "given" for the user's own table.
    model: str
    #: The cost of inserting or deleting a period, or None for the model's default.
    indel: float | None
    #: The user's costs of substitution: as given, until `among` makes an array of them.
    matrix: Any = None

    @classmethod
    def read(cls, cost: Any, indel: float | None, ordered: bool) -> "Costs":
        if indel is not None:
            indel = check_number("indel", indel, above=0)
        if cost is None:
            cost = "interval" if ordered else "arbitrary"
        if isinstance(cost, str):
            check_choice("cost", cost, (*MODELS, None))
            if cost == "hamming" and indel is not None:
                raise ValueError("cost='hamming' inserts and deletes nothing. Leave indel out.")
            return cls(cost, indel)
        matrix = np.asarray(cost)
        square = matrix.dtype.kind in "iuf" and matrix.ndim == 2 and len(set(matrix.shape)) == 1
        if not square or not np.isfinite(matrix).all() or matrix.min(initial=0) < 0:
            raise ValueError(
                f"cost must be one of {quote_all(MODELS)}, or a square table of costs from zero "
                f"up, not {quote(cost)}."
            )
        return cls("given", indel, cost)

    def among(self, classes: list[Any]) -> "Costs":
        """The same costs, with any matrix in the order of the classes."""
        if self.matrix is None:
            return self
        matrix = align_class_table(self.matrix, "cost", classes).astype(np.float64)
        if np.diag(matrix).any() or not np.allclose(matrix, matrix.T):
            raise ValueError("cost must be symmetric, with zeros on its diagonal.")
        return self._replace(matrix=matrix)

    def table(self, codes: Array, k: int) -> tuple[Array, float]:
        """The costs of substituting each symbol for each other, and that of an indel."""
        differ = 1 - np.eye(k)
        if self.model == "given":
            matrix, indel = self.matrix, self.matrix.max() or 1.0
        elif self.model == "interval":
            positions = np.arange(k, dtype=np.float64)
            matrix, indel = abs(positions[:, None] - positions), max(k - 1, 1)
        elif self.model == "markov":
            chances = row_shares(count_transitions(pair_periods(codes, 1), k))
            matrix, indel = (1 - (chances + chances.T) / 2) * differ, 1
        elif self.model == "tran":
            # Its symbols are the classes, a stay and a move.
            matrix, indel = 1 - np.eye(k + 2), 2
        elif self.model == "arbitrary":
            matrix, indel = 0.5 * differ, 1
        else:
            matrix, indel = differ, 1
        return matrix, float(self.indel or indel)

"""The inference arguments that every test takes, checked once."""

from dataclasses import dataclass
from typing import get_args

from . import _limits
from ._errors import check_choice, check_count, check_flag
from ._random import resolve_seed
from ._types import Alternative, Seed

DEFAULT_DRAWS = 999


@dataclass(frozen=True)
class Inference:
    """How p-values are found. ``kind`` is "none", a kind of draw, or the name of a formula."""

    kind: str = "none"
    alternative: str = "two-sided"
    n_draws: int = 0
    seed: int = 0
    keep_draws: bool = False
    draw_chunks: int | None = None
    progress: bool | None = None

    @property
    def attrs(self) -> dict[str, str | int]:
        """Text and small integers only, since netCDF can store no others."""
        attrs: dict[str, str | int] = {"inference": self.kind}
        if self.kind != "none":
            attrs["alternative"] = self.alternative
        attrs["permutations"] = self.n_draws
        if self.n_draws:
            attrs["seed"] = str(self.seed)
        return attrs


def plan_inference(
    permutations: int | None,
    alternative: Alternative,
    rng: Seed | None,
    keep_draws: bool,
    draw_chunks: int | None,
    progress: bool | None,
    *,
    formula: str | None = None,
    drawn: str = "permutation",
) -> Inference:
    """Check the user's arguments. A method with a ``formula`` makes no draws by default."""
    check_choice("alternative", alternative, get_args(Alternative))
    if permutations is None:
        kind, n_draws = (formula, 0) if formula else (drawn, DEFAULT_DRAWS)
    else:
        n_draws = check_count("permutations", permutations, least=0)
        _limits.DRAWS.check(n_draws, "Pass fewer permutations.")
        kind = drawn if n_draws else "none"
    if check_flag("keep_draws", keep_draws) and not n_draws:
        raise ValueError(
            f"keep_draws=True has nothing to keep: permutations={permutations} makes no draws "
            f"here. Pass permutations={DEFAULT_DRAWS}, or leave keep_draws out."
        )
    if draw_chunks is not None:
        draw_chunks = check_count("draw_chunks", draw_chunks, least=1)
    if progress is not None:
        progress = check_flag("progress", progress)
    seed = resolve_seed(rng) if n_draws else 0
    return Inference(kind, alternative, n_draws, seed, bool(keep_draws), draw_chunks, progress)

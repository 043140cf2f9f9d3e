"""The inference arguments that every test takes, checked once."""

from dataclasses import dataclass, replace
from typing import get_args

from .. import _limits
from .._errors import check_choice, check_count, check_flag
from .._types import Alternative, Seed
from ._random import resolve_seed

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
    #: The argument that gave ``n_draws``.
    argument: str = "permutations"

    @property
    def attrs(self) -> dict[str, str | int]:
        """Text and small integers only, since netCDF can store no others."""
        attrs: dict[str, str | int] = {"inference": self.kind}
        if self.kind != "none" and self.alternative:
            attrs["alternative"] = self.alternative
        attrs[self.argument] = self.n_draws
        if self.n_draws:
            attrs["seed"] = str(self.seed)
        return attrs


def refuse_test_with_population(permutations: int | None, population: object) -> int | None:
    """People in one region are not separate evidence, and regions are not alike in weight."""
    if population is not None and permutations:
        raise ValueError("With population=, there is no valid test. Leave permutations out.")
    return permutations if population is None else 0


def plan_without_draws(progress: bool | None) -> Inference:
    return plan_inference(0, "two-sided", None, False, None, progress)


def check_draws(argument: str, n_draws: int, least: int = 0) -> int:
    n_draws = check_count(argument, n_draws, least)
    _limits.DRAWS.check(n_draws, f"Pass fewer {argument}.")
    return n_draws


def plan_resampling(
    kind: str,
    argument: str,
    n_draws: int,
    rng: Seed | None,
    keep_draws: bool,
    draw_chunks: int | None,
    progress: bool | None,
) -> Inference:
    """For draws that give intervals, and test nothing."""
    options = rng, keep_draws, draw_chunks, progress
    planned = plan_inference(
        check_draws(argument, n_draws), "two-sided", *options, drawn=kind, argument=argument
    )
    return replace(planned, alternative="")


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
    default: int = DEFAULT_DRAWS,
    argument: str = "permutations",
) -> Inference:
    """Check the user's arguments. A method with a ``formula`` makes no draws by default."""
    check_choice("alternative", alternative, get_args(Alternative))
    if permutations is None:
        kind, n_draws = (formula, 0) if formula else (drawn, default)
    else:
        n_draws = check_draws(argument, permutations)
        kind = drawn if n_draws else "none"
    if check_flag("keep_draws", keep_draws) and not n_draws:
        raise ValueError(
            f"keep_draws=True has nothing to keep: {argument}={permutations} makes no draws "
            f"here. Pass {argument}={default}, or leave keep_draws out."
        )
    if draw_chunks is not None:
        draw_chunks = check_count("draw_chunks", draw_chunks, least=1)
    if progress is not None:
        progress = check_flag("progress", progress)
    seed = resolve_seed(rng) if n_draws else 0
    return Inference(
        kind, alternative, n_draws, seed, bool(keep_draws), draw_chunks, progress, argument
    )

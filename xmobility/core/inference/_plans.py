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
    """A call's checked choices about p-values and draws.

    ``kind`` is "none", a kind of draw such as "permutation", or the name of a formula.
    """

    kind: str = "none"
    #: Empty if the draws give intervals, and test nothing.
    alternative: str = "two-sided"
    n_draws: int = 0
    seed: int = 0
    keep_draws: bool = False
    draw_chunks: int | None = None
    progress: bool | None = None
    #: The name of the argument that gave ``n_draws``.
    argument: str = "permutations"

    @property
    def attrs(self) -> dict[str, str | int]:
        """The attrs that record these choices. The seed is text, since it can exceed 64 bits."""
        attrs: dict[str, str | int] = {"inference": self.kind}
        if self.kind != "none" and self.alternative:
            attrs["alternative"] = self.alternative
        attrs[self.argument] = self.n_draws
        if self.n_draws:
            attrs["seed"] = str(self.seed)
        return attrs


def refuse_test_with_population(permutations: int | None, population: object) -> int | None:
    """Return the ``permutations`` to use: zero with a population, where asking for any is an error.

    People in one region are not separate evidence, and regions of unequal weight are not
    exchangeable.
    """
    if population is None:
        return permutations
    if permutations:
        raise ValueError("With population=, there is no valid test. Leave permutations out.")
    return 0


def plan_without_draws(progress: bool | None) -> Inference:
    """Return the ``Inference`` of a method that neither tests nor resamples."""
    return plan_inference(0, "two-sided", None, False, None, progress)


def check_draws(argument: str, n_draws: int, least: int = 0) -> int:
    """Return the number of draws, after checking that it is a count within the limit."""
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
    """Check the arguments of draws that give intervals and test nothing, as in a bootstrap."""
    n_draws = check_draws(argument, n_draws)
    planned = plan_inference(
        n_draws, "two-sided", rng, keep_draws, draw_chunks, progress, drawn=kind, argument=argument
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
    """Check the arguments of a test, and return them as an ``Inference``.

    With ``permutations=None``, a method that names a ``formula`` uses it and makes no draws, and
    any other makes ``default`` draws. ``drawn`` names the kind of draw, and ``argument`` is what
    the method calls ``permutations``.
    """
    check_choice("alternative", alternative, get_args(Alternative))
    if permutations is not None:
        n_draws = check_draws(argument, permutations)
        kind = drawn if n_draws else "none"
    elif formula:
        kind, n_draws = formula, 0
    else:
        kind, n_draws = drawn, default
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

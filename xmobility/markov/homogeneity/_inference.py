"""The variables of a chi-square test on chains, and the tasks that give them."""

from typing import Any

from ...core._types import Array
from ...core.engine._combining import take
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Pool, chunked_by_draw
from ...core.engine._statistic import Output
from ...core.inference._pvalues import pvalue_from_tails, tails_from_counts
from ._chi_square import Statistic

_STATISTICS = {
    "likelihood_ratio": Output("likelihood-ratio statistic"),
    "q": Output("Pearson's statistic Q"),
    "dof": Output("degrees of freedom"),
}
_PVALUES = {
    "pvalue_likelihood_ratio": Output("chi-square p-value of the likelihood ratio"),
    "pvalue_q": Output("chi-square p-value of Q"),
    "pvalue": Output("p-value of Q"),
}


def outputs_of_test(pool: Pool) -> dict[str, Output]:
    inference = pool.inference
    if inference.kind == "none":
        return dict(_STATISTICS)
    outputs = _STATISTICS | _PVALUES
    if inference.keep_draws:
        statistic = "standardized Q" if inference.argument == "bootstrap" else "Q"
        outputs["draws"] = Output(f"{statistic} under the null", ("draw",))
    return outputs


def plan_statistics(pool: Pool, counts: Ref, statistic: Statistic) -> Ref:
    """Add the task that gives the statistics and their chi-square p-values, by name."""
    return pool.graph.add(_test_values, counts, statistic)


def plan_pvalue(pool: Pool, draws: DrawBlocks, observed: Ref, parts: list[Ref]) -> dict[str, Any]:
    """The task behind each of the test's variables.

    ``observed`` is from `plan_statistics`. ``parts`` give the "draws" and "tails" of each block of
    draws. If there are none, ``pvalue`` is the chi-square one.
    """
    inference = pool.inference
    refs: dict[str, Any] = dict.fromkeys(_STATISTICS | _PVALUES, observed)
    if parts:
        tails = pool.total(take, parts, "tails")
        refs["pvalue"] = pool.graph.add(
            _pvalue_from_draws, tails, observed, inference.n_draws, inference.alternative
        )
        refs["draws"] = chunked_by_draw(parts, draws)
    return refs


def _test_values(counts: Array, statistic: Statistic) -> dict[str, Any]:
    """With no degrees of freedom there is no test, and all but ``dof`` is left out."""
    from scipy.special import chdtrc

    found = statistic(counts)
    if not found.dof:
        return {"dof": 0}
    pvalue = chdtrc(found.dof, found.q)
    return found._asdict() | {
        "pvalue_likelihood_ratio": chdtrc(found.dof, found.likelihood_ratio),
        "pvalue_q": pvalue,
        "pvalue": pvalue,
    }


def _pvalue_from_draws(
    tails: Array, observed: dict[str, Any], n_draws: int, alternative: str
) -> dict[str, Any] | None:
    if "q" not in observed:
        return None
    return {"pvalue": pvalue_from_tails(tails_from_counts(tails, n_draws), alternative)}

"""Errors that propose options, and the trial of those options before they are shown."""

import json
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..core._errors import quote, quote_all

Options: TypeAlias = dict[str, Any]

# Each trial reads the table again, though not the file.
_MOST_TRIALS, _MOST_PROPOSALS = 24, 6
#: A longer list of rows is no advice that a user could check.
MOST_SKIPPED = 60


class Refusal(ValueError):
    """A table that cannot be read as it was asked for, with options that might settle it.

    Parameters
    ----------
    problem
        What is wrong, in whole sentences.
    proposals
        Options to try, the likeliest first. Only one that works is shown.
    lead
        The words before that proposal.
    otherwise
        Further remedies, in words, since they cannot be tried.
    is_choice
        The user must choose among readings that are all valid. A proposal then need not account
        for every number.
    show_all
        Show every proposal that works, and not only the first.
    """

    def __init__(
        self,
        problem: str,
        proposals: Iterable[Options] = (),
        *,
        lead: str = "Pass",
        otherwise: str = "",
        is_choice: bool = False,
        show_all: bool = False,
    ) -> None:
        super().__init__(f"{problem} {otherwise}".strip())
        self.problem, self.proposals = problem, list(proposals)
        self.lead, self.otherwise = lead, otherwise
        self.is_choice, self.show_all = is_choice, show_all
        #: The same fault with bolder proposals, to try before these or after them. They are
        #: shown only if they give a whole panel.
        self.before: Refusal | None = None
        self.after: Refusal | None = None


class Outcome(NamedTuple):
    """What a trial read."""

    #: Such as "3 regions and 8 periods".
    description: str
    accounts_for_all: bool
    #: It has more than one value for each region or period, which a wrong guess often has not.
    is_panel: bool
    #: It is not plainly wrong, as months for regions or a key for the value are.
    is_sensible: bool
    has_aggregates: bool


class _Advice(NamedTuple):
    #: The faults in turn, and the options that settle them all.
    faults: list[Refusal]
    options: Options
    outcome: Outcome


def advise(refusal: Refusal, attempt: Callable[[Options], Outcome]) -> str:
    """The message for a refusal. ``attempt`` reads the table with further options.

    Where a proposal leads to another refusal, that one's proposals are tried too, so that the
    message gives one call that settles them all. If none gives a sensible panel, it gives none.
    """
    search = _Search(attempt)
    advice = search.settle(refusal, {})
    if advice is None:
        return search.without_advice(refusal)
    first, *later = advice.faults
    calls = [advice.options]
    if not later and first.show_all:
        calls = [own for p in first.proposals if search.works(own := advice.options | p)]
    lines = [
        first.problem,
        *(f"Also: {own.problem}" for own in later if own.problem != first.problem),
    ]
    problems = "\n".join([*lines, ""]) if len(lines) > 1 else f"{first.problem} "
    # An ambiguity's other reading, or the condition of a proposal, must not get lost.
    doubts = [
        own.otherwise
        for own in advice.faults
        if own.show_all or (not later and own.lead.startswith("If"))
    ]
    lead = "Pass" if later else first.lead
    gives = "The first gives" if len(calls) > 1 else "That gives"
    call = f"{lead} {' or '.join(map(spell, calls))}. {gives} {advice.outcome.description}."
    return " ".join([problems + call, *filter(None, doubts)])


class _Search:
    """A depth-first search of the proposals, within a budget of trials."""

    def __init__(self, attempt: Callable[[Options], Outcome]) -> None:
        self.attempt, self.tried, self.budget = attempt, [Options()], _MOST_TRIALS
        #: The first fault that lay behind a proposal, and for which there are only words.
        self.dead_end = ""

    def settle(self, refusal: Refusal, chosen: Options) -> _Advice | None:
        """The first proposal that gives a whole panel, or else the first that is sensible."""
        if refusal.before and (advice := self._boldly(refusal.before, chosen)):
            return advice
        fallbacks = []
        for proposal in refusal.proposals[:_MOST_PROPOSALS]:
            # A choice is not made again, though a further column may join that of the regions.
            again = set(proposal) & set(chosen)
            if again & {"sheet", "table"} or (
                "region" in again and not isinstance(proposal["region"], list)
            ):
                continue
            if rest := self._follow(chosen | proposal, refusal):
                advice = rest._replace(faults=[refusal, *rest.faults])
                if rest.outcome.is_panel and (refusal.is_choice or rest.outcome.accounts_for_all):
                    return advice
                fallbacks.append(advice)
        # Other proposals were made for the table as it was cut, and would not suit another.
        if refusal.after and set(chosen) <= {"encoding", "sheet", "table"}:
            self.budget = min(len(self.tried) + _MOST_TRIALS, 3 * _MOST_TRIALS)
            if advice := self._boldly(refusal.after, chosen):
                return advice
        return min(fallbacks, key=lambda own: not own.outcome.accounts_for_all, default=None)

    def without_advice(self, refusal: Refusal) -> str:
        names = dict.fromkeys(f"{name}=" for proposal in refusal.proposals for name in proposal)
        remedy = refusal.otherwise or (f"Settle that with {' or '.join(names)}." if names else "")
        behind = f"\nAlso: {self.dead_end}" if self.dead_end else ""
        return f"{refusal.problem} {remedy}".strip() + behind

    def works(self, options: Options) -> bool:
        try:
            return self.attempt(options).is_sensible
        except ValueError:
            return False

    def _boldly(self, refusal: Refusal, chosen: Options) -> _Advice | None:
        """Advice from bold proposals, which counts only if it gives a whole panel."""
        dead_end = self.dead_end
        advice, self.dead_end = self.settle(refusal, chosen), dead_end
        return (
            advice
            if advice and advice.outcome.is_panel and advice.outcome.accounts_for_all
            else None
        )

    def _follow(self, options: Options, cause: Refusal) -> _Advice | None:
        """What comes of reading with these options, which are to settle the ``cause``."""
        if options in self.tried or len(self.tried) > self.budget:
            return None
        self.tried.append(options)
        try:
            outcome = self.attempt(options)
            if outcome.has_aggregates:
                options = options | {"aggregates": "drop"}
                outcome = self.attempt(options)
        except ValueError as error:
            if (
                isinstance(error, Refusal)
                and error.problem == cause.problem
                and "sheet" not in options
            ):
                return None
            # After a mere guess at the columns, a fault says nothing about the table.
            is_certain = cause.is_choice and not set(options) & {"region", "time", "value"}
            if is_certain and not getattr(error, "proposals", None):
                self.dead_end = self.dead_end or str(error)
            return self.settle(error, options) if isinstance(error, Refusal) else None
        return _Advice([], options, outcome) if outcome.is_sensible else None


def spell(options: Mapping[str, Any]) -> str:
    """Options as they are typed in a call."""
    return ", ".join(
        f"{name}={_spell_where(given) if name == 'where' else repr(given)}"
        for name, given in options.items()
    )


def skipping(rows: Iterable[int], before: Iterable[int]) -> Options:
    """The proposal to skip these rows too, as a range if they are many and evenly spaced."""
    ordered = sorted({*map(int, rows), *before})
    if len(ordered) > 4:
        spaced = range(ordered[0], ordered[-1] + 1, ordered[1] - ordered[0])
        if list(spaced) == ordered:
            return {"skip": spaced}
    return {"skip": ordered}


def _spell_where(where: Mapping[Any, Any]) -> str:
    def text(item: Any) -> str:
        return json.dumps(item, ensure_ascii=False) if isinstance(item, str) else repr(item)

    return "{" + ", ".join(f"{text(name)}: {text(given)}" for name, given in where.items()) + "}"


def choose(argument: str, wanted: Any, names: Sequence[str], subject: str) -> int:
    """The position of the one sheet, layer or table that is wanted, by name or by position.

    ``subject`` starts the error's sentence that lists the names.
    """
    if wanted is None and len(names) == 1:
        return 0
    if isinstance(wanted, str) and wanted in names:
        return names.index(wanted)
    if isinstance(wanted, numbers.Integral) and wanted in range(len(names)):
        return int(wanted)
    problem = f"{subject} {quote_all(names, 12)}."
    if wanted is not None:
        problem += f" {argument}={quote(wanted)} is not among them."
    keys = [name if name and names.count(name) == 1 else i for i, name in enumerate(names)]
    refusal = Refusal(
        problem,
        [{argument: key} for key in keys],
        lead="Choose one, by name or by position, as in",
        is_choice=True,
    )
    if wanted is None:
        lead = "Each has other periods. If they continue one series, pass"
        otherwise = f"If not, pass only one of them as {argument}=."
        refusal.before = Refusal(problem, [{argument: keys}], lead=lead, otherwise=otherwise)
    raise refusal

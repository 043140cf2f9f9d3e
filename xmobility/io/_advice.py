"""Errors that propose options, and the trial of those options before they are shown."""

import json
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..core._errors import quote, quote_all

Options: TypeAlias = dict[str, Any]

# Each trial reads the table again, though not the file.
_MOST_TRIALS = 24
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
        The user must choose among readings that are all valid. The first proposal is then shown
        even if another fault lies behind it, together with that fault.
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


class _Advice(NamedTuple):
    #: For each fault in turn: what it is with a proposal, and the further remedies.
    steps: list[tuple[str, str]]
    #: All the options that the steps propose.
    options: Options
    #: None if they lead to a fault that no option settles.
    outcome: Outcome | None

    @property
    def gives_panel(self) -> bool:
        return self.outcome is not None and self.outcome.is_panel


def advise(refusal: Refusal, attempt: Callable[[Options], Outcome]) -> str:
    """The message for a refusal. ``attempt`` reads the table with further options.

    Where a proposal leads to another refusal, that one's proposals are tried too, so that the
    message can give one call that settles them all.
    """
    advice = _Search(attempt).settle(refusal, {})
    steps = advice.steps
    if advice.outcome and len(steps) == 1:
        ((proposal, otherwise),) = steps
        return f"{proposal} That gives {advice.outcome.description}. {otherwise}".strip()
    message = "\nAfter that: ".join(" ".join(step).strip() for step in steps)
    if advice.outcome is None:
        return message
    return f"{message}\nIn all, {spell(advice.options)} gives {advice.outcome.description}."


class _Search:
    """A depth-first search of the proposals, within a budget of trials."""

    def __init__(self, attempt: Callable[[Options], Outcome]) -> None:
        self.attempt, self.tried = attempt, [Options()]

    def settle(self, refusal: Refusal, chosen: Options) -> _Advice:
        """The first proposal that gives a panel, or else the first that gives anything."""
        if refusal.before and (advice := self.settle(refusal.before, chosen)).gives_panel:
            return advice
        fallbacks: list[_Advice] = []
        for proposal in refusal.proposals:
            if set(proposal) & set(chosen) & {"sheet", "table"}:
                continue
            rest = self._follow(chosen | proposal)
            if rest is None:
                continue
            if not refusal.is_choice and not (rest.outcome and rest.outcome.accounts_for_all):
                continue
            others = refusal.proposals if refusal.show_all and rest.outcome else []
            shown = [p for p in others if p == proposal or self._works(rest.options | p)]
            calls = " or ".join(map(spell, shown or [proposal]))
            step = f"{refusal.problem} {refusal.lead} {calls}.", refusal.otherwise
            advice = rest._replace(steps=[step, *rest.steps])
            if advice.gives_panel:
                return advice
            fallbacks.append(advice)
        # Other proposals were made for the table as it was cut, and would not suit another.
        may_cut_anew = set(chosen) <= {"encoding", "sheet", "table"}
        if refusal.after and may_cut_anew:
            advice = self.settle(refusal.after, chosen)
            if advice.gives_panel:
                return advice
        nothing = _Advice([(refusal.problem, refusal.otherwise)], chosen, None)
        return min(fallbacks, key=lambda own: own.outcome is None, default=nothing)

    def _follow(self, options: Options) -> _Advice | None:
        """What comes of reading with these options, or None if they are not to be tried."""
        if options in self.tried or len(self.tried) > _MOST_TRIALS:
            return None
        self.tried.append(options)
        try:
            return _Advice([], options, self.attempt(options))
        except Refusal as refusal:
            return self.settle(refusal, options)
        except ValueError as error:
            return _Advice([(str(error), "")], options, None)

    def _works(self, options: Options) -> bool:
        try:
            self.attempt(options)
        except ValueError:
            return False
        return True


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

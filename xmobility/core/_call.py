"""Notes what the running method has read, so that the checks of the data need not read it again."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Call:
    """One call of a method on data. The shared readers fill in all but the first two fields."""

    method: str
    #: The method's arguments by name, with its defaults.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The ``Panel``, and the ``TransitionRange`` if the method has asked for one.
    panel: Any = None
    window: Any = None
    #: Whether the panel's periods were put in order, because the method compares them.
    compares_periods: bool = False
    #: The ``Links`` between regions, or the ``Partition`` into regimes, if the method has them.
    links: Any = None
    regimes: Any = None
    #: True if the method pools its transitions as if they were alike.
    pools_steps: bool = False


_RUNNING: ContextVar[Call | None] = ContextVar("xmobility_call", default=None)


def is_running() -> bool:
    """Whether a method on data is running, so that a further call is not the user's own."""
    return _RUNNING.get() is not None


@contextmanager
def running(call: Call) -> Iterator[None]:
    """Send all notes to this call."""
    token = _RUNNING.set(call)
    try:
        yield
    finally:
        _RUNNING.reset(token)


def note(**read: Any) -> None:
    """Fill in these fields of the running call, if there is one."""
    if (call := _RUNNING.get()) is not None:
        for name, value in read.items():
            setattr(call, name, value)


def note_panel(panel: Any, compares_periods: bool, window: Any = None) -> None:
    """Note the data as the method has read it, unless an earlier reading said more of it."""
    call = _RUNNING.get()
    if call is not None and call.window is None and compares_periods >= call.compares_periods:
        note(panel=panel, compares_periods=compares_periods, window=window)

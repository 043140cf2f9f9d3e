"""Declares, beside a method's signature, which of its options apply only in some calls."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from ._errors import warn

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Method = TypeVar("_Method", bound=Callable[..., Any])
#: The methods that can work in tiles, each with what an error says of it.
TILED_METHODS: dict[str, str] = {}


def applies(
    *options: str, when: Callable[..., Any], only: str
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Make a function warn when one of these options is given to a call in which it has no effect.

    An option counts as given if it differs from its default. The call goes through all the same,
    since released programs pass such options. The warning follows the call, so that ``when`` sees
    only arguments that the function has accepted.

    Parameters
    ----------
    options
        The names of the options.
    when
        Whether the options have an effect. Its parameters name the function's arguments that it
        needs, as in ``lambda model: model != "ols"``. Where the data decides, a parameter named
        ``result`` gets what the function returned.
    only
        Completes the sentence "It applies only ...", as in "to the spatial models".
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        signature = inspect.signature(function)
        defaults = {name: signature.parameters[name].default for name in options}
        needed = list(inspect.signature(when).parameters)

        @functools.wraps(function)
        def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            result = function(*args, **kwargs)
            call = signature.bind(*args, **kwargs)
            call.apply_defaults()
            given = [
                name for name in options if not _is_default(call.arguments[name], defaults[name])
            ]
            known = {**call.arguments, "result": result}
            if given and not when(*(known[name] for name in needed)):
                for name in given:
                    warn_of_no_effect(name, function.__name__, only)
            return result

        return checked

    return decorate


def warn_of_no_effect(option: str, call: str, only: str) -> None:
    """The warning of `applies`, for a call whose signature cannot tell if an option matters."""
    warn(f"{option}= has no effect in this call of {call}(). It applies only {only}. Leave it out.")


def alternative_needs_a_test(
    function: Callable[_Arguments, _Result],
) -> Callable[_Arguments, _Result]:
    """Declare that ``alternative`` has no effect when ``permutations=0`` skips the test.

    This rule holds for every method that takes the shared inference arguments. The others among
    them need no declaration: ``keep_draws`` without draws is an error, and ``rng``,
    ``draw_chunks`` and ``progress`` never change what an answer means.
    """
    declare = applies(
        "alternative",
        when=lambda permutations: permutations != 0,
        only="to a test, and permutations=0 skips the test",
    )
    return declare(function)


def works_in_tiles(note: str = "") -> Callable[[_Method], _Method]:
    """List a method in the error that a call gets if it needs tiles and cannot work in them.

    The error asks for grid neighbors, and no population or draws. ``note`` says what else holds.
    """

    def declare(method: _Method) -> _Method:
        name = method.__name__
        TILED_METHODS[name] = f"{name} ({note})" if note else name
        return method

    return declare


def _is_default(value: Any, default: Any) -> bool:
    """An array or a table is never a default, and cannot be compared with one."""
    if value is default:
        return True
    return isinstance(value, str | int | float) and value == default

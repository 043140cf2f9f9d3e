"""Follows the advice in the reader's errors, as a user would."""

import re

import xmobility as xm

_ONE_OPTION = r"\w+=(?:'[^']*'|\{.*?\}|\[.*?\]|range\(.*?\)|\d+|True|False)"


def proposed(error):
    """The options of the one call that an error gives, or of the first of its two readings."""
    call = f"{_ONE_OPTION}(?:, {_ONE_OPTION})*"
    found = re.search(f"({call})(?: or {call})*\\. (?:That|The first) gives", str(error))
    assert found, f"There is no advice in: {error}"
    return eval(f"dict({found[1]})")


def read_in_two_calls(path, **options):
    try:
        return xm.read_panel(path, **options)
    except ValueError as error:
        return xm.read_panel(path, **options | proposed(error))

"""Follows the advice in the reader's errors, as a user would."""

import re

import xmobility as xm

_ONE_OPTION = r"\w+=(?:'[^']*'|\{.*?\}|\[.*?\]|range\(.*?\)|\d+|True|False)"


def proposed(error):
    """The options that an error gives for the whole call, or else the first that it shows."""
    found = re.search(r"In all, (.*) gives", str(error)) or re.search(
        f"((?:{_ONE_OPTION})(?:, {_ONE_OPTION})*)", str(error)
    )
    assert found, f"There is no advice in: {error}"
    return eval(f"dict({found[1]})")


def read_in_two_calls(path, **options):
    try:
        return xm.read_panel(path, **options)
    except ValueError as error:
        return xm.read_panel(path, **options | proposed(error))

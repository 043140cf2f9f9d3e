"""Prints rates as the rows of a Markdown table. A missed target is in bold."""

import numpy as np

from .. import harness


def header(*columns):
    print("\n| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def by_columns(labels, columns):
    """Print a table from its columns, each of which maps a row's labels to its figure."""
    header(*labels, *columns)
    for key in next(iter(columns.values())):
        row(*key, *(column[key] for column in columns.values()))


def judged(name, text, met):
    if not met:
        harness.misses.append(name)
    return text if met else f"**{text}**"


def shares(pvalues):
    """For each run along the first axis, the share of its p-values at or below 5%."""
    p = np.reshape(pvalues, (len(pvalues), -1))
    tested = (~np.isnan(p)).sum(1)
    return (p <= 0.05 + 1e-12).sum(1)[tested > 0] / tested[tested > 0]


def percent(rate):
    return f"{100 * rate:.1f}" if rate < 0.095 else f"{100 * rate:.0f}"


def power(pvalues):
    return percent(shares(pvalues).mean())


def false_alarms(name, pvalues):
    """At most 5%, within three standard errors of the runs."""
    found = shares(pvalues)
    single = np.size(pvalues) == len(pvalues)
    error = (0.05 * 0.95) ** 0.5 if single else found.std()
    return judged(name, percent(found.mean()), found.mean() <= 0.05 + 3 * error / found.size**0.5)


def coverage(name, covered):
    """A 95% interval must cover at least 90%."""
    rate = np.nanmean(covered)
    return judged(name, percent(rate), rate >= 0.9)

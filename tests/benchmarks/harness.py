"""Timing, memory and reporting for the benchmarks."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from statistics import median

misses = []


def seconds(call, repeats=7, warm=True):
    """The median time of the whole call."""
    if warm:
        call()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times)


def in_turn(measures, repeats):
    """The median of each measure. They take turns, so a slow spell of the machine hits all."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [median(values) for values in zip(*rounds, strict=True)]


def seconds_in_turn(calls, repeats):
    for call in calls:
        call()
    return in_turn([partial(seconds, call, 1, warm=False) for call in calls], repeats)


def extrapolated(call, few, wanted):
    """A slow peer's time for ``wanted`` draws: its set-up, plus the measured cost of each draw."""
    setup = seconds(lambda: call(0), repeats=3)
    return setup + (seconds(lambda: call(few), repeats=1, warm=False) - setup) * wanted / few


def in_new_process(function, *arguments, **environment):
    """Call a module-level function in a new interpreter, for its result and peak memory in GB."""
    script = f"""
import json, warnings
warnings.simplefilter("ignore")
from {function.__module__} import {function.__name__} as function
from {__name__} import peak_gb
print(json.dumps([function(*{arguments!r}), peak_gb()]))"""
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | environment)
    return json.loads(printed.splitlines()[-1])


def peak_gb():
    # Not getrusage, whose peak a child inherits from the process that started it. Linux only.
    with open("/proc/self/status") as status:
        line = next(line for line in status if line.startswith("VmHWM"))
    return int(line.split()[1]) * 1024 / 1e9


def report(name, value, unit, *, at_least=None, at_most=None, note=""):
    verdict = ""
    if at_least is not None or at_most is not None:
        met = value >= at_least if at_most is None else value <= at_most
        target = f">= {at_least:,}" if at_most is None else f"<= {at_most:,}"
        verdict = f"{'ok' if met else 'MISSED'} ({target})"
        if not met:
            misses.append(name)
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{name:<52}{shown:>9} {unit:<3} {verdict:<20} {note}", flush=True)


def compare(name, ours, theirs, at_least, note=""):
    note = f"{ours:.3g} s against {theirs:.3g} s {note}"
    report(name, theirs / ours, "x", at_least=at_least, note=note)

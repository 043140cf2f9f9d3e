"""How costs change with workers, laziness, cells, periods and draws."""

import tempfile
from functools import partial
from pathlib import Path

from .cluster import CALLS, on_new_cluster, store
from .harness import in_turn, report, seconds_in_turn


def draw_heavy(data, permutations=999):
    return data.mobility.spatial_tau("queen", permutations=permutations, rng=0)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = partial(on_new_cluster, folder=folder)
        data = store(folder / "small", 200, 81)
        for draws, part in [(999, data), (9990, data[:9])]:
            timed = partial(run, partial(draw_heavy, permutations=draws), part)
            one, two = in_turn([lambda n=n, timed=timed: timed(workers=n)[0] for n in (1, 2)], 3)
            note = f"{one:.1f} s, {two:.1f} s"
            report(
                f"two workers over one, {draws:,} draws", one / two, "x", at_least=1.7, note=note
            )
        loaded = data.compute()
        for name, call in {"spatial_tau": draw_heavy, **CALLS}.items():
            calls = partial(call, loaded), lambda call=call: call(loaded.chunk()).compute()
            eager, lazy = seconds_in_turn(calls, 3 if call is draw_heavy else 11)
            note = f"{eager:.2f} s"
            report(f"lazy over eager, {name}", lazy / eager, "x", at_most=1.2, note=note)

        short, wide = data[:9], store(folder / "wide", 632, 9)
        base = run(draw_heavy, short)
        for name, (elapsed, peak, _) in {
            "cells": run(draw_heavy, wide),
            "periods": run(draw_heavy, data),
            "draws": run(partial(draw_heavy, permutations=9990), short),
        }.items():
            report(f"ten times the {name}: time", elapsed / base[0], "x", at_most=12)
            if name != "cells":
                report(f"ten times the {name}: memory", peak / base[1], "x", at_most=1.1)

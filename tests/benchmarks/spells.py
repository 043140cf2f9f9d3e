"""Spells and the test of a chain's order, on a million regions."""

import xmobility as xm

from .harness import report, seconds


def main(side=1000):
    for n_periods, target in [(2, 2), (20, None)]:
        methods = xm.datasets.simulate((side, side), n_periods, rng=0).mobility
        name = f"spells, {side**2:,} regions x {n_periods}"
        report(name, seconds(methods.spells, 3), "s", at_most=target)
    report(f"markov_order, {side**2:,} regions x 20", seconds(methods.markov_order, 1), "s")

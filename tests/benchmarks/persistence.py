"""`persistence` on a small panel and a large raster, and it and `conditional_mean` on long ones."""

import xmobility as xm

from .harness import report, seconds


def main(side=1000):
    report("persistence, US states", seconds(xm.datasets.us_income().mobility.persistence), "s")
    methods = xm.datasets.simulate((side, side), 20, rng=0).mobility
    report(f"persistence, {side**2:,} cells x 20", seconds(methods.persistence, 3), "s", at_most=5)
    long = xm.datasets.simulate((5, 6), min(400, 4 * side), rng=0).mobility
    report("persistence, 30 cells x 400", seconds(long.persistence, 3), "s", at_most=2)
    long = xm.datasets.simulate((10, 10), min(1000, 4 * side), rng=0).mobility
    report("conditional_mean, 100 cells x 1,000", seconds(long.conditional_mean, 3), "s", at_most=1)

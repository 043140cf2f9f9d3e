"""`persistence` on a small panel and on a large raster."""

import xmobility as xm

from .harness import report, seconds


def main(side=1000):
    report("persistence, US states", seconds(xm.datasets.us_income().mobility.persistence), "s")
    methods = xm.datasets.simulate((side, side), 20, rng=0).mobility
    report(f"persistence, {side**2:,} cells x 20", seconds(methods.persistence, 3), "s", at_most=5)

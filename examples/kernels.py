"""Stochastic kernels of US state incomes, with and without the spatial estimator.

Needs the plot extra.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import xmobility as xm

trends = xm.datasets.us_income().mobility.trend(smoothing=6.25)
figure, axes = plt.subplots(2, 3, figsize=(15, 10), layout="constrained")
for mean, row in zip(("local_linear", "snp"), axes, strict=True):
    kernel = trends.mobility.stochastic_kernel(mean=mean, span=0.3, start=1971, end=1980)
    ergodic = kernel.mobility.ergodic()
    print(f"With mean={mean!r}", ergodic.mobility.summary(), sep="\n", end="\n\n")
    for result, ax in zip((kernel, kernel.mobility.hdr(), ergodic), row, strict=True):
        result.mobility.plot(ax=ax).set_title(mean)

Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/kernels.png")
kernel.mobility.transitional().mobility.plot().figure.savefig("figures/transitional.png")

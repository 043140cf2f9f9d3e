"""The densities of US state incomes, and their kernels with and without the spatial estimator.

Needs the plot extra.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import xmobility as xm

Path("figures").mkdir(exist_ok=True)
income = xm.datasets.us_income()
shapes = income.mobility.density()
print(shapes.mobility.summary(), end="\n\n")
figure, axes = plt.subplots(1, 3, figsize=(15, 5.5), layout="constrained")
shapes.mobility.plot(ax=axes[0])
shapes.mobility.plot("stack", ax=axes[1])

# To look ten years ahead, take one transition of ten years.
ahead = income.mobility.stochastic_kernel(lag=10).mobility.project(1)
print(ahead.mobility.summary(), end="\n\n")
ahead.mobility.plot(ax=axes[2], title="Ten years after 2009")
figure.savefig("figures/densities.png")

trends = income.mobility.trend(smoothing=6.25)
figure, axes = plt.subplots(2, 3, figsize=(15, 10), layout="constrained")
for mean, row in zip(("local_linear", "snp"), axes, strict=True):
    kernel = trends.mobility.stochastic_kernel(mean=mean, span=0.3, start=1971, end=1980)
    ergodic = kernel.mobility.ergodic()
    print(f"With mean={mean!r}", ergodic.mobility.summary(), sep="\n", end="\n\n")
    for result, ax in zip((kernel, kernel.mobility.hdr(), ergodic), row, strict=True):
        result.mobility.plot(ax=ax).set_title(mean)

figure.savefig("figures/kernels.png")
kernel.mobility.transitional().mobility.plot().figure.savefig("figures/transitional.png")

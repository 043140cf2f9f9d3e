"""How US states move in Moran space, and where their distribution is heading.

Needs the plot extra.
"""

from pathlib import Path

import xmobility as xm

income, w = xm.datasets.us_income().sel(time=slice(1950, None)), xm.datasets.us_contiguity()

field = income.mobility.ldms(w, lag=10, rng=0)
print(field.mobility.summary(correction=None), end="\n\n")

forecast = income.mobility.ldms_forecast(w, lag=10, steps=5, rng=0)
projection = income.mobility.stochastic_kernel(lag=10).mobility.project(5)
print(forecast.mobility.summary())

Path("figures").mkdir(exist_ok=True)
income.mobility.movement_vectors(w, lag=10).mobility.plot().figure.savefig("figures/vectors.png")
field.mobility.plot(correction=None).figure.savefig("figures/field.png")
forecast.mobility.plot(projection=projection).figure.savefig("figures/forecast.png")

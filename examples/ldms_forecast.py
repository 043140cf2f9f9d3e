"""How US states move in Moran space, where that leads, and where their distribution is heading.

Needs the plot extra.
"""

from pathlib import Path

import xmobility as xm

income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()

# The summary leads with the test of spillover, of which the states show no sign.
field = income.mobility.ldms(w, lag=10, permutations=0, rng=0)
print(field.mobility.summary(), end="\n\n")

# All of them lead to one steady state, a little below the mean.
states = field.mobility.steady_states()
print(states.mobility.summary(), end="\n\n")

# Ten years ahead, in one move that is as long as the horizon.
forecast = income.mobility.ldms_forecast(w, lag=10, steps=1, rng=0)
projection = income.mobility.stochastic_kernel(lag=10).mobility.project(1)
print(forecast.mobility.summary())

Path("figures").mkdir(exist_ok=True)
income.mobility.movement_vectors(w, lag=10).mobility.plot().figure.savefig("figures/vectors.png")
field.mobility.plot().figure.savefig("figures/field.png")
forecast.mobility.plot(projection=projection).figure.savefig("figures/forecast.png")

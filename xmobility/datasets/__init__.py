"""Example panels. They ship with the package, so nothing is downloaded."""

from ._bundled import mexico, mexico_contiguity, us_contiguity, us_income
from ._lights import simulate_lights
from ._simulate import simulate

__all__ = [
    "mexico",
    "mexico_contiguity",
    "simulate",
    "simulate_lights",
    "us_contiguity",
    "us_income",
]

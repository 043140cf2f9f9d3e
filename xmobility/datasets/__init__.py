"""Example panels. They ship with the package, so nothing is downloaded."""

from ._bundled import mexico, mexico_contiguity, us_contiguity, us_income
from ._simulate import simulate

__all__ = ["mexico", "mexico_contiguity", "simulate", "us_contiguity", "us_income"]

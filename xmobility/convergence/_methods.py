"""The accessor's convergence methods. Each is written beside its arithmetic."""

from .beta._methods import BetaMethods
from .clubs._methods import ClubMethods
from .sigma._methods import SigmaMethods


class ConvergenceMethods(SigmaMethods, BetaMethods, ClubMethods):
    """Sigma convergence, beta convergence and convergence clubs."""

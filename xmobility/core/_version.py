"""The version of the package. Results record it, so it lives below everything that makes one."""

__version__ = "0.3.0"

"""Import, and the first call in a new process, with and without numba's cache on disk."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from .harness import report, seconds

SETUP = "import xmobility as xm; d = xm.datasets.mexico(); w = xm.weights.block(d.regime)"
CALLS = [
    "tau()",
    "spatial_tau(w)",
    "lima(w)",
    "lima(w, kind='neighborhood')",
    "regional_tau('regime')",
]


def python(script, **environment):
    subprocess.run([sys.executable, "-c", script], env=os.environ | environment, check=True)


def main():
    added = seconds(partial(python, "import xmobility")) - seconds(partial(python, "import xarray"))
    report("import, beyond xarray's", added, "s", at_most=0.5)
    for call in CALLS:
        with tempfile.TemporaryDirectory() as cache:
            run = partial(python, f"{SETUP}; d.mobility.{call}", NUMBA_CACHE_DIR=cache)
            report(f"{call}, uncached", seconds(run, 1, warm=False), "s", at_most=15)
            report(f"{call}, cached", seconds(run, 3, warm=False), "s", at_most=3)

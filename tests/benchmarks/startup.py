"""Import, and the first call in a new process, with and without numba's cache on disk."""

import compileall
import os
import subprocess
import sys
import tempfile
from functools import partial

import xmobility

from .harness import report, seconds, seconds_in_turn

SETUP = "import xmobility as xm; d = xm.datasets.mexico(); w = xm.weights.block(d.regime)"
# Making any array has xarray import dask.array, and through it sparse and numba.
XARRAY_ALONE = "import xarray; xarray.DataArray([0], {'x': [0]})"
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
    # As pip does. An editable install would otherwise compile its source at each import, wherever
    # Python may not write bytecode.
    compileall.compile_dir(xmobility.__path__[0], quiet=1)
    imports = [partial(python, f"import {name}") for name in ("xmobility", "xarray")]
    ours, theirs = seconds_in_turn(imports, 9)
    report("import, beyond xarray's", ours - theirs, "s", at_most=0.5)
    for call in CALLS:
        with tempfile.TemporaryDirectory() as cache:
            run = partial(python, f"{SETUP}; d.mobility.{call}", NUMBA_CACHE_DIR=cache)
            report(f"{call}, uncached", seconds(run, 1, warm=False), "s", at_most=15)
            cached, floor = seconds_in_turn([run, partial(python, XARRAY_ALONE)], 3)
            report(f"{call}, cached", cached, "s", at_most=3, note=f"xarray alone: {floor:.2f} s")

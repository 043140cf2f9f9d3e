"""Import, and the first call in a new process, with and without numba's cache on disk.

To compare the first calls with a release's, name a folder that holds it in ``XMOBILITY_RELEASE``.
"""

import compileall
import gc
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import xmobility

from .harness import in_new_process, in_turn, report, seconds, seconds_in_turn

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
TEN_METHODS = """
import time, warnings
import xmobility as xm
warnings.simplefilter("ignore")
income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
m, start = income.mobility, time.process_time()
m.tau(), m.spatial_tau(w), m.lima(w), m.regional_tau("regime"), m.local_moran(w)
m.ldms(w), m.stochastic_kernel(), m.markov(), m.spatial_markov(w), m.convergence_clubs()
print(time.process_time() - start)
"""


def ten_methods(folder):
    """Processor seconds of ten first calls, by the package in this folder, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": folder}
        command = [sys.executable, "-P", "-c", TEN_METHODS]
        return float(subprocess.check_output(command, env=environment))


def precompile():
    start = time.perf_counter()
    xmobility.precompile()
    return time.perf_counter() - start


def missed_kernels():
    """The kernels that the calls of ``precompile`` reach neither from Python nor from another."""
    from xmobility import _precompile
    from xmobility.core.numeric._jit import _Kernel

    _precompile.run(*range(len(_precompile.GROUPS)))
    missed = {kernel for kernel in gc.get_objects() if type(kernel) is _Kernel}
    reached = [kernel for kernel in missed if kernel._built is not None]
    for kernel in reached:
        missed.discard(kernel)
        function = kernel._function
        called = map(function.__globals__.get, function.__code__.co_names)
        reached += [other for other in called if type(other) is _Kernel and other in missed]
    return sorted(f"{k.__module__}.{k.__name__}" for k in missed if not k._is_helper)


def first_calls():
    folders = [os.path.dirname(xmobility.__path__[0])]
    if "XMOBILITY_RELEASE" in os.environ:
        folders.append(os.environ["XMOBILITY_RELEASE"])
    ours, *released = in_turn([partial(ten_methods, folder) for folder in folders], 3)
    report("ten first calls on the US states, processor time", ours, "s")
    for theirs in released:
        report("the same over the release's", ours / theirs, "x", at_most=0.5)
    with tempfile.TemporaryDirectory() as cache:
        report("precompile", in_new_process(precompile, NUMBA_CACHE_DIR=cache)[0], "s")
        missed = in_new_process(missed_kernels, NUMBA_CACHE_DIR=cache)[0]
    report("kernels that precompile misses", len(missed), "", note=" ".join(missed))


def python(script, **environment):
    subprocess.run([sys.executable, "-c", script], env=os.environ | environment, check=True)


def main():
    # As pip does. An editable install would otherwise compile its source at each import, wherever
    # Python may not write bytecode.
    compileall.compile_dir(xmobility.__path__[0], quiet=1)
    imports = [partial(python, f"import {name}") for name in ("xmobility", "xarray")]
    ours, theirs = seconds_in_turn(imports, 9)
    report("import, beyond xarray's", ours - theirs, "s", at_most=0.5)
    first_calls()
    for call in CALLS:
        with tempfile.TemporaryDirectory() as cache:
            run = partial(python, f"{SETUP}; d.mobility.{call}", NUMBA_CACHE_DIR=cache)
            report(f"{call}, uncached", seconds(run, 1, warm=False), "s", at_most=15)
            cached, floor = seconds_in_turn([run, partial(python, XARRAY_ALONE)], 3)
            report(f"{call}, cached", cached, "s", at_most=3, note=f"xarray alone: {floor:.2f} s")

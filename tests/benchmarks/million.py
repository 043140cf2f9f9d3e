"""The calls whose draws take longest on a million cells.

To compare them with a release's, name a folder that holds it in ``XMOBILITY_RELEASE``. The calls
make few draws, and their time with the default number is extrapolated.
"""

import json
import os
import subprocess
import sys

import xmobility

from .harness import report

SCRIPT = """
import json, time, warnings
import numpy as np, xarray as xr, xmobility
from scipy.ndimage import gaussian_filter
warnings.simplefilter("ignore")

def calls(side):
    rng = np.random.default_rng(0)
    start = 10 * gaussian_filter(rng.normal(size=(side, side)), 3)
    logs = [start, 0.95 * start + 0.3 * rng.normal(size=start.shape)]
    m = xr.DataArray(np.exp(0.2 * np.array(logs)), dims=("time", "y", "x")).mobility
    sevenths, moves = np.arange(side) * 7 // side, {"null": "moves", "rng": 0}
    zones = 7 * sevenths[:, None] + sevenths
    return {
        "regional_tau": (16, lambda n: m.regional_tau(zones, permutations=n, **moves).expected),
        "spatial_tau": (100, lambda n: m.spatial_tau("queen", permutations=n, **moves).expected),
        "neighborhood lima": (
            64,
            lambda n: m.lima("queen", kind="neighborhood", permutations=n, **moves).expected,
        ),
    }

found = {}
for (name, (few, call)), (_, warm) in zip(calls(1000).items(), calls(270).values()):
    warm(2)
    times = []
    for n in (2, few + 2):
        began = time.perf_counter()
        total = float(call(n).sum())
        times.append(time.perf_counter() - began)
    found[name] = times[0] + (times[1] - times[0]) * 997 / few, total
print(json.dumps(found))
"""


def measure(folder):
    environment = os.environ | {"PYTHONPATH": folder}
    return json.loads(
        subprocess.check_output([sys.executable, "-P", "-c", SCRIPT], env=environment)
    )


def main():
    ours = measure(os.path.dirname(xmobility.__path__[0]))
    for name, (seconds, _) in ours.items():
        report(f"{name} of moves, 10^6 cells, 999 draws", seconds, "s")
    if "XMOBILITY_RELEASE" in os.environ:
        for name, (seconds, total) in measure(os.environ["XMOBILITY_RELEASE"]).items():
            report(
                f"{name}, over the release's", ours[name][0] / seconds, "x", note=f"{seconds:.0f} s"
            )
            report(f"{name}: seeded values differ", ours[name][1] != total, "", at_most=0)

"""A type checker sees the accessors' signatures through their exported classes."""

import re
import subprocess
import sys
from pathlib import Path

import xmobility as xm

PROGRAM = """\
import xarray as xr
import xmobility as xm

gdp = xm.MobilityAccessor(xm.datasets.mexico())
result: xr.Dataset = gdp.lima("queen", kind="neighborhood", permutations=99)
print(xm.ResultAccessor(result).summary(alpha=0.1))
gdp(region="state").markov(k=3, cutoffs=None)
gdp.lima("queen", kind="neighbourhood")  # arg-type
gdp.tau(permutation=99)  # call-arg
gdp.markov(k="five")  # arg-type
gdp.spatial_tau()  # call-arg
gdp.taus()  # attr-defined
xm.ResultAccessor(result).significant(correction="holm")  # arg-type
"""


def test_mypy_catches_wrong_arguments_and_passes_right_ones(tmp_path, monkeypatch):
    (tmp_path / "study.py").write_text(PROGRAM, encoding="utf-8")
    # Other packages' types have no part in these mistakes, and take most of the time to read.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nignore_missing_imports = true\nno_site_packages = true\nfollow_imports = silent\n",
        encoding="utf-8",
    )
    monkeypatch.setenv("MYPYPATH", str(Path(xm.__file__).parents[1]))
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "study.py"], cwd=tmp_path, capture_output=True, text=True
    )
    found = re.findall(r"^study.py:(\d+): error: .*\[([\w-]+)\]$", checked.stdout, re.MULTILINE)
    expected = [
        (str(number), line.partition("# ")[2])
        for number, line in enumerate(PROGRAM.splitlines(), start=1)
        if "# " in line
    ]
    assert found == expected, checked.stdout + checked.stderr

"""Reading a county-sized file, and one ten times as large."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import xmobility as xm

from .harness import report, seconds


def table(rows):
    values = np.random.default_rng(0).lognormal(10, 1, (rows, 58)).round(1)
    frame = pd.DataFrame(np.where(values < 5000, np.nan, values), columns=range(1960, 2018))
    ids = [f"{i:06}" for i in range(rows)]
    return frame.assign(fips=ids, name=[f"County {i}" for i in ids]).set_index(["fips", "name"])


def main():
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder) / "panel", []
        read = partial(xm.read_panel, path)
        for rows in (10_000, 100_000):
            table(rows).to_csv(path, sep=";", decimal=",", na_rep="(NA)")
            times.append(seconds(read, 3))
        report("wide CSV, 10,000 x 60", times[0], "s", at_most=1.2)
        report("ten times the rows", times[1] / times[0], "x", at_most=12)
        table(10_000).rename_axis(columns="year").stack().rename("value").to_csv(path)
        report("the same as a long CSV", seconds(read, 1), "s")
        with path.open("wb") as file:
            table(10_000).to_excel(file)
        report("the same as xlsx", seconds(read, 1), "s")

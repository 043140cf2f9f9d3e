"""Reading a county-sized file, and one ten times as large."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import xmobility as xm

from .harness import report, seconds, seconds_in_turn


def table(rows):
    values = np.random.default_rng(0).lognormal(10, 1, (rows, 58)).round(1)
    frame = pd.DataFrame(np.where(values < 5000, np.nan, values), columns=range(1960, 2018))
    ids = [f"{i:06}" for i in range(rows)]
    return frame.assign(fips=ids, name=[f"County {i}" for i in ids]).set_index(["fips", "name"])


def main():
    with tempfile.TemporaryDirectory() as folder:
        path, large = Path(folder) / "panel", Path(folder) / "large"
        for rows, file in ((10_000, path), (100_000, large)):
            table(rows).to_csv(file, sep=";", decimal=",", na_rep="(NA)")
        read = partial(xm.read_panel, path)
        times = seconds_in_turn([read, partial(xm.read_panel, large)], 5)
        report("wide CSV, 10,000 x 60", times[0], "s", at_most=1.2)
        report("ten times the rows", times[1] / times[0], "x", at_most=12)
        table(10_000).rename_axis(columns="year").stack().rename("value").to_csv(path)
        report("the same as a long CSV", seconds(read, 3), "s")
        with path.open("wb") as file:
            table(10_000).to_excel(file)
        report("the same as xlsx", seconds(read, 3), "s")

"""Ordinary xarray steps that a user may take between a method and its report."""

import traceback
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import xmobility as xm
from xmobility.report._methods import view_of
from xmobility.report._tables import offered_tables


def _above_median(values):
    return values > values.astype(float).median()


def steps_on(result):
    """The name of each step that suits this result, and a function that takes it."""
    main = result[view_of(result.mobility, "summary").main]
    steps = {
        "where": lambda: result.where(_above_median(main)),
        "where_drop": lambda: result.where(_above_median(main), drop=True),
        "where_nothing": lambda: result.where(False),
        "concat_new": lambda: xr.concat([result, result], "run"),
        "mean_of_runs": lambda: xr.concat([result, result], "run").mean("run", keep_attrs=True),
        "mean": lambda: result.mean(keep_attrs=True),
        "only_main": lambda: result[[main.name]],
        "no_main": lambda: result.drop_vars(main.name),
        "no_coords": lambda: result.reset_coords(drop=True),
        "transpose": lambda: result.transpose(*list(result.dims)[::-1]),
        "round": lambda: result.round(2),
        "float32": lambda: result.astype("float32"),
        "fillna": lambda: result.fillna(0),
        "added": lambda: result.assign(mine=("other", [1.0, 2.0])),
        "chunk": lambda: result.chunk(),
    }
    if "pvalue" in result:
        steps["where_significant"] = lambda: result.where(result.pvalue < 0.2)
    for dim in result.dims:
        steps |= _steps_along(result, dim)
    return steps


def _steps_along(result, dim):
    halves = xr.DataArray(np.arange(result.sizes[dim]) % 2, dims=dim, name="half")
    steps = {
        "one": lambda: result.isel({dim: -1}),
        "one_dropped": lambda: result.isel({dim: 0}, drop=True),
        "list_of_one": lambda: result.isel({dim: [-1]}),
        "part": lambda: result.isel({dim: slice(1, 3)}),
        "none": lambda: result.isel({dim: []}),
        "reversed": lambda: result.isel({dim: slice(None, None, -1)}),
        "where": lambda: result.where(halves == 1),
        "mean": lambda: result.mean(dim, keep_attrs=True),
        "rename": lambda: result.rename({dim: "renamed"}),
        "concat": lambda: xr.concat([result, result], dim, data_vars="all"),
        "groupby_map": lambda: result.groupby(halves).map(lambda part: part),
        "groupby_mean": lambda: result.groupby(halves).mean(keep_attrs=True),
    }
    return {f"{name} {dim}": step for name, step in steps.items()} if halves.size else {}


def reports_of(result):
    """The name of each report that the fresh result has, and a function that makes it of any."""
    view = view_of(result.mobility, "summary")
    reports = {"summary": lambda changed: changed.mobility.summary()}
    for table in offered_tables(view):
        reports[f"to_table {table}"] = lambda changed, table=table: changed.mobility.to_table(table)
    for kind in view.record.figures:
        reports[f"plot {kind}"] = lambda changed, kind=kind: changed.mobility.plot(kind)
    return reports


def check_step(step, reports):
    """Each report of the changed result must work, or be refused in our own words."""
    try:
        changed = step()
    except (TypeError, ValueError):
        return  # xarray itself cannot take this step, as a mean of labels
    for report in reports:
        try:
            report(changed)
        except ValueError as error:
            if not is_our_refusal(error):
                raise
        plt.close("all")


def is_our_refusal(error):
    """Whether one of the package's own ``raise`` statements made this error."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = Path(xm.__file__).parent in Path(last.filename).parents
    return isinstance(error, ValueError) and is_ours and last.line.startswith("raise ")

"""What a release computed, accepted and saved, every later version computes, accepts and opens."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import ignore_cautions
from .calls import (
    CALLS,
    CORRECTED,
    CORRECTED_DEFAULTS,
    FOLDER,
    MX,
    as_dataset,
    parameters,
    public_callables,
    states,
)

pytestmark = ignore_cautions
SIGNATURES = json.loads((FOLDER / "signatures.json").read_text(encoding="utf-8"))


def stored(name):
    return xr.load_dataset(FOLDER / f"{name}.nc")


def assert_holds(fresh, released):
    """Everything that was released is there, unchanged. There may be more."""
    for name, variable in released.variables.items():
        # The optimizers of the spatial regressions and bandwidths stop at about this precision.
        xr.testing.assert_allclose(fresh[name].variable, variable, rtol=1e-6, atol=1e-10)
        assert fresh[name].dtype.kind == variable.dtype.kind or variable.dtype.kind in "OU"
    for name, value in released.attrs.items():
        np.testing.assert_array_equal(fresh.attrs[name], value, err_msg=name)


@pytest.mark.parametrize("name", CALLS)
def test_results_are_as_released(name):
    fresh, released = as_dataset(CALLS[name]()), stored(name)
    if name in CORRECTED:
        assert {v: fresh[v].dims for v in released} == {v: released[v].dims for v in released}
        fresh = CORRECTED[name][1]()
    assert_holds(fresh, released)


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures_take_the_released_calls(name):
    released, now = (
        SIGNATURES[name] | CORRECTED_DEFAULTS.get(name, {}),
        parameters(public_callables()[name]),
    )
    assert {argument: now.get(argument) for argument in released} == released
    positional = [argument for argument, text in released.items() if text.startswith("positional")]
    assert list(now)[: len(positional)] == positional
    assert not [a for a, text in now.items() if a not in released and text.endswith("required")]


@pytest.mark.parametrize(
    ("source", "name", "call"),
    [
        ("kernel_bootstrap", "ergodic", lambda m: m.ergodic()),
        ("kernel_normal_scale", "project", lambda m: m.project([1, 3])),
        ("kernel_normal_scale", "transitional", lambda m: m.transitional()),
        ("kernel_normal_scale", "hdr", lambda m: m.hdr()),
        ("kernel_normal_scale", "compare", lambda m: m.compare("initial")),
    ],
)
def test_saved_kernels_give_what_they_gave(source, name, call):
    assert_holds(call(stored(source).mobility), stored(name))


@pytest.mark.parametrize("name", CALLS)
def test_saved_results_are_judged_and_drawn(name):
    result = stored(name)
    if "pvalue" in result:
        flags = result.mobility.significant(0.1, None)
        np.testing.assert_array_equal(flags, result.pvalue <= 0.1)
    if "method" in result.attrs:
        assert result.isel(time=slice(1), missing_dims="ignore").mobility.plot()


def test_saved_weights_open():
    np.testing.assert_array_equal(
        xm.weights.read_gal(FOLDER / "weights.gal").to_numpy(), MX.to_numpy()
    )
    edges = xm.weights.from_edges(pd.read_csv(FOLDER / "weights.csv"), regions=states().region)
    expected = xm.weights.inverse_distance(states(), 400)
    xr.testing.assert_allclose(edges.as_numpy(), expected.as_numpy())
    dense = xm.weights.as_weights(stored("weights_band")["array"])
    xr.testing.assert_equal(dense.as_numpy(), xm.weights.distance_band(states(), 600).as_numpy())

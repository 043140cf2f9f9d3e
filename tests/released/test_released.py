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
    NOT_RESTORED,
    as_dataset,
    parameters,
    public_callables,
    states,
)

pytestmark = ignore_cautions
FIRST, SECOND, LATEST = RELEASES = "f714631", "59d9790", "56eba01"
SIGNATURES = {
    release: json.loads((FOLDER / release / "signatures.json").read_text(encoding="utf-8"))
    for release in RELEASES
}


def stored(name, release=FIRST):
    return xr.load_dataset(FOLDER / release / f"{name}.nc")


def releases_of(name):
    """The releases that have a file of this result. One that changed nothing in it has none."""
    return [release for release in RELEASES if (FOLDER / release / f"{name}.nc").exists()]


def assert_holds(fresh, released, apart_from=()):
    """Everything that was released is there, unchanged. There may be more."""
    for name, variable in released.drop_vars(list(apart_from), errors="ignore").variables.items():
        # The optimizers of the spatial regressions and bandwidths stop at about this precision.
        xr.testing.assert_allclose(fresh[name].variable, variable, rtol=1e-6, atol=1e-10)
        assert fresh[name].dtype.kind == variable.dtype.kind or variable.dtype.kind in "OU"
    for name, value in released.attrs.items():
        if name not in ("xmobility_version", *apart_from):
            np.testing.assert_array_equal(fresh.attrs[name], value, err_msg=name)


@pytest.mark.parametrize("name", CALLS)
def test_results_are_as_released(name):
    fresh = as_dataset(CALLS[name]())
    assert releases_of(name)
    for release in releases_of(name):
        released = stored(name, release)
        if name in CORRECTED[release]:
            assert {v: fresh[v].dims for v in released} == {v: released[v].dims for v in released}
            _, old_procedure = CORRECTED[release][name]
            lost = NOT_RESTORED.get((release, name), [])
            assert_holds(as_dataset(old_procedure()), released, apart_from=lost)
        else:
            assert_holds(fresh, released)


def test_results_record_the_version_that_made_them():
    assert CALLS["tau"]().attrs["xmobility_version"] == xm.__version__
    assert stored("kernel").mobility.hdr().attrs["xmobility_version"] == xm.__version__


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RELEASES for name in SIGNATURES[release]]
)
def test_signatures_take_the_released_calls(release, name):
    released = SIGNATURES[release][name] | CORRECTED_DEFAULTS.get(name, {})
    now = parameters(public_callables()[name])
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


@pytest.mark.parametrize("release", [SECOND, LATEST])
def test_a_saved_default_kernel_gives_the_long_run_that_it_gave(release):
    kernel = stored("kernel_default_bootstrap", release)
    assert_holds(kernel.mobility.ergodic(), stored("ergodic_default", release))


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for name in CALLS for release in releases_of(name)]
)
def test_saved_results_are_judged_and_drawn(release, name):
    result = stored(name, release)
    if "pvalue" in result:
        flags = result.mobility.significant(0.1, None)
        np.testing.assert_array_equal(flags, result.pvalue <= 0.1)
    # Drawing is slow, so each result is drawn as the oldest release that has it saved it.
    if "method" in result.attrs and release == releases_of(name)[0]:
        assert result.isel(time=slice(1), missing_dims="ignore").mobility.plot()


def test_saved_weights_open():
    np.testing.assert_array_equal(
        xm.weights.read_gal(FOLDER / FIRST / "weights.gal").to_numpy(), MX.to_numpy()
    )
    edges = xm.weights.from_edges(
        pd.read_csv(FOLDER / FIRST / "weights.csv"), regions=states().region
    )
    expected = xm.weights.inverse_distance(states(), 400)
    xr.testing.assert_allclose(edges.as_numpy(), expected.as_numpy())
    dense = xm.weights.as_weights(stored("weights_band")["array"])
    xr.testing.assert_equal(dense.as_numpy(), xm.weights.distance_band(states(), 600).as_numpy())

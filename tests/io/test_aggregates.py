"""Totals among the regions are named or dropped, and real regions never are."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import xmobility as xm

YEARS = [2011, 2012, 2013]


def frame(rows, **columns):
    table = pd.DataFrame(list(rows.values()), columns=YEARS[: len(next(iter(rows.values())))])
    return table.assign(**columns).set_index(pd.Index(list(rows), name="code"))


def tree(parents, leaves, join, seed=0):
    """``parents`` maps each aggregate to the prefix of its leaves."""
    rng = np.random.default_rng(seed)
    rows = {leaf: rng.uniform(1e3, 9e3, 3).round() for leaf in leaves}
    return {
        name: join([v for leaf, v in rows.items() if leaf.startswith(prefix)], axis=0)
        for name, prefix in parents.items()
    } | rows


SYSTEMS = {
    "nuts": (
        {"EU28": "", "AT": "AT", "AT1": "AT1", "AT2": "AT2", "LU": "LU", "LU0": "LU", "ATZZ": "AT"},
        ["AT11", "AT12", "AT13", "AT21", "AT22", "LU00"],
    ),
    "itl": (
        {"UK": "", "TLC": "TLC", "TLD": "TLD", "TLZ": "TLD"},
        ["TLC1", "TLC2", "TLD1", "TLD3", "TLD4", "TLD6", "TLD7"],
    ),
    "made up": ({"QV": "", "QV1": "QV1", "QV2": "QV2"}, ["QV11", "QV12", "QV21", "QV22"]),
    "fips": (
        {"00000": "", "01000": "01", "10000": "10", "12000": "12"},
        ["01001", "01003", "01101", "10001", "10003", "12001", "12003"],
    ),
    "prefixes": (
        {"1": "1", "2": "2", "11": "11", "12": "12", "21": "21"},
        ["11001", "11002", "12001", "12004", "21001", "21003"],
    ),
}


@pytest.mark.parametrize("join", [np.sum, np.mean])
@pytest.mark.parametrize("system", SYSTEMS)
def test_nested_codes(system, join):
    parents, leaves = SYSTEMS[system]
    table = frame(tree(parents, leaves, join)).sort_index()
    with pytest.warns(xm.MobilityWarning, match="aggregates='drop', or level=") as caught:
        assert len(xm.from_frame(table)) == len(table)
    assert len(caught) == 1
    assert len(xm.from_frame(table, aggregates="keep")) == len(table)
    for options in ({"aggregates": "drop"}, {"level": 3 if system == "prefixes" else 2}):
        # No code starts with "UK", and a mean is no sum.
        by_name = system == "itl" and join is np.mean and "aggregates" in options
        with pytest.warns(xm.MobilityWarning, match="Only a name") if by_name else nullcontext():
            assert list(xm.from_frame(table, **options).region.values) == leaves


def test_levels_above_the_finest():
    table = frame(tree(*SYSTEMS["nuts"], np.mean))
    assert list(xm.from_frame(table, level=1).region.values) == ["AT1", "AT2", "LU0"]
    assert list(xm.from_frame(table, level=0).region.values) == ["AT", "LU"]
    with pytest.raises(ValueError, match="levels are 0, 1, 2"):
        xm.from_frame(table, level=3)


def test_fips_codes_that_pandas_made_integers():
    table = frame(tree(*SYSTEMS["fips"], np.mean)).rename(index=int)
    assert xm.from_frame(table, level=1).region.values.tolist() == [1000, 10000, 12000]


@pytest.mark.parametrize("step", [1, -1])
def test_sums_under_ordinary_names(step):
    leaves = ["Nora", "Norby", "Norwick", "Suda", "Sudby"]
    rows = tree({"Quovia": "", "Upland": "N", "Lowland": "S"}, leaves, np.sum)
    rows["Upland"] = rows["Upland"] + np.array([1, 0, -1])  # rounding
    order = ["Quovia", "Upland", *leaves[:3], "Lowland", *leaves[3:]][::step]
    found = xm.from_frame(frame(rows).loc[order], aggregates="drop")
    assert list(found.region.values) == leaves[::step]
    sorted_in = frame(rows).drop(["Upland", "Lowland"]).sort_index()
    assert list(xm.from_frame(sorted_in, aggregates="drop").region.values) == leaves


def test_a_doubtful_name_is_named_but_stays():
    table = frame(tree({}, ["Sum", "Brod", "Hum"], np.sum))
    with pytest.warns(xm.MobilityWarning, match="'Sum' is read as a region"):
        assert len(xm.from_frame(table, aggregates="drop")) == 3


@pytest.mark.parametrize(
    "label",
    ["{}", "r{}", "DE{}", "ID{}", "{:03}", "{:05}", "{:02}000", "1{:02}", "Zone {}", "{}00"],
)
@pytest.mark.parametrize("first", [0, 1])
def test_healthy_tables_never_warn(label, first):
    rng = np.random.default_rng(1)
    first = 1 if label == "{:02}000" else first  # 00000 is a nation
    for n, t in [(3, 1), (12, 2), (48, 3), (400, 1), (400, 3)]:
        labels = [label.format(i + first) for i in range(n)]
        for values in (
            rng.lognormal(9, 1, (n, t)).round(),
            rng.poisson(3, (n, t)),
            np.arange(1, n + 1)[:, None] * 100 * np.arange(1, t + 1),
        ):
            assert len(xm.from_frame(frame(dict(zip(labels, values, strict=True))))) == n


def test_a_group_that_regions_belong_to_is_no_mark():
    table = frame(tree({}, list("abcd"), np.sum), group=["High income"] * 2 + ["Low income"] * 2)
    assert len(xm.from_frame(table)) == 4


def test_parents_rows_with_a_blank_region():
    table = pd.DataFrame(
        {"state": list("AAABBB"), "county": [None, "p", "q", None, "r", "s"], 2011: range(6)}
    )
    with pytest.warns(xm.MobilityWarning, match="totals of 'A', 'B'"):
        assert xm.from_frame(table).values.ravel().tolist() == [1, 2, 4, 5]
    assert "".join(xm.from_frame(table, aggregates="keep").region.values) == "ApqBrs"

"""Weights to and from edge lists, GAL files and libpysal, and their summary."""

import libpysal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import xmobility as xm

from ...disk import files_limited_to
from ...helpers import awkward_cases

GAL = "0 4 towns NAME\n01 2\nCañar NA\nCañar 1\n01\nisle 0\n\nNA 1\n01\n"
GAL_LINKS = [[0, 1, 0, 1], [1, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]]


def assert_same(actual, expected):
    assert list(actual.region.values) == list(expected.region.values)
    assert_array_equal(actual.to_numpy(), expected.to_numpy())


@given(case=awkward_cases())
def test_round_trips(tmp_path_factory, case):
    w = xm.weights.as_weights(case[2], regions=[f"{99 - i:03}" for i in range(len(case[2]))])
    assert_same(xm.weights.from_edges(xm.weights.to_edges(w), regions=w.region), w)
    for kind in ("Graph", "W"):
        peer = xm.weights.to_libpysal(w, kind)
        assert_array_equal(peer.sparse.toarray(), w.to_numpy())
        assert_same(xm.weights.as_weights(peer), w)
    path, binary = tmp_path_factory.getbasetemp() / "w.gal", xm.weights.standardize(w, "binary")
    for header in ({}, {"layer": "map", "id_column": "ID"}):
        xm.weights.write_gal(binary, path, **header)
        assert_same(xm.weights.read_gal(path), binary)


@pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
def test_libpysal_reads_our_gal(tmp_path):
    xm.weights.write_gal(xm.weights.as_weights(GAL_LINKS), tmp_path / "w.gal", id_column="ID")
    file = libpysal.io.open(str(tmp_path / "w.gal"))
    assert_array_equal(file.read().full()[0], GAL_LINKS)
    file.close()


@pytest.mark.parametrize(
    "raw",
    [
        GAL.encode(),
        GAL.encode("utf-8-sig"),
        GAL.encode("utf-16"),
        GAL.encode("utf-16-be"),
        GAL.replace("\n", "\r\n").encode(),
        GAL.replace("\n", "\r").encode(),
        GAL.replace("\n\n", "\n").strip().encode(),
        GAL.replace("\n", " \n\n").replace(" ", "\t").encode(),
        GAL.replace("0 4 towns NAME", "4").encode(),
        GAL.replace("towns", '"all towns"').replace("Cañar NA", "Cañar\nNA").encode(),
    ],
)
def test_gal_as_people_save_it(tmp_path, raw):
    (tmp_path / "w.gal").write_bytes(raw)
    expected = xm.weights.as_weights(GAL_LINKS, regions=["01", "Cañar", "isle", "NA"])
    assert_same(xm.weights.read_gal(tmp_path / "w.gal"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: expected a GAL header"),
        ("id,neighbor\n1,2", "line 1: expected a GAL header"),
        (GAL.replace("0 4", "0 5"), "lists 4 regions, but its header says 5"),
        (GAL.replace("01 2", "01 1"), "line 3: expected the 1 neighbors of '01'"),
        (GAL[:-3], "the end of the file"),
        (GAL.replace("isle", "01"), "line 6.*not listed already"),
        (GAL.replace("Cañar NA", "Cañar XX"), "neighbor 'XX'"),
    ],
)
def test_broken_gal(tmp_path, text, message):
    (tmp_path / "w.gal").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        xm.weights.read_gal(tmp_path / "w.gal")


def test_gal_in_a_legacy_code_page(tmp_path):
    (tmp_path / "w.gal").write_text(GAL, "cp1252")
    with pytest.warns(xm.MobilityWarning, match="Windows-1252.*'Cañar'"):
        assert xm.weights.read_gal(tmp_path / "w.gal").region[1] == "Cañar"
    (tmp_path / "w.gal").write_text(GAL, "cp850")
    assert xm.weights.read_gal(tmp_path / "w.gal", encoding="cp850").region[1] == "Cañar"
    with pytest.raises(ValueError, match=r"line 3.*encoding="):
        xm.weights.read_gal(tmp_path / "w.gal")


def test_gal_loses_nothing_silently(tmp_path):
    with pytest.raises(ValueError, match="cannot hold 'Baja California'"):
        xm.weights.write_gal(xm.datasets.mexico_contiguity(), tmp_path / "w.gal")
    assert not (tmp_path / "w.gal").exists()
    with pytest.warns(xm.MobilityWarning, match="values are not saved"):
        xm.weights.write_gal([[0, 2], [1, 0]], tmp_path / "w.gal")


def test_from_edges():
    flows = pd.DataFrame({"from": list("bab"), "to": list("acc"), "note": "x", "tons": [1, 2, 3]})
    w = xm.weights.from_edges(flows)
    assert list(w.region.values) == list("bac")
    assert_array_equal(w.to_numpy(), [[0, 1, 3], [0, 0, 2], [0, 0, 0]])
    both = xm.weights.from_edges(flows, symmetric=True)
    assert_array_equal(both.to_numpy(), w.to_numpy() + w.to_numpy().T)
    twice = xm.weights.from_edges(pd.concat([flows, flows]), weight=False)
    assert_array_equal(twice.to_numpy(), w.to_numpy() > 0)
    with pytest.warns(xm.MobilityWarning, match="1 more regions.*'c'"):
        assert list(xm.weights.from_edges(flows, regions=list("zab")).region.values) == list("zabc")


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ([("a", "b", 1), ("a", "b", 1)], {}, "from 'a' to 'b' more than one value"),
        ([("a", "b", 1), ("b", "a", 2)], {"symmetric": True}, "more than one value"),
        ([("a", "b", 1, 2)], {}, "weight="),
        ([("a", "b", "1")], {}, "weight="),
        ([("a", "b", 1)], {"weight": "tons"}, "weight='tons'"),
        ([("a", "b", np.nan)], {}, "finite"),
        ([("a", None)], {}, "rows 0"),
        (
            [(1001, 1003)],
            {"regions": ["01001", "01003"]},
            "has 1001 where the regions have '01001'",
        ),
        ([("a",)], {}, "a column of regions and one of neighbors"),
    ],
)
def test_bad_edges(edges, options, message):
    with pytest.raises(ValueError, match=message):
        xm.weights.from_edges(edges, **options)


def test_summary():
    edges = [("a", "b", 1), ("b", "a", 1), ("b", "c", 2), ("d", "e", 1), ("e", "d", 1)]
    facts = xm.weights.summary(xm.weights.from_edges(edges, regions=list("abcdef")))
    assert facts.n_neighbors.values.tolist() == [1, 2, 0, 1, 1, 0]
    assert facts.region[facts.island].values.tolist() == ["c", "f"]
    assert facts.component.values.tolist() == [0, 0, 0, 1, 1, 2]
    assert (facts.n_links, facts.n_one_way, facts.n_components, facts.symmetric) == (5, 1, 3, False)


def test_a_full_disk_leaves_the_old_gal_file(tmp_path):
    path = tmp_path / "cells.gal"
    path.write_text("old")
    with pytest.raises(OSError, match="was not written"), files_limited_to(100):
        xm.weights.write_gal(xm.weights.grid((9, 9)), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")

import libpysal
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import xmobility as xm


def test_reads_what_libpysal_writes(tmp_path):
    points = [(0, 0), (1, 0), (0, 2), (3, 3)]
    w = libpysal.weights.Kernel(points, k=2)
    file = libpysal.io.open(str(tmp_path / "a.kwt"), "w")
    file.write(w)
    file.close()
    expected = xm.weights.as_weights(w).to_numpy()
    assert_allclose(xm.weights.read_gwt(tmp_path / "a.kwt", labels=int).to_numpy(), expected, 1e-4)


def test_islands_and_distances(tmp_path):
    (path := tmp_path / "a.gwt").write_text("0 3 map ID\r\nb a 2,5\r\na b 2,5\r\n")
    with pytest.warns(xm.MobilityWarning, match="2 of its 3 regions"):
        assert xm.weights.read_gwt(path).to_numpy().max() == 2.5
    w = xm.weights.read_gwt(path, regions=list("acb"), binary=True)
    assert_array_equal(w.to_numpy(), [[0, 0, 1], [0, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 1\n", "line 1: expected a header"),
        ("2\na b\n", "line 2.*read_gal"),
        ("2\na b 1\na b 2\n", "line 3.*repeats"),
        ("2\na b 1\na c 1\n", "header says 2"),
    ],
)
def test_faults_are_located(tmp_path, text, message):
    (tmp_path / "a.gwt").write_text(text)
    with pytest.raises(ValueError, match=message):
        xm.weights.read_gwt(tmp_path / "a.gwt")

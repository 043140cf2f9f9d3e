"""PC-Axis and R's files."""

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_array_equal

import xmobility as xm

from .advice import read_in_two_calls

CUBE = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
LANGUAGES="sv","en";
TITLE="Inkomst; efter region";
STUB="region","kön";
STUB[en]="region","sex";
HEADING="år";
VALUES("region")="Åby","Bury "
"St Edmunds";
VALUES("kön")="män","kvinnor";
VALUES("år")="2011","2012";
CODES("region")="01","02";
DATA=
410.5 425 1 2
".." 318 3 4;
"""


def test_pc_axis(tmp_path):
    (path := tmp_path / "a.px").write_text(CUBE, "iso-8859-15")
    found = read_in_two_calls(path)
    assert list(found.region) == ["01", "02"]
    assert list(found["region_"]) == ["Åby", "Bury St Edmunds"]
    assert_array_equal(found, [[410.5, 425], [np.nan, 318]])


def test_a_cube_that_is_cut_short(tmp_path):
    (path := tmp_path / "a.px").write_text(CUBE[:-6], "utf-8")
    with pytest.raises(ValueError, match="PC-Axis file whose data is cut short"):
        xm.read_panel(path)


def test_r_files(tmp_path):
    pay = pd.DataFrame({"name": ["Aby", "Bury"], "X2011": [410.0, 305], "X2012": [425.0, 318]})
    pay = pay.astype({"name": "category"})
    rdata.write_rds(tmp_path / "a.rds", pay)
    assert_array_equal(xm.read_panel(tmp_path / "a.rds"), [[410, 425], [305, 318]])
    rdata.write_rda(tmp_path / "a.rda", {"pay": pay, "hours": pay.assign(X2011=1.0), "n": 3})
    with pytest.raises(ValueError, match="'pay', 'hours'"):
        xm.read_panel(tmp_path / "a.rda")
    assert_array_equal(xm.read_panel(tmp_path / "a.rda", table="hours"), [[1, 425], [1, 318]])

"""However a table is damaged, it is read rightly, or with a warning, or not at all."""

import random
import re
import warnings

import numpy as np
import pytest

import xmobility as xm

from .advice import proposed

NAMES = ["Norvale", "Estmoor", "Sudwick", "Dalfen", "Upper Mere"]
YEARS = [2018, 2019, 2020, 2021, 2022]
MARKS = ["*", " p)", "pr", " (est.)", "<R>", " 1)", "/p", " ab Juli", " [note 2]", "†", "x", "?"]
WORDS = ["Total", "Income", "Notes", "Source: ours", "Thousands of crowns", "", "-", "n.a."]


def cell_values(rng):
    """Distinct values, on a scale at which some may look like years or like counts."""
    low = rng.choice([3, 1950, 30_000])
    return np.reshape(rng.sample(range(low, low + 90 + low // 10), 25), (5, 5))


def wide(values):
    return [["name", *YEARS], *([name, *row] for name, row in zip(NAMES, values, strict=True))]


def coded(values):
    rows = wide(values)[1:]
    return [["code", "name", *(f"gdp{y}" for y in YEARS)], *([r[0][:3].upper(), *r] for r in rows)]


def long(values):
    cells = ([NAMES[i], YEARS[j], values[i, j]] for i, j in np.ndindex(5, 5))
    return [["name", "year", "income"], *cells]


def by_period(values):
    return [["year", *NAMES], *([year, *row] for year, row in zip(YEARS, values.T, strict=True))]


def damage(rows, header, rng):
    """Change the table in one way that leaves each value in its row and its column."""
    row, column = rng.randrange(len(rows) + 1), rng.randrange(len(header))
    kind = rng.randrange(10)
    if kind == 0:
        header[column] += rng.choice(MARKS)
    elif kind == 1:
        header[column] = rng.choice(WORDS)
    elif kind == 2:
        header[column] = header[column].replace("0", "O", 1).replace("e", "é", 1)
    elif kind == 3:
        rows.insert(row, [rng.choice(WORDS), *[""] * rng.choice([0, len(header) - 1])])
    elif kind == 4:
        rows.insert(row, [rng.choice(WORDS), *[rng.choice(WORDS)] * (len(header) - 1)])
    elif kind == 5:
        rows.insert(row, list(header))
    elif kind == 6 and len(own := rng.choice(rows)) > 1 and own is not header:
        own[0] = rng.choice([own[0] + rng.choice(MARKS), "", "Note: " + own[0], "* " + own[0]])
    elif kind == 7 and header[-1] not in NAMES:  # numbers over columns may be regions' codes
        rows[:] = [own for own in rows if own is not header]
    elif kind == 8:
        rng.choice(rows).append(rng.choice(["", "e", "see below"]))
    elif kind == 9:
        rows.insert(
            0, ["Table 3", rng.choice(["Income, 2018 to 2022", "2024 edition", "Base 2015"])]
        )


def read_quietly(path):
    """The panel, after any advice, or None if the user is told that something is amiss."""
    options = {}
    for _ in range(2):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", xm.MobilityWarning)
            try:
                panel = xm.read_panel(path, **options)
            except ValueError as error:
                # Advice that says what it leaves out has told the user.
                outcome = re.search(r"gives \d+ region.*", str(error))
                if not outcome or ", and leaves out" in outcome[0]:
                    return None
                options = proposed(error)
                continue
        return None if any(w.category is xm.MobilityWarning for w in caught) else panel
    raise AssertionError(f"The advice {options} was refused.")


def check_damaged(path, layout, seed):
    """Whether the table was read in silence, which it must then have been rightly."""
    rng = random.Random(seed)
    values = cell_values(rng)
    rows = [list(map(str, row)) for row in layout(values)]
    header = rows[0]
    for _ in range(rng.randint(1, 3)):
        damage(rows, header, rng)
    path.write_text(text := "\n".join(";".join(row) for row in rows), "utf-8")
    if (panel := read_quietly(path)) is None:
        return False
    panel = panel.dropna("region", how="all")
    assert list(panel.time.values) == YEARS, text
    assert panel.shape[0] >= 5, text
    found = {(j, value) for row in panel.values for j, value in enumerate(row) if value == value}
    assert found == {(j, value) for row in values for j, value in enumerate(row)}, text
    # A damaged label may name a region of its own, but never another's.
    for label, row in zip(panel.region.values, panel.values, strict=True):
        for name, own in zip(NAMES, values, strict=True):
            assert name[:4] not in label or set(row[row == row]) <= set(own), text
    return True


@pytest.mark.parametrize("layout", [wide, coded, long, by_period])
def test_damage_is_never_silent(tmp_path, layout):
    silent = sum(check_damaged(tmp_path / "a.csv", layout, seed) for seed in range(80))
    assert silent >= 20  # to warn of everything would pass the rest


@pytest.mark.parametrize("slip", ["MÉRIDA", "Mérida.", "\uff2dérida", "Mérida\0"])
def test_a_region_that_is_spelled_in_two_ways_is_named(tmp_path, slip):
    path = tmp_path / "a.csv"
    rows = f"name,year,income\nMérida,2000,1\n{slip},2001,2\nLeón,2000,3\nLeón,2001,4\n"
    path.write_text(rows, "utf-8")
    with pytest.warns(xm.MobilityWarning, match="'Mérida' and .* two regions"):
        xm.read_panel(path)

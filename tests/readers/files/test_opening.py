"""From a file to its table: the format, the header, merged cells and limits."""

import csv
import gzip
import io
import itertools
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.notes import cautions
from drm_lab.readers.files import raw

RATES = [["year", "age", "deaths", "population"], [2000, "50-54", 1, 1000], [2000, "55+", 2, 1000]]
RATES += [[2001, "50-54", 3, 1000], [2001, "55+", 4, 1000]]
HMD = [
    ["Nowhere, Deaths (period 1x1)"],
    [],
    ["Year", "Age", "Female", "Male", "Total"],
    *([year, age, 1, 2, 3] for year in (2000, 2001) for age in (0, 1, "2+")),
]


def as_csv(rows):
    csv.writer(file := io.StringIO()).writerows(rows)
    return file


def as_xlsx(rows, merged=(), **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, value in cells.items():
        book.active[cell] = value
    for area in merged:
        book.active.merge_cells(area)
    book.save(file := io.BytesIO())
    return file


def rows_of(file, **options):
    frame = dl.read_table(file, **options).frame
    return [list(frame.columns), *frame.to_numpy().tolist()]


@pytest.mark.parametrize(("repeats", "more_columns"), [(1, 0), (150_000, 0), (1, 300)])
def test_cells_stay_as_written(repeats, more_columns):
    more = "".join(f",v{k}" for k in range(more_columns)), ",1" * more_columns
    text = f"area,region,id{more[0]}\n" + f"1.10,NA,007{more[1]}\n1.1,None,1e3{more[1]}\n" * repeats
    frame = dl.read_table(io.StringIO(text)).frame.iloc[:, :3]
    assert frame.drop_duplicates().to_numpy().tolist() == [["1.10", "NA", "007"], ["1.1", "None", "1e3"]]
    assert len(frame) == 2 * repeats


def test_a_last_row_whose_label_looks_like_a_note_is_kept():
    rows = [["cause", "deaths"], ["Stroke", "1"], ["Other: ill-defined", "2"], ["(Blank)", "3"]]
    assert rows_of(as_csv([*rows, ["Source: made up"]])) == rows


@pytest.mark.parametrize("saved", [as_csv, as_xlsx])
def test_format_overrules_detection(saved):
    detected = dl.read_table(saved(HMD))
    assert detected.export is not None
    assert dl.read_table(saved(HMD), format="table").export is None
    assert dl.read_table(detected, format="table").export is None
    untitled = saved(HMD[2:])
    assert dl.read_table(untitled).export is None
    assert dl.read_table(untitled, format="hmd").export.layout == detected.export.layout


@pytest.mark.parametrize("read", [dl.read_table, dl.read_rates, dl.read_series, dl.read_survey])
def test_a_wrong_format_lists_the_choices(read):
    with pytest.raises(dl.DataError, match="no format 'cdc'. Choose one of: table, .*wonder"):
        read(as_csv(RATES), format="cdc")


def test_a_format_that_does_not_fit_is_refused():
    with pytest.raises(dl.DataError):
        dl.read_table(as_csv(RATES), format="wonder")


def test_the_format_is_kept_for_the_exported_script():
    assert dl.read_rates(as_csv(RATES), format="table").source.code.options["format"] == "table"


def test_an_export_is_cut_into_cells_once(monkeypatch):
    calls, read_cells = [], raw.read_cells
    monkeypatch.setattr(raw, "read_cells", lambda *arguments: calls.append(1) or read_cells(*arguments))
    assert dl.read_table(as_csv(HMD)).export is not None
    assert len(calls) == 1


def test_merged_cells_are_filled_but_titles_and_footnotes_stay_what_they_are():
    file = as_xlsx([["Deaths"], *RATES, ["Made up"]], ["A1:D1", "A3:A4", "A5:A6", "A7:D7"])
    assert rows_of(file) == RATES
    assert not cautions(dl.read_table(file).notes)
    assert rows_of(Path(__file__).with_name("synthetic_merged.xls")) == RATES  # it also has a stray cell


def test_blank_cells_that_are_not_merged_stay_blank():
    assert rows_of(as_xlsx(RATES, A3=None))[2][0] == ""


def test_a_merged_count_is_a_caution():
    (note,) = cautions(dl.read_table(as_xlsx(RATES, ["C2:C3"])).notes)
    assert note.code == "merged_numbers"


def test_one_merged_heading_over_all_ages_is_no_header():
    file = as_xlsx([["Year", "Age group"], [None, "50-54", "55+"], [2000, 1, 2], [2001, 3, 4]], ["A1:A2", "B1:C1"])
    assert sorted(rows_of(file)[1:]) == [row[:3] for row in RATES[1:]]


LEVELS = {
    "sex": ["Male", "Female"],
    "year": ["2000", "2001", "2002"],
    "age": ["50-54", "55-59", "60+"],
    "measure": ["deaths", "population"],
}


@pytest.mark.parametrize("style", ["first", "last", "repeated", "merged"])
@pytest.mark.parametrize(("upper", "lower"), list(itertools.permutations(LEVELS, 2)))
def test_a_header_of_two_rows_gives_the_long_table(upper, lower, style):
    levels = {name: labels for name, labels in LEVELS.items() if name != "measure" or name in (upper, lower)}
    cells = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    truth = pd.Series(np.random.default_rng(0).integers(1, 20, len(cells)), cells)
    wide = truth.unstack([upper, lower]).reindex(columns=itertools.product(levels[upper], levels[lower]))
    keys, size = list(wide.index.names), len(levels[lower])
    shown = {"last": [size - 1], "repeated": range(size)}.get(style, [0])
    groups = [group if k in shown else None for group in levels[upper] for k in range(size)]
    rows = [["Synthetic"], keys + groups, [None] * len(keys) + levels[lower] * len(levels[upper])]
    rows += wide.reset_index().to_numpy().tolist()
    merged = [f"{letter}2:{letter}3" for letter in "AB"[: len(keys)]]
    merged += [f"{chr(65 + k)}2:{chr(64 + k + size)}2" for k in range(len(keys), len(rows[1]), size)]
    table = dl.read_table(as_xlsx(rows, merged) if style == "merged" else as_csv(rows))
    long = table.frame.set_index(["sex", "year", "age"])
    found = long.stack() if "measure" in levels else long["value"]
    assert found.astype(int).to_dict() == truth.to_dict()
    assert table.title == "Synthetic"


def test_repeated_numbers_in_a_first_row_of_data_are_no_header():
    rows = [["", "", "2000", "2001", "2002"], ["Male", "0", "96", "96", "75"], ["Male", "1", "9", "9", "9"]]
    assert len(dl.read_table(as_csv(rows)).frame) == 6


def test_the_shared_cases(shared_data):
    folder = shared_data.parent / "cases" / "meaning"
    merged = dl.read_rates(folder / "merged_years.xlsx").table
    assert (len(merged), merged.deaths.sum(), merged.population.sum()) == (80, 14_552, 5_991_690)
    both = dl.read_rates(folder / "two_header_rows_deaths.csv", population_file=folder / "two_header_rows.csv").table
    assert (both.deaths.sum(), both.population.sum()) == (29_104, 12_063_380)


@pytest.mark.parametrize("stray", ["x", 1])
def test_a_stray_cell_in_the_far_corner_is_passed_over(stray):
    file = as_xlsx(RATES, XFD1048576=stray)
    assert rows_of(file) == RATES
    assert "1048576" in dl.read_table(file).notes[-1]


def test_thousands_of_columns():
    rows = [RATES[0] + [f"v{k}" for k in range(5000)], *(row + [7] * 5000 for row in RATES[1:])]
    table = dl.read_table(as_csv(rows))
    assert (table.frame.shape, table.column("V4999", "a test").tolist()) == ((4, 5004), ["7"] * 4)


def test_a_file_that_unpacks_to_far_more_than_its_size_is_refused():
    content = b"2000,50,1,1000\n" * 4_000_000
    with zipfile.ZipFile(zipped := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rates.csv", content)
    for file in (zipped, io.BytesIO(gzip.compress(content, 6))):
        with pytest.raises(dl.DataError, match="more than 100 times its size"):
            dl.read_table(file)

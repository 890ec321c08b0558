"""NHANES's cycles, names and weights, on made-up tables; and the addresses that it is fetched from."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support.file_server import serving

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.readers.files.table import Table
from drm_lab.readers.nhanes import fetch_nhanes
from drm_lab.readers.survey.nhanes_cycles import pool_tables

FIRST = {1: 1, 2: 9966, 4: 31127, 10: 93703, 66: 109263, 12: 130378}  # SEQN, by release
N = np.arange(40)


def demo(release, name):
    columns = {"SEQN": FIRST[release] + N, "SDDSRVYR": release, "RIDAGEYR": 41.0 + N, "RIAGENDR": 1 + N % 2}
    columns |= {"WTMEC2YR": 10.0, "WTMEC4YR": 4.0, "SDMVSTRA": release, "SDMVPSU": 1 + N % 2}
    return Table(pd.DataFrame(columns), name)


def lab(release, name, **columns):
    return Table(pd.DataFrame({"SEQN": FIRST[release] + N, **columns}), name)


def test_the_weight_is_that_of_the_table_with_the_value():
    fasting = np.where(N % 2, 30.0, 0)
    tables = [lab(10, "GLU_J.xpt", LBXGLU=99, WTSAF2YR=fasting), demo(10, "DEMO_J.xpt"), lab(10, "BMX_J", BMXBMI=25)]
    assert (
        pool_tables(tables, "lbxglu").frame.weight.tolist()
        == pool_tables(tables).frame.weight.tolist()
        == fasting.tolist()
    )
    assert "WTSAF2YR" in pool_tables(tables, "LBXGLU").notes[-1]
    assert set(pool_tables(tables, "BMXBMI").frame.weight) == {10}


def test_four_year_weights_need_both_cycles():
    glucose = {"LBXGLU": 99, "WTSAF2YR": 30.0, "WTSAF4YR": 14.0, "WTSAF01": 1.0}
    tables = [demo(1, "DEMO"), lab(1, "LAB10AM", **glucose), demo(2, "DEMO_B"), lab(2, "L10AM_B", **glucose)]
    assert set(pool_tables(tables, "LBXGLU").frame.weight) == {28}
    assert set(pool_tables(tables[1:] + tables[:1], "RIAGENDR").frame.weight) == {8}
    assert set(pool_tables([tables[0], *tables[2:]], "LBXGLU").frame.weight) == {30}


def test_renamed_tables_find_their_cycles():
    tables = [lab(release, f"file{k}.xpt", BMXBMI=release) for k, release in enumerate([12, 66, 4, 10])]
    pooled = pool_tables(tables + [demo(release, "people.xpt") for release in (10, 12, 4, 66)], "BMXBMI")
    assert pooled.frame.groupby("time").BMXBMI.mean().to_dict() == {2006: 4, 2018: 10, 2022.6: 12}
    assert pooled.frame.groupby("time").age.last().tolist() == [80, "80+", "80+"]
    assert "overlap" in pooled.notes[0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([lab(10, "BMX_J.xpt")], "DEMO_J.xpt"),
        ([demo(10, "DEMO_J"), lab(4, "BMX_J.xpt")], "Nobody"),
        ([demo(10, "DEMO_J"), demo(10, "copy")], "Keep one"),
        ([demo(10, "DEMO_J"), lab(10, "RXQ_RX_J", SEQN=93703 + N // 2)], "several rows"),
        ([demo(66, "P_DEMO")], "two-year cycles"),
    ],
)
def test_tables_that_do_not_fit_are_named(tables, message):
    with pytest.raises(dl.DataError, match=message):
        pool_tables(tables)


@pytest.mark.parametrize("name", ["HDL", "hdl_d"])
def test_a_folder_follows_the_names_of_tables_and_variables(tmp_path, name):
    tables = [demo(2, "DEMO_B"), demo(4, "DEMO_D"), demo(12, "DEMO_L")]
    for table in [*tables, lab(2, "L13_B", LBDHDL=40 + N), lab(4, "HDL_D", LBDHDD=50 + N)]:
        pyreadstat.write_xport(table.frame, tmp_path / f"{table.name}.xpt", file_format_version=5)
    survey = dl.read_nhanes(tmp_path, "LBDHDD", tables=[name])
    assert survey.years == [2002, 2006]
    assert any("no HDL_L.xpt" in note for note in survey.notes)


def test_fetch_follows_names_and_can_do_without_the_latest_cycle(tmp_path, monkeypatch):
    monkeypatch.setenv("DRM_LAB_DATA", str(tmp_path))

    def answer(path, _):
        return (404, b"", 0) if "TCHOL_L" in path else (200, b"HEADER RECORD*******".ljust(80), 80)

    with serving(answer) as (address, asked), pytest.warns(dl.DataWarning, match="TCHOL_L.xpt: .* 404"):
        fetch_nhanes(address, ["TCHOL"])
    assert {"/1999/DataFiles/LAB13.xpt", "/2003/DataFiles/L13_C.xpt", "/2021/DataFiles/DEMO_L.xpt"} < set(asked)
    assert len(asked) == 22


@pytest.mark.parametrize("data", ["who", "nhanes"])
@pytest.mark.parametrize("address", ["", "mirror", "htp://127.0.0.1", "http://", "http://[", "http://127.0.0.1:x"])
def test_a_bad_address_gets_a_message(tmp_path, monkeypatch, capsys, data, address):
    monkeypatch.setenv("DRM_LAB_DATA", str(tmp_path))
    assert main(["fetch", data, "--from", address]) == 2
    assert "not an address" in capsys.readouterr().err


def test_a_folder_as_the_mirror_names_the_file_that_it_lacks(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DRM_LAB_DATA", str(tmp_path))
    (mirror := tmp_path / "my mirror" / "1999" / "DataFiles").mkdir(parents=True)
    (mirror / "DEMO.xpt").write_bytes(b"HEADER RECORD*******".ljust(80))
    assert main(["fetch", "nhanes", "--from", (tmp_path / "my mirror").as_uri()]) == 2
    assert "BMX.xpt: No such file" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "nhanes").iterdir()] == ["DEMO.xpt"]

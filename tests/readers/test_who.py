import io
import shutil
import socket
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from support.file_server import serving

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.readers import download
from drm_lab.readers.icd.codes import matches


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("I60-I69", ["I600", "I64", "I694", "8:A085"]),
        ("i60–i69, -I69", ["I600", "I64"]),
        ("I60 - I69 except I64 I69.4", ["I600"]),
        ("A00-B99", ["A085"]),
        ("AAA", ["AAA"]),
        ("I70; ICD-8: 431", ["I700", "8:431"]),
    ],
)
def test_cause_definitions(definition, expected):
    assert matches(definition, ["A085", "AAA", "I600", "I64", "I694", "I700", "8:A085", "8:431"]) == expected


def test_formats_and_revisions_add_up_to_the_raw_totals(shared_data):
    rates = dl.read_who(shared_data / "who", causes={"all": "AAA", "stroke": "I60-I69", "starved": "E40-E46"})
    table = rates.select("male", (1990, 2002)).table
    assert table.age.tolist()[:3] == [0, 1, 5]
    assert table[np.isinf(table.age_end)].age.unique().tolist() == [85]
    old = pd.read_csv(shared_data / "who" / "morticd08_denmark.zip").query("Year == 1990 and Sex == 1")
    totals = table.groupby("year")[["all", "stroke", "starved"]].sum(min_count=1)
    assert (
        totals.loc[1990, ["all", "stroke"]].tolist()
        == (old.Deaths1 - old.Deaths26).set_axis(old.Cause)[["A000", "A085"]].tolist()
    )
    assert totals.starved.isna().tolist() == [year < 1994 for year in range(1990, 2003)]


@pytest.mark.slow
def test_another_country_streams_in_little_memory(shared_data):
    pytest.importorskip("resource")
    code = f"""
import drm_lab as dl, psutil, re, pathlib
rates = dl.read_who({str(shared_data / "who")!r}, "sweden", {{"stroke": "I60-I69"}})
status = pathlib.Path("/proc/self/status")
peak = psutil.Process().memory_info().rss
if status.exists():
    peak = int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) * 1024
print(rates.table.query("year == 2021").stroke.sum(), peak)"""
    deaths, peak = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    raw = pd.read_csv(
        shared_data / "who" / "morticd10_part6.zip",
        usecols=["Country", "Year", "Cause", "Deaths1"],
        dtype={"Cause": str},
    )
    assert deaths == raw[(raw.Country == 4290) & (raw.Year == 2021) & raw.Cause.str.startswith("I6")].Deaths1.sum()
    assert peak < 500e6


@pytest.mark.slow
def test_bad_requests_and_files_are_named(shared_data, tmp_path):
    folder = shutil.copytree(shared_data / "who", tmp_path / "who", copy_function=shutil.copyfile)
    for country, codes, message in [
        ("Denmrk", "I64", "Did you mean Denmark"),
        ("Denmark", "I6", "not an ICD-10 code"),
        ("Denmark", "U99", "No death"),
    ]:
        with pytest.raises(dl.DataError, match=message):
            dl.read_who(folder, country, {"x": codes})
    cut = folder / "morticd10_denmark.zip"
    cut.write_bytes(cut.read_bytes()[:200_000])
    with pytest.raises(dl.DataError, match="morticd10_denmark.zip is damaged or cut short"):
        dl.read_who(folder)


@pytest.mark.slow
def test_fetch_retries_and_leaves_only_whole_files(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DRM_LAB_DATA", str(tmp_path))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("pop", "Country")
    body = buffer.getvalue()

    def flaky(path, tries):
        if "pop" in path and tries < 3:
            return (503, b"", 0) if tries == 1 else (200, body[:9], len(body))
        return 200, body, len(body)

    with serving(flaky) as (address, asked):
        assert main(["fetch", "who", "--from", address]) == 0
        assert main(["fetch", "who", "--from", address]) == 0
    assert len(asked) == len(download.WHO_FILES) + 2
    assert {p.name: p.read_bytes() for p in (tmp_path / "who").iterdir()} == dict.fromkeys(download.WHO_FILES, body)
    printed = capsys.readouterr()
    assert "not for commercial use" in printed.out
    assert "100%" in printed.err


def test_fetch_says_which_files_to_put_where(tmp_path):
    with serving(lambda *_: (200, b"<html>", 6)) as (address, _), pytest.raises(dl.DataError, match="not a data file"):
        download.fetch({"a.zip": f"{address}/a.zip"}, tmp_path, zipfile.is_zipfile, pause=0)
    with socket.socket() as closed:  # ours, but not listening
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/a.zip"
        with pytest.raises(dl.DataError, match="offline") as error:
            download.fetch({"a.zip": url}, tmp_path, zipfile.is_zipfile, pause=0)
    assert str(tmp_path) in str(error.value)
    assert url in str(error.value)
    assert not list(tmp_path.iterdir())

"""Files as people save them, and the situations that trip users of similar tools."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl

TEMPLATES = dl.paths.DATA / "templates"
READ = {
    "people": lambda file: (
        dl.read_survey(file, value="bmi", time="exam_date", birth="birth_date", where={"sex": "male"}).means
    ),
    "means": lambda file: dl.read_survey(file, value="mean", time="year", age="age", n="n", sd="sd").means,
    "rates": lambda file: dl.read_rates(file, events=["stroke", "malnutrition"]).table,
}


def workbook(frame):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        pd.DataFrame({"Read me": ["Made up"]}).to_excel(writer, sheet_name="Notes", index=False)
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
        writer.sheets["Data"].write(0, 0, "A title")
    return buffer.getvalue()


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


SAVED = {
    "utf-16, tabs": lambda f: csv(f, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda f: csv(f).encode("utf-16-le"),
    "Danish Excel": lambda f: (
        "Målinger, år for år\r\n" + csv(f, sep=";", decimal=",", date_format="%d.%m.%Y", lineterminator="\r\n")
    ).encode("cp1252"),
    "American": lambda f: csv(f, date_format="%m/%d/%Y", quoting=1).encode("utf-8-sig"),
    "old Mac": lambda f: csv(f, lineterminator="\r").encode(),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
    "titles and notes": lambda f: (
        "Table 1\n,,,\n" + csv(f).replace("\n", "\n\n", 3) + "\nSource: us, 2020\n* draft\n"
    ).encode(),
    "shouting": lambda f: csv(f.rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")).encode(),
    "xlsx": workbook,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", READ)
@pytest.mark.parametrize("saved", SAVED)
def test_saved_variants_give_the_same_result(kind, saved):
    path = TEMPLATES / f"synthetic_{kind}.csv"
    frame = pd.read_csv(path, parse_dates=["birth_date", "exam_date"] if kind == "people" else None)
    pd.testing.assert_frame_equal(READ[kind](io.BytesIO(SAVED[saved](frame))), READ[kind](path))


def text(*lines):
    return io.StringIO("\n".join(lines))


def survey(*lines, **options):
    return dl.read_survey(text(*lines), **{"value": "x", "time": "t", "age": "a", **options})


def test_infants_bands_open_groups_zeros_and_missing_counts():
    rows = [
        f"{a},{y},{d},{p}"
        for y in (2000, 2001)
        for a, d, p in [("0", 0, 9), ("1-4", "..", 9), ("5 to 9 years", 1.5, 9), ("10+", 0, 0), ("Total", 9, 9)]
    ]
    with pytest.warns(dl.DataWarning, match="parts add up to"):
        rates = dl.read_rates(text("age,year,deaths,population", *rows))
    first = rates.rates().head(4)
    assert (rates.period, first.age_end.tolist()) == (1, [1, 5, 10, np.inf])
    assert_allclose(first.rate, [0, np.nan, 1.5e5 / 9, np.nan])
    assert rates.left_out["totals, or the header again"].tolist() == [6, 11]


def test_an_unlabelled_top_group_is_pointed_out():
    lines = ["age,year,deaths,population", "75,2000,1,9", "80,2000,1,9", "85,2000,1,9"]
    assert "If it is open" in dl.read_rates(text(*lines)).notes[-1]
    assert dl.read_rates(text(*lines), open_age=85).table.age_end.tolist() == [80, 85, np.inf]


def test_wide_tables_and_their_transpose():
    deaths = text("Deaths", ",2000,2001,Total", "50-54,1,2,3", "55+,3,4,7", "Total,4,6,10")
    people = text("Year;50-54;55+", "2000;100;300", "2001;200;400")
    rates = dl.read_rates(deaths, population_file=people).rates()
    assert (rates.events.tolist(), set(rates.rate)) == ([1, 3, 2, 4], {1000})


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_value_labels_and_declared_missing_codes(form, tmp_path):
    frame = pd.DataFrame({"t": 2000.0, "a": [30, 89, 99, 31, 32], "sex": [1, 1, 1, 2, 1], "x": [1, 2, 3, 4, 999.0]})
    labels = {"a": {89: "89 or older", 99: "Refused"}, "sex": {1: "Male", 2: "Female"}}
    options = {"missing_ranges": {"x": [999]}} if form == "sav" else {"missing_user_values": {"x": ["a"]}}
    frame = frame if form == "sav" else frame.assign(x=[1, 2, 3, 4, "a"])
    getattr(pyreadstat, f"write_{form}")(frame, str(tmp_path / "f"), variable_value_labels=labels, **options)
    read = dl.read_survey(tmp_path / "f", value="x", time="t", age="a", where={"sex": "male"})
    assert (read.value.tolist(), len(read.left_out)) == ([1], 4)


def test_codes_for_missing_are_flagged_and_never_guessed():
    lines = [
        "t,a,x",
        *(f"2000,{30 + k},{24 + k % 5}" for k in range(20)),
        "2000,30,999",
        "2000,30,-9",
        "2000,30,NA",
        "2000,30,.",
    ]
    with pytest.warns(dl.DataWarning, match="-9, 999 in rows 22, 23"):
        assert len(survey(*lines)) == 22
    assert survey(*lines, missing=[999, -9]).left_out["x is missing"].tolist() == [22, 23, 24, 25]


def test_top_coded_ages_are_flagged():
    with pytest.warns(dl.DataWarning, match="exactly 80"):
        survey("t,a,x", *(f"2000,{min(70 + k % 20, 80)},1" for k in range(200)))


def test_bmi_from_either_unit():
    for height in ("180", "1.80"):
        assert survey("t,a,kg,h", f"2000,30,81,{height}", value=None, bmi_from=("kg", "h")).value == pytest.approx([25])
    with pytest.raises(dl.DataError, match="'h' has heights that are not in centimetres.*row 4"):
        survey("t,a,kg,h", "2000,30,81,180", "2000,30,81,170", "2000,30,81,1.8", value=None, bmi_from=("kg", "h"))


@pytest.mark.parametrize(
    ("time", "birth", "expected"),
    [
        ("72", "30", (1972, 42)),
        ("30014", "15/03/45", (1982, 37)),
        ("3.4.1982", "1950", (1982, 32)),
        ("2001-2002", "1950", (2002, 52)),
    ],
)
def test_years_and_dates(time, birth, expected):
    read = survey("t,b,x", f"{time},{birth},1", age=None, birth="b")
    assert (int(read.time[0]), read.age[0]) == expected
    assert read.notes


def test_exact_ages_give_the_year_of_birth():
    assert survey("t,a,x", "2000.2,30.5,1", "2000.8,30.5,1").age.tolist() == [31, 30]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("198,30,1", "'t' has impossible years, in row 202"),
        ("19882,30,1", "'t' has impossible years, in row 202"),
        ("1892,30,1", "'t' has a few years far from all the others, in row 202"),
        ("1982,300,1", "'a' gives impossible ages, in row 202"),
        ("1982,30,1,5", "Rows 202 .* more cells"),
        ('1982,"30,1', "stray quotation mark"),
    ],
)
def test_typos_are_named(line, message):
    with pytest.raises(dl.DataError, match=message):
        survey("t,a,x", *(f"{1982 + k % 2 * 5},30,1" for k in range(200)), line)


def test_an_ambiguous_date_is_a_question():
    with pytest.raises(dl.DataError, match="day first or month first"):
        survey("t,a,x", "03/04/1982,30,1")
    assert survey("t,a,x", "03/04/1982,30,1", dates="mdy").time[0] == pytest.approx(1982 + 62 / 365)


@pytest.mark.slow
def test_every_shared_file_is_read(shared_data):
    for path in shared_data.rglob("*.*"):
        if path.suffix != ".md" and "morticd" not in path.name:  # those are read in test_who.py
            assert len(dl.read_table(path).frame) > 5, path
    stata, excel = (
        dl.read_survey(shared_data / "other" / f"fertil1.{end}", value="kids", time="year", age="age")
        for end in ("dta", "xls")
    )
    pd.testing.assert_frame_equal(stata.means, excel.means)
    assert (len(stata), stata.years[0], stata.years[-1]) == (1129, 1972, 1984)
    spss, sas = (dl.read_table(shared_data / name).frame for name in ("other/BMX_J.sav", "nhanes/xpt/BMX_J.xpt.gz"))
    assert_allclose(spss.BMXBMI, sas.BMXBMI)
    assert list(dl.read_table(shared_data / "other" / "FOLK1A_a.csv").frame)[0] == "OMRÅDE"
    denmark = dl.read_rates(
        shared_data / "hmd" / "DNK.Mx_1x1.txt", population_file=shared_data / "hmd" / "DNK.Exposures_1x1.txt"
    )
    table = denmark.select("female", (1835, 1835)).rates()
    assert (table.rate[0], table.age_end.iloc[-1]) == (pytest.approx(18634.8), np.inf)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_limits_refuse_under_a_cap_on_memory(tmp_path):
    (tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"1,2,3\n" * 10**6) * 400)
    code = f"""
import resource, psutil, numpy as np, drm_lab as dl
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 300 * 10**6,) * 2)
wide = dl.Survey(np.array([1600.0, 2199.0]), np.array([0, 120]), np.ones(2))
for attempt in (lambda: dl.read_table({str(tmp_path / "bomb.csv.gz")!r}), lambda: dl.fit_drm(wide)):
    try:
        attempt()
    except dl.DataError as error:
        print(error)"""
    unpacked, grid = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert "1,000 MB" in unpacked
    assert "limit is 40,000" in grid

import pandas as pd
import pytest
from support.command_line import PAPER, STAND_IN

import drm_lab as dl
from drm_lab.commands.cli import main


def test_fit_writes_the_librarys_tables_and_a_report(tmp_path, capsys):
    assert main(["fit", str(dl.datasets.NORTH_KARELIA_FILE), *STAND_IN, *PAPER, "--out", str(tmp_path)]) == 0
    fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
    for name in ("levels", "trends", "clusters", "tests"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), getattr(fit, name), check_dtype=False)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("data:image/svg+xml") >= 4
    assert "Synthetic" in report
    assert "Synthetic" in capsys.readouterr().out
    assert 'src="http' not in report


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("year,age,weight\n2000,30,70\n", "no column 'bmi'"),
        ("year,age,bmi\n2000,30,25\n2000,31,heavy\n2005,35,26\n", "'bmi' has text among its numbers, in row"),
        ("year,age,bmi\n2000,30,25\n2000,31,24\n2000,35,26\n", "single survey"),
    ],
)
def test_bad_files_are_named_and_nothing_is_written(content, message, tmp_path, capsys):
    (tmp_path / "in.csv").write_text(content, encoding="utf-8")
    columns = ["--value", "bmi", "--time", "year", "--age", "age"]
    assert main(["fit", str(tmp_path / "in.csv"), *columns, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

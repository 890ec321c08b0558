"""A report is safe to share: it discloses no person's value, and its text runs no formula."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.report import survey_report
from drm_lab.report.tables import to_csv, to_xlsx


def test_text_never_becomes_a_formula():
    table = pd.DataFrame({"=A1": ["=1+1", "@x", "{=1}", "-2.5"], "n": [-1, 2, 3, 4]})
    assert to_csv(table).decode("utf-8-sig").splitlines() == ["'=A1,n", "'=1+1,-1", "'@x,2", "{=1},3", "-2.5,4"]
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx({"t": table}))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=A1", *table["=A1"]]]


def test_reports_hide_small_cells():
    s = dl.datasets.north_karelia()
    survey = dl.Survey(np.append(s.time, [1989.0] * 4), np.append(s.age, [40] * 4), np.append(s.value, [43.21] * 4))
    report = survey_report(dl.fit_drm(survey, age_breaks=[45]), diagnostics=True)
    assert "43.2" not in "".join(
        str(round(v, 1))
        for c in report.figures.values()
        for rows in c.to_dict()["datasets"].values()
        for row in rows
        for k, v in row.items()
        if k == "mean"
    )
    assert all(
        row["year"] != 1989
        for name in ("observed", "fitted", "residual_map")
        for row in report.figures[name].to_dict()["datasets"]["rows"]
    )
    assert not any("mean" in table for table in report.tables.values())


def test_reports_name_an_implausible_row_but_not_its_value():
    people = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE)
    people.loc[7, "bmi"] = 271.83
    with pytest.warns(dl.DataWarning):
        survey = dl.read_survey(people, value="bmi", time="exam_date", birth="birth_date")
    report = survey_report(dl.fit_drm(survey, age_breaks=[45]))
    assert "implausible in rows 7" in " ".join(report.cautions)
    assert "271" not in " ".join([*report.cautions, *report.data_used])

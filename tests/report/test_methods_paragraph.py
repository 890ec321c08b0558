"""A report's methods paragraph is made of its results' own descriptions."""

import re

import pytest

import drm_lab as dl
from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.analysis.stroke import StrokeAnalysis
from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.report import survey_report
from drm_lab.report.rates.build import report as of_rates
from drm_lab.report.stroke.build import report as of_stroke
from drm_lab.report.survey.build import report as of_surveys


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "analysis"), [(of_surveys, SurveyAnalysis), (of_rates, RatesAnalysis), (of_stroke, StrokeAnalysis)]
)
def test_the_references_are_the_works_that_the_paragraph_cites(write, analysis):
    report = write(analysis())
    listed = [re.match(r"(.+?) [A-Z]+[, ].*?\((\d{4})\)", work).groups() for work in report.references]
    for author, year in listed:
        assert re.search(rf"{author}[^.]*{year}[);]", report.methods), author
    cited = re.findall(r"[A-Za-z], (\d{4})[);]|[A-Z][^ ]+(?: and others)? \((\d{4})\)", report.methods)
    assert {"".join(years) for years in cited} <= {year for _, year in listed}


def test_the_report_of_a_fit_gives_the_fits_own_description():
    fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    assert str(fit.methods) in survey_report(fit).methods

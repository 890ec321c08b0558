"""Every caution of the data and of the fits is among a report's cautions, and never under "Data used"."""

from dataclasses import replace

import numpy as np
import pytest
from support.rate_tables import falling

import drm_lab as dl
from drm_lab import notes
from drm_lab.report import survey_report
from drm_lab.report.rates import rates_report

OF_THE_DATA = [notes.caution("test", f"Caution number {k}.") for k in range(12)]


def assert_in_place(cautions, report):
    for note in cautions:
        assert any(note in text for text in report.cautions), note
        assert not any(note in text for text in report.data_used), note


@pytest.mark.slow
def test_a_lasting_step_of_a_quarter_in_the_rates():
    table = falling((50, 69), (1995, 2015), rng=np.random.default_rng(0)).table
    stepped = table.assign(deaths=np.round(table.deaths * np.where(table.year >= 2006, 1.25, 1)))
    rates = dl.RateTable(stepped, notes=OF_THE_DATA)
    fit = dl.fit_drm(rates)
    assert notes.with_code(notes.cautions(fit.notes), "step")
    found = notes.cautions([*fit.notes, *dl.fit_apc(rates).notes, *dl.fit_lee_carter(rates).notes])
    assert_in_place(found, rates_report(rates))


def test_the_cautions_of_a_survey():
    survey = replace(dl.datasets.north_karelia(), notes=OF_THE_DATA)
    fit = dl.fit_drm(survey, age_breaks=[45], year_breaks=[1987])
    assert_in_place([*OF_THE_DATA, *notes.cautions(fit.notes)], survey_report(fit))

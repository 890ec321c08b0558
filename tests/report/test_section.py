"""Sections: how they become a report, and where their notes go."""

import pandas as pd

from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.errors import DataError
from drm_lab.methods import describe
from drm_lab.notes import caution, cautions, info
from drm_lab.report.rates.section import by_group, or_reason
from drm_lab.report.section import Section, assemble, or_refusal
from drm_lab.source import Source


def test_a_report_keeps_the_order_of_its_sections_and_gives_each_caution_once():
    first = Section("One.", details=["Two."], cautions=["Beware."], methods=describe("We counted."), code=["a = 1"])
    second = Section(
        details=["Three."], cautions=["Beware."], methods=describe("We added."), code=["b = 2"], files_only=["t"]
    )
    second.add_table("t", pd.DataFrame({"x": [1]}), "A table", headings={"x": "Count"})
    report = assemble("Title", Source("made up", synthetic=True), [first, Section(), second])
    assert (report.findings, report.cautions) == (["One.", "Two.", "Three."], ["Beware."])
    assert (report.methods, report.code) == ("We counted. We added.", "a = 1\nb = 2")
    assert (report.captions, report.headings, report.files_only) == ({"t": "A table"}, {"t": {"x": "Count"}}, ("t",))


def test_a_section_that_the_data_do_not_allow_says_why():
    def write():
        raise DataError("There is one year.")

    assert or_refusal("No trend", write) == Section("No trend: There is one year.", refused=True)


def test_a_note_is_placed_by_its_level_and_not_by_its_words():
    remark, step = info("done", "Check: this only sounds like a caution."), caution("step", "All is well.")
    section = or_reason("No answer")(lambda _: Section(notes=[remark, step]))(RatesAnalysis())
    assert (section.cautions, section.notes) == ([step], [remark])


def test_a_caution_about_one_group_stays_a_caution():
    [named] = cautions(by_group({"Men": [caution("step", "A step.", years=[2007])], "Women": []}, 2))
    assert (named, named.code, named.values) == ("Men: A step.", "step", {"years": [2007], "groups": ["Men"]})

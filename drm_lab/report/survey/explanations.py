"""Other explanations of a trend, as an analysis asks about them: a change in the population's mix, and migration."""

from dataclasses import replace

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...errors import DataError
from ...source import Name, call_code
from ..section import Section
from .composition import mix_held_constant
from .migration import migration_section


def mix(analysis: SurveyAnalysis) -> Section:
    """The trend for everyone, with and without the adjustment. Empty if nothing is held constant."""
    error = analysis.survey_error
    return mix_held_constant(analysis.series()[EVERYONE], "estimate" if isinstance(error, str) else error)


def migration(analysis: SurveyAnalysis) -> Section:
    """The cohort trends of everyone, without the effect of migration. Empty if that was not asked for."""
    file, difference = analysis.population_file, analysis.leaver_difference or 0.0
    if analysis.leaving is None and analysis.population is None:
        if difference:
            raise DataError(
                "A difference between leavers and the rest also needs the share who leave, or population counts. "
                "Give one under Advanced, on the Migration page, or with --leaving or --population."
            )
        return Section()
    fit = analysis.fit()
    if file is None:
        section = migration_section(fit, difference, leaving=analysis.leaving)
    else:
        sex = fit.survey.subject.sex or "all"
        section = migration_section(fit, difference, leaving=analysis.leaving, population=file.open(), sex=sex)
        counts = Name(call_code("dl.read_table", file.path))  # an upload has no path, so the script names it
        call = call_code("dl.migration_effect", Name("fit"), difference, population=counts, sex=sex)
        section.code = [f"migration = {call}"]
    return replace(section, answer=f"All groups together: {section.answer}") if analysis.by else section

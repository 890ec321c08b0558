"""What could make the findings of a survey wrong."""

from collections.abc import Iterator

from ... import notes
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...classical.standardise.series import Series
from ...drm import Fit
from ...survey import Survey
from ...uncertainty.survey_error import MAY_BE_REAL
from ..wording import joined

_MUCH_MISSING = 0.1


def _much_missing(analysis: SurveyAnalysis) -> list[str]:
    survey = analysis.survey()
    if "ages" in analysis.reading:  # the rows left out are of all ages, such as children who were never asked
        at_ages = notes.with_code(survey.notes, "missing_at_ages")
        found: list[str] = [note for note in at_ages if note.values["share"] >= _MUCH_MISSING]
    else:
        missing = sum(note.values["rows"] for note in notes.with_code(survey.notes, "missing_values"))
        share = missing / (missing + len(survey.with_open_ages))
        found = [f"Missing values kept {missing:,} rows out ({share:.0%})."] if share >= _MUCH_MISSING else []
    return [f"{text} Those people may differ from the rest." for text in found]


def _of_the_data(survey: Survey) -> Iterator[str]:
    if survey.source.synthetic:
        yield "These data are synthetic. They show how the method works, and say nothing about real people."
    if survey.counted == "people" and not survey.unadjusted.is_weighted and survey.n is None:
        yield (
            "The analysis is unweighted. If some people were more likely than others to be sampled or to take part, "
            "it describes the sample and not the population."
        )
    yield from notes.cautions(survey.notes)


def _of_the_intervals(fit: Fit) -> Iterator[str]:
    error, count = fit.survey_error, len(fit.survey.waves)
    if error is not None and error.how == "unknown":
        yield _too_few(count)
    elif error is None or (error.how == "assumed" and error.sd == 0):
        yield "The model's intervals leave out each survey's own error, and so may be too narrow."
    yield from notes.cautions(fit.notes)


def _of_series(series: Series, fit: Fit) -> list[notes.Note]:
    """The notes of an observed series. That its swings may be real is said once, by the model if it says so."""
    said = any(notes.with_code(fit.notes, code) for code in MAY_BE_REAL)
    return [note for note in series.notes if not (said and note.code in MAY_BE_REAL)]


def filters(analysis: SurveyAnalysis, option: str) -> list[str]:
    """Who was kept by "where", or left out by "exclude", in the reader's words: "sex is 1 (Men)"."""
    dropped = notes.with_code(analysis.survey().notes, option)
    return [f"{note.values['column']} is {note.values['named']}" for note in dropped]


def _too_few(count: int) -> str:
    return (
        f"There are too few surveys ({count}) to tell a real change from each survey's own error, such as a new "
        "instrument or a lower response rate. The intervals leave that error out, and so may be too narrow."
    )


_ALWAYS = (
    "The surveys measured different people. A lasting change in how they were measured, in who took part or in who "
    "moved away or died would look like a real change. Nothing here shows a cause."
)


def fit_cautions(fit: Fit) -> list[str]:
    return [*dict.fromkeys([*_of_the_data(fit.survey), *_of_the_intervals(fit)]), _ALWAYS]


def cautions(analysis: SurveyAnalysis) -> list[str]:
    """Those of the data, of the observed change and of the model; then any that only a group has."""
    fit, series = analysis.fit(), analysis.series()
    everyone = series[EVERYONE]
    found = [
        *_of_the_data(fit.survey),
        *_much_missing(analysis),
        *_of_the_intervals(fit),
        *notes.cautions([*everyone.means.notes, *_of_series(everyone, fit)]),
    ]
    if reasons := filters(analysis, "exclude"):
        found.append(f"The findings do not cover people for whom {', or '.join(reasons)}: they were left out.")
    if everyone.survey_error.how == "unknown":
        found.append(_too_few(len(fit.survey.waves)))
    of_groups: dict[notes.Note, list[str]] = {}
    of_all_data = {note.code for note in notes.cautions(fit.survey.notes)}
    for name, group in analysis.fits().items():
        # A problem in some rows of the file has been said of all the data already.
        said = [note for note in notes.cautions(group.survey.notes) if note.code in of_all_data]
        for note in notes.cautions([*group.notes, *_of_series(series[name], group)]):
            if note not in found and note not in said:
                of_groups.setdefault(note, []).append(name)
    found += [note.reworded(f"{', '.join(names)}: {note}") for note, names in of_groups.items()]
    if fit.survey.about.adjusted_for and (analysis.by or analysis.versus):
        found.append(
            f"Each group was held at its own mix of {joined(fit.survey.about.adjusted_for)}. "
            "A gap between the groups may still come from a difference between their mixes."
        )
    if analysis.forecast:
        found.append("The forecast carries recent trends on. It cannot foresee a new policy, treatment or crisis.")
    return [*dict.fromkeys(found), _ALWAYS]

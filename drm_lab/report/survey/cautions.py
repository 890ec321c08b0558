"""What in these data could make the findings of a survey wrong. Remarks that always hold are in `methods`."""

from collections.abc import Iterable, Iterator

from ... import notes
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...classical.standardise.series import Series
from ...drm import Fit
from ...survey import Survey
from ...uncertainty.survey_error import MAY_BE_REAL
from ..wording import ages, joined

_MUCH_MISSING = 0.1

_SERIOUSNESS = (
    "synthetic",  # the finding is about nobody
    *("step", "not_converged"),  # the change itself may be false
    "",  # any other, such as a fault in the files
    *("fewer_ages", "much_missing", "unweighted", "own_mix"),  # the people may not stand for the population
    *("too_few_surveys", "no_survey_error", *MAY_BE_REAL),  # the intervals may be wrong
)


def _most_serious_first(found: Iterable[notes.Note]) -> list[str]:
    def place(note: notes.Note) -> int:
        return _SERIOUSNESS.index(note.code if note.code in _SERIOUSNESS else "")

    return [*sorted(dict.fromkeys(found), key=place)]


def _fewer_ages(analysis: SurveyAnalysis) -> list[notes.Note]:
    covered, read = analysis.subject(), analysis.survey().with_open_ages.subject
    if covered.ages == read.ages:
        return []
    reason = "a survey or a group has nobody of the other ages"
    if isinstance(analysis.standard, dict):
        reason = "the standard has no weights for the other ages"
    text = f"The data include people {ages(read)}, but the trend covers only those {ages(covered)}, because {reason}."
    return [notes.caution("fewer_ages", text)]


def _much_missing(analysis: SurveyAnalysis) -> list[notes.Note]:
    survey = analysis.survey()
    if "ages" in analysis.reading:  # the rows left out are of all ages, such as children who were never asked
        at_ages = notes.with_code(survey.notes, "missing_at_ages")
        found: list[str] = [note for note in at_ages if note.values["share"] >= _MUCH_MISSING]
    else:
        missing = sum(note.values["rows"] for note in notes.with_code(survey.notes, "missing_values"))
        share = missing / (missing + len(survey.with_open_ages))
        text = f"{missing:,} rows ({share:.0%}) were left out because a value was missing."
        found = [text] if share >= _MUCH_MISSING else []
    return [notes.caution("much_missing", f"{text} Those people may differ from the rest.") for text in found]


def _of_the_data(survey: Survey) -> Iterator[notes.Note]:
    if survey.source.synthetic:
        text = "These data are synthetic. They show how the method works, and say nothing about real people."
        yield notes.caution("synthetic", text)
    if survey.counted == "people" and not survey.unadjusted.is_weighted and survey.n is None:
        yield notes.caution(
            "unweighted",
            "The analysis is unweighted. If some people were more likely than others to be sampled or to take part, "
            "it describes the sample and not the population.",
        )
    yield from notes.cautions(survey.notes)


def _of_the_intervals(fit: Fit) -> Iterator[notes.Note]:
    error = fit.survey_error
    if error is not None and error.how == "unknown":
        yield _too_few(len(fit.survey.waves))
    elif error is None or (error.how == "assumed" and error.sd == 0):
        text = "The model's intervals leave out each survey's own error, and so may be too narrow."
        yield notes.caution("no_survey_error", text)
    yield from notes.cautions(fit.notes)


def _of_series(series: Series, fit: Fit) -> list[notes.Note]:
    """The notes of an observed series. That its swings may be real is said once, by the model if it says so."""
    said = any(notes.with_code(fit.notes, code) for code in MAY_BE_REAL)
    return [note for note in series.notes if not (said and note.code in MAY_BE_REAL)]


def _too_few(count: int) -> notes.Note:
    return notes.caution(
        "too_few_surveys",
        f"There are too few surveys ({count}) to tell a real change from each survey's own error, such as a new "
        "instrument or a lower response rate. The intervals leave that error out, and so may be too narrow.",
    )


def fit_cautions(fit: Fit) -> list[str]:
    return _most_serious_first([*_of_the_data(fit.survey), *_of_the_intervals(fit)])


def cautions(analysis: SurveyAnalysis) -> list[str]:
    """Those of the data, of the observed change, of the model and of single groups, the most serious first."""
    fit, series = analysis.fit(), analysis.series()
    everyone = series[EVERYONE]
    found = [
        *_of_the_data(fit.survey),
        *_fewer_ages(analysis),
        *_much_missing(analysis),
        *_of_the_intervals(fit),
        *notes.cautions([*everyone.means.notes, *_of_series(everyone, fit)]),
    ]
    if everyone.survey_error.how == "unknown":
        found.append(_too_few(len(fit.survey.waves)))
    if fit.survey.about.adjusted_for and (analysis.by or analysis.versus):
        text = (
            f"Each group was held at its own mix of {joined(fit.survey.about.adjusted_for)}. "
            "A gap between the groups may still come from a difference between their mixes."
        )
        found.append(notes.caution("own_mix", text))
    of_groups: dict[notes.Note, list[str]] = {}
    of_all_data = {note.code for note in notes.cautions(fit.survey.notes)}
    for name, group in analysis.fits().items():
        # A problem in some rows of the file has been said of all the data already.
        said = [note for note in notes.cautions(group.survey.notes) if note.code in of_all_data]
        for note in notes.cautions([*group.notes, *_of_series(series[name], group)]):
            if note not in found and note not in said:
                of_groups.setdefault(note, []).append(name)
    found += [note.reworded(f"{', '.join(names)}: {note}") for note, names in of_groups.items()]
    return _most_serious_first(found)

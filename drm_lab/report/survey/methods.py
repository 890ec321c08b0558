"""The methods paragraph of a survey's report, and the works that it cites."""

from collections.abc import Sequence
from importlib.metadata import version

from ...classical.standardise.series import Series
from ...drm import Fit
from ...drm.engine.options import RULES
from ...drm.percentages import shown
from ...notes import Note, info, with_code
from .. import references
from ..wording import joined, subject


def citing(work: str, sentence: str) -> Note:
    """A sentence for `methods` that cites one of the `references`."""
    return info("citation", sentence, work=work)


def _data(fit: Fit) -> list[str]:
    survey = fit.survey
    what = fit.label if fit.link == "log" else subject(survey, shown(fit).unit == "%")
    sentences = [f"We estimated {what} from {len(survey.waves)} cross-sectional surveys ({survey.describe()})."]
    design = {"weights": survey.weight, "strata": survey.strata, "sampling clusters": survey.psu}
    if used := [name for name, column in design.items() if column is not None]:
        sentences.append(f"Standard errors allow for the {joined(used)} of the design, by linearisation.")
    if not survey.is_weighted:
        sentences.append("No sampling weights were applied.")
    return sentences


def observed_methods(series: Series, groups: Sequence[str]) -> list[str]:
    standard, open_from = series.standard, series.means.given.open_from
    sentences = [
        f"Each survey's estimate was directly standardised to {standard.title}, in the age groups "
        f"{joined(standard.names)}. We took the last survey minus the first, and the slope of a straight line "
        "through all of them."
    ]
    if series.survey_error.how == "estimated":
        sentences.append(
            citing(
                references.PAULE_MANDEL,
                "The intervals of both include each survey's own error, estimated from the scatter about a smooth "
                "course (Paule and Mandel, 1982).",
            )
        )
    if len(groups) > 1:
        compared = (
            f"The groups were analysed apart, with the same standard, and {joined(groups[1:])} "
            f"compared with {groups[0]}"
        )
        adjusted = citing(references.HOLM, f"{compared}, with Holm's adjustment (Holm, 1979).")
        sentences.append(adjusted if len(groups) > 2 else f"{compared}.")
    if open_from is not None:
        sentences.append(
            f"People in an open age group (from {open_from}) count in these estimates but not in the model or the "
            "number above, since their years of birth are unknown."
        )
    return sentences


def _model(fit: Fit) -> list[str]:
    sentences = [
        citing(
            references.DYNAMIC_REGRESSION,
            "We followed each birth cohort through the surveys by dynamic regression (Moltchanov and Mikhalskii, "
            "2008), in which a cohort's level changes each year by the cohort trend of its age and year.",
        ),
        "The trends were smooth."
        if fit.blocks is None
        else f"The trends were constant within {len(fit.blocks)} blocks of age and period.",
    ]
    if fit.link == "logit":
        sentences.append("The model was logistic; we give its results as percentages, with errors by the delta method.")
    if fit.blocks or fit.options.keys() & {*RULES, "weights"}:
        sentences.append(
            f"The smoothing put a weight of {fit.penalty:.4g} on second differences of the levels along age and time "
            f"(the paper's smoothness index: {fit.smoothness:.3g}), leaving {fit.edf:.1f} effective parameters."
        )
    else:
        sentences.append(
            f"The surface was a sum of curves by age, year and cohort and their products ({fit.edf:.1f} effective "
            "parameters), with smoothing based on restricted maximum likelihood."
        )
    if len(fit.tests):
        tested = "Neighbouring blocks were compared by F tests, with and without adjustment (Holm, 1979)."
        sentences.append(citing(references.HOLM, tested))
    if fit.survey_error is None or fit.survey_error.how == "unknown":
        return [*sentences, "The model's intervals do not allow for each survey's own error."]
    view = shown(fit)
    size = f"{view.survey_error_sd:.2g} {view.change_unit}".strip()
    return [*sentences, f"The model's intervals allow for each survey's own error (SD {size}, {fit.survey_error.how})."]


def methods(fit: Fit, before: Sequence[str] = (), after: Sequence[str] = ()) -> Note:
    """A paragraph for a paper, with any other sentences `before` and `after` those on the model."""
    closing = (
        "A cohort trend is the sum of ageing and of the times, and cannot separate the two. "
        f"All intervals are 95% intervals. We used drm-lab {version('drm-lab')}."
    )
    sentences = [*_data(fit), *before, *_model(fit), *after, closing]
    works = {sentence.values["work"] for sentence in with_code(sentences, "citation")}
    return info("methods", " ".join(sentences), works=works)


def cited_in(paragraph: Note) -> list[str]:
    """The references of a paragraph from `methods`, in alphabetical order."""
    return sorted(paragraph.values["works"])

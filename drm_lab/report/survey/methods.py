"""The methods paragraph of a survey's report: the data, each result's own description, and what the report adds."""

from importlib.metadata import version

from ... import references
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...drm import Fit
from ...drm.percentages import shown
from ...methods import Methods, describe
from ...notes import with_code
from ...rates import RateTable
from ..wording import in_sentence, joined, people
from .naming import estimated

_GENERATIONS = describe(
    "From the model we compared each decade of birth with people born ten years earlier, as the mean difference of "
    "the fitted levels at the ages at which both were surveyed. Whether a gap is called clear follows Holm's "
    "adjustment (Holm, 1979); the intervals are not adjusted.",
    "We split the model's standardised change into change within cohorts, which is the sum over the years of the "
    "age-standardised cohort trends, and the rest, which is cohort replacement (after Firebaugh, 1989).",
    citing=[references.HOLM, references.FIREBAUGH],
)
_STANDARDISED_FORECAST = describe(
    "In the forecast of the standardised value, new cohorts enter at the level of the last one seen, and future "
    "changes of trend are the same at every age."
)


_ALWAYS = (
    "Each survey measured different people, so a lasting change in how they were measured, or in who took part, "
    "would look like a real change. The results do not show a cause."
)


def left_out(analysis: SurveyAnalysis) -> list[str]:
    """A sentence for each group of people that the user chose to leave out."""
    return [
        "Pregnant women were left out."
        if [label.lower() for label in one.labels] == ["pregnant"]
        else f"People whose {in_sentence(one.title or one.column)} is {joined(one.labels, 'or')} were left out."
        for one in analysis.subject().filters
        if not one.keeps
    ]


def in_brief(analysis: SurveyAnalysis) -> list[str]:
    """The method in everyday words."""
    survey, series, subject = analysis.survey(), analysis.series()[EVERYONE], analysis.subject()
    weighted = ", weighted to represent the population" if survey.unadjusted.is_weighted else ""
    held = f" The mix of {joined(subject.adjusted_for)} was also held constant." if subject.adjusted_for else ""
    size = f"The results come from {series.table.n.sum():,.0f} people in {len(series.table)} surveys{weighted}."
    model = (
        f"A model that follows each generation, at ages {survey.grid.first_age} to {survey.grid.last_age}, "
        "gives the chart of generations, which is not age-standardised."
    )
    if analysis.forecast:
        model += " Its forecast is age-standardised, and cannot foresee a new policy, treatment or crisis."
        if survey.open_from is not None:
            model += " People too old for the model are given the forecast for its highest age."
    return [
        " ".join([size, *left_out(analysis), "A 95% interval is the range of values that fit the data."]),
        f"Every survey was given the same mix of ages (age-standardised), so ageing does not explain a change. "
        f"A survey's own figure, without that adjustment, may differ.{held}",
        model,
        _ALWAYS,
    ]


def of_fit(fit: Fit, forecast: int) -> Methods:
    """The data and the model."""
    adjusted = describe(*with_code(fit.survey.notes, "adjusted"))
    return _data(fit) + adjusted + _model(fit) + (_STANDARDISED_FORECAST if forecast else Methods())


def of_analysis(analysis: SurveyAnalysis) -> Methods:
    """The data, the observed series, the model, and the comparisons of groups and of generations."""
    fit, series = analysis.fit(), analysis.series()[EVERYONE]
    open_from = series.means.given.open_from
    chosen = describe(
        f"The analysis covers {people(analysis.subject())}.",
        *left_out(analysis),
        f"People in an open age group (from {open_from}) are not in that number or in the model, since their years of "
        "birth are unknown."
        if open_from is not None
        else "",
    )
    forecast = _STANDARDISED_FORECAST if analysis.forecast else Methods()
    return _data(fit) + chosen + series.methods + _model(fit) + forecast + _GENERATIONS + _groups(analysis)


def closing() -> Methods:
    return describe(
        _ALWAYS,
        "A cohort trend combines the effects of age and of calendar period, which cannot be separated.",
        f"All intervals are 95% intervals. We used drm-lab {version('drm-lab')}.",
    )


def _data(fit: Fit) -> Methods:
    if isinstance(fit.given, RateTable):
        return describe(f"We estimated {fit.label} from a table of events and person-years ({fit.given.describe()}).")
    survey = fit.survey.unadjusted
    what = fit.label if fit.link == "log" else estimated(survey, shown(fit).unit == "%", short=False)
    design = {"weights": survey.weight, "strata": survey.strata, "sampling clusters": survey.psu}
    used = [name for name, column in design.items() if column is not None]
    return describe(
        f"We estimated {what} from {len(survey.waves)} cross-sectional surveys ({survey.describe()}).",
        f"We used the {joined(used)} of the sampling design." if used else "",
        "" if survey.is_weighted else "No sampling weights were applied.",
    )


def _model(fit: Fit) -> Methods:
    percent = "We give the logistic model's results as percentages, with standard errors by the delta method."
    return fit.methods + describe(percent if fit.link == "logit" else "")


def _groups(analysis: SurveyAnalysis) -> Methods:
    names = list(analysis.groups())
    if len(names) < 2:
        return Methods()
    compared = describe(
        "Each group was analysed apart in the same way and with the same standard; the numbers above are those for "
        f"everyone. We compared {joined(names[1:])} with {names[0]} by the differences between their standardised "
        "estimates in each survey, allowing for any sampling clusters that they share."
    )
    if len(names) == 2:
        return compared
    text = "Whether a difference between groups is called clear follows Holm's adjustment (Holm, 1979)."
    return compared + describe(text, citing=[references.HOLM])

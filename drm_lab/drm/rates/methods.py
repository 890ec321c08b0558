"""The methods paragraph of a smooth surface of rates."""

from ... import references
from ...methods import Methods, describe
from ..engine.solution import Solution
from .regression import OUTLIER, PRIOR_SHIFT


def describe_surface(solution: Solution, stiffness: float, has_infants: bool) -> Methods:
    """Describe the model, with the values that this fit used."""
    infancy = ", a spline in year for age 0" if has_infants else ""
    scaled = "" if stiffness == 1 else f", and then multiplied by {stiffness:g}"
    return describe(
        "We fitted a smooth surface of log rates by age and year. The model is drm-lab's own: it takes from the "
        "dynamic regression method (Moltchanov and Mikhalskii, 2008) only the cohort trend, the change from one "
        "year and age to the next year and age.",
        f"Counts were quasi-Poisson, with Pearson's dispersion of at least 1 (here {solution.variance:.2f}). "
        "An age group is the mean log rate of its ages, a period lies at its middle, and an open group is left out.",
        "The log rate is the sum of a level for each single age, a tensor product of cubic B-splines in year (knots "
        "about 5 years apart, or more in a long series) and age (at most 13 pieces, shorter in childhood), a cubic "
        f"B-spline in year of birth{infancy}, and a random shift for each year that is common to all ages.",
        "The smooth terms have penalties on second differences (Eilers and Marx, 1996), lighter at the youngest ages, "
        "and the cohort term also has one on its size. Their weights were chosen by approximate restricted maximum "
        f"likelihood (Wood and Fasiolo, 2017){scaled}.",
        _shifts(solution),
        "Levels and trends leave the shifts out. Their 95% intervals are Bayesian (Wahba, 1983), with our own "
        "adjustment that each log weight is lowered by its standard error.",
        citing=[references.DYNAMIC_REGRESSION, references.EILERS_MARX, references.WOOD_FASIOLO, references.WAHBA],
    )


def _shifts(solution: Solution) -> str:
    error = solution.survey_error
    if error is None or error.how == "assumed":
        return f"The SD of the shifts was assumed to be {error.sd if error else 0:.1%}."
    return (
        f"The SD of the shifts was estimated at {error.sd:.1%}, counting an assumed shift of {PRIOR_SHIFT:.0%} as one "
        f"more observation; a year more than {OUTLIER} SDs out got a larger variance of its own."
    )

"""The methods paragraph of an expansion study, written from the choices and constants that its fit used."""

from .. import references
from ..methods import Methods, describe
from .bootstrap import REPLICATES
from .error_model import DRIFTS, POISSON_PRIOR
from .model import ExpansionModel
from .regression import RESIDUAL
from .selection import COLLINEAR

EXCESS = describe(
    "The deaths attributed to the exposure in a cell were its observed deaths times 1 - exp(-E), where E is the sum "
    "of the fitted terms that contain the exposure. The excess was the attributed deaths of the period, minus those "
    "of the study's other years times the ratio of the two lengths; as in the paper, years lost to the lag count in "
    "those lengths."
)


def describe_model(model: ExpansionModel) -> Methods:
    """What all sexes share: the rows, the variables and the way of choosing terms."""
    setup = model.setup
    return describe(
        "We used the expansion method of Kristensen and Sparre-Sørensen (2015).",
        f"The log death rate from {setup.outcome}, per 100,000, was regressed on products of these variables, with a "
        f"row for each year of {setup.years[0] + setup.lag}-{setup.years[1]} and each age group (first ages "
        f"{model.data.age.min():g} to {model.data.age.max():g}): Age, the group's first age; TD, which is (year - "
        f"{setup.origin}) / 100; their squares Age2 and TD2; X, the group's death rate from {setup.exposure} per "
        f"100,000; and X_lag, that rate with a lag of {setup.lag} year{'' if setup.lag == 1 else 's'}.",
        f"Step, which we added to the paper's model, is 1 from {setup.step} on and 0 before." if setup.step else "",
        f"The exposure was rotated by {setup.shift} years, as a negative control." if setup.shift else "",
        f"Terms were chosen from the paper's full expansion: of two variables that correlated by {COLLINEAR} or more "
        "one was dropped, and then the term with the smallest |t| was removed for as long as that was below 1, "
        "keeping the constant, any step and one exposure term."
        if setup.terms == "selected"
        else "",
        citing=[references.STROKE],
    )


def describe_fit(model: ExpansionModel) -> Methods:
    """What may differ between the sexes: the terms, and how they were fitted."""
    setup = model.setup
    if setup.family == "log":
        how = "least squares" + (" with weights of age squared" if setup.age_weights else "")
    else:
        how = "quasi-Poisson regression of the counts, in place of the paper's least squares"
    if RESIDUAL in model.result.params:
        how += ", and then again with each age group's residual of the year before (0 in its first year) as a term"
    who = {"male": "men", "female": "women"}.get(setup.sex or "", "all people")
    return describe(f"For {who}, the terms {', '.join(model.terms)} were fitted by {how}.") + describe_cohorts(model)


def describe_cohorts(model: ExpansionModel) -> Methods:
    """The first stage of the cohort method, if there was one."""
    if model.cohorts is None:
        return Methods()
    stage, (first, last) = model.cohorts, model.setup.years
    start = stage.data.year.min()
    earlier = f", with the exposure before {first} at its lowest level in each age group" if start < first else ""
    return describe(
        f"In the cohort method, a first regression on {start}-{last} added a dummy for each year of birth (year minus "
        f"Age) from {stage.born[0]} to {stage.born[-1]}{earlier}. The dummies' coefficients then entered the model "
        "as one more variable, B, and rows of other cohorts were left out."
    )


def describe_interval() -> Methods:
    """The parametric bootstrap and its model of the errors."""
    serial, between_ages, ratios = (
        ", ".join(f"{value:g}" for value in sorted(set(values)))
        for values in zip(*(drift for drift in DRIFTS if drift.variance_ratio), strict=True)
    )
    return describe(
        f"The paper gives no interval for the excess. drm-lab's own 95% interval is a basic parametric bootstrap of "
        f"the coefficients: {REPLICATES:,} times, normal errors were added to the fitted log rates and every stage "
        "was fitted again by weighted least squares. The terms, the exposure and the observed deaths were held fixed.",
        "The errors had a Poisson part, of variance 1 / expected deaths, and a first-order autoregressive part. Each "
        f"replicate drew the latter's autocorrelation ({serial}), correlation between age groups ({between_ages}) and "
        f"variance ({ratios} times the median Poisson variance) in proportion to the restricted likelihood, and a "
        f"common scale for both parts from its posterior distribution. Poisson errors alone had a prior probability "
        f"of {POISSON_PRIOR:.2f}, and the other combinations shared the rest equally.",
    )

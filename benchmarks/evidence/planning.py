"""The planner's calculated power beside that of repeated fits to synthetic people, for designs drawn at random."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from drm_lab import fit_drm
from drm_lab.simulation import Design, Plan, draw_survey, named_truth, plan_surveys
from drm_lab.simulation.experiments import breaks, change_of_trend

from .rows import Row


def random_design(rng: np.random.Generator) -> Design:
    """Return 3 to 10 surveys, 1 to 6 years apart, evenly or not; some with clusters, weights or their own error."""
    gaps = rng.integers(1, 6) + rng.integers(0, 2, rng.integers(2, 10)) * rng.integers(0, 2)
    return Design(
        years=tuple(2000 + int(year) for year in np.cumsum([0, *gaps])),
        people=int(rng.choice([500, 1500, 4000])),
        ages=[(25, 64), (20, 69), (40, 59)][rng.integers(3)],
        clusters=int(rng.choice([0, 0, 30])),
        oversample=float(rng.choice([1, 1, 1, 3])),
        survey_error=float(rng.choice([0, 0.1, 0.2])),
    )


def random_plans(seed: int) -> Iterator[Plan]:
    """Yield plans whose power is between 30% and 95%, where an error would show."""
    rng = np.random.default_rng(seed)
    while True:
        design = random_design(rng)
        for size in np.exp(rng.uniform(np.log(0.02), np.log(2), 20)):
            plan = plan_surveys(named_truth("campaign", design.grid, size), design)
            if 0.3 < plan.power() < 0.95:
                yield plan
                break


def simulated_power(plan: Plan, draws: int, seed: int) -> float:
    """Return the share of fits that find the change. With too few surveys they are given their error, as planned."""
    grid = plan.design.grid
    error = "estimate" if plan.can_estimate_error else plan.design.survey_error
    surveys = (draw_survey(plan.truth, plan.design, np.random.SeedSequence([seed, draw])) for draw in range(draws))
    fits = (fit_drm(survey, **breaks(grid), survey_error=error) for survey in surveys)
    return float(np.mean([fit.test(change_of_trend(grid))["p"][0] < 0.05 for fit in fits]))


def rows(draws: int, designs: int = 12, seed: int = 3) -> Iterator[Row]:
    for number, plan in enumerate(islice(random_plans(seed), designs)):
        design = plan.design
        situation = (
            f"{len(design.years)} surveys of {design.people:,} over {design.years[-1] - design.years[0]} years, "
            f"{design.clusters} clusters, own error {design.survey_error:g}, change {plan.change:.2f}"
        )
        yield Row("Planner: calculated", situation, "power", float(plan.power()), draws)
        yield Row("Planner: simulated", situation, "power", simulated_power(plan, draws, number), draws)

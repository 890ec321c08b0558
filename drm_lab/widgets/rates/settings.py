"""The settings of the models in the rates app, one list for each page under Advanced."""

from functools import partial

import ipywidgets as w

from ...analysis.rates import RatesAnalysis
from ...analysis.rates.inputs import age_groups
from ...classical.standardise.rates import INTERVALS
from ...errors import DataError
from ...projection.rates import METHODS
from ..controls import choice, entry, slider
from .controls import App, has_ages, typed_years


def rate_interval(app: App) -> list[w.Widget]:
    intervals = {label: name for name, label in INTERVALS.items()}
    return [app.bind(choice("Intervals of rates", intervals), "rate_interval", visible=has_ages)]


def _year(text: str) -> int | None:
    years = typed_years(text)
    if len(years) > 1:
        raise DataError("Give one year for the jump: the first of the new coding.")
    return years[0] if years else None


def _series(analysis: RatesAnalysis) -> dict[str, str | int]:
    ages = {f"ages {label}": age for age, label in age_groups(analysis.rates()).items()}
    return {"the standardised rate": "standardised", "the crude rate": "crude", **ages}


def _all_years(analysis: RatesAnalysis) -> tuple[int, int]:
    rates = analysis.rates()
    years = set(rates.table.year.tolist()) - set(rates.skipped_periods)
    return min(years), max(years)


def joinpoint(app: App) -> list[w.Widget]:
    selections = {"weighted BIC": "wbic", "permutation tests": "permutation"}
    most = {"By the series' length": None} | {str(count): count for count in range(8)}
    intervals = {"allow for the search": "resampled", "parametric (narrow)": "parametric"}
    return [
        app.bind(choice("Trend in", ["standardised"]), "trend_of", options=_series),
        app.bind(choice("Choose joinpoints by", selections), "selection"),
        app.bind(choice("Most joinpoints", most), "max_joinpoints"),
        app.bind(choice("Intervals", intervals), "trend_interval"),
        app.bind(choice("Allow for autocorrelation", {"no": "independent", "yes, AR(1)": "ar1"}), "joinpoint_errors"),
        app.bind(entry("Jump: first year of a new coding", example="such as 1999"), "jump", parse=_year),
    ]


def decomposition(app: App) -> list[w.Widget]:
    return [app.bind(slider("Split the change between", (0, 1), 0, 1), "change_between", bounds=_all_years)]


def _references(scale: str, analysis: RatesAnalysis) -> dict[str, float | None]:
    return {"The middle one": None} | {f"{at:g}": float(at) for at in getattr(analysis.apc_choices(), f"{scale}s")}


def _widths(analysis: RatesAnalysis) -> dict[str, int | None]:
    widths = analysis.change(width=None).apc_choices().widths
    return {"Automatic": None} | {f"{width} years" if width > 1 else "1 year": int(width) for width in widths}


def age_period_cohort(app: App) -> list[w.Widget]:
    methods = {"Poisson regression": "poisson", "least squares, as NCI": "wls"}
    references = [
        app.bind(choice(f"Reference {scale}", [""]), f"reference_{scale}", options=partial(_references, scale))
        for scale in ("age", "period", "cohort")
    ]
    return [
        app.bind(choice("Fit by", methods), "apc_method", visible=has_ages),
        app.bind(choice("Cell width", [""]), "width", options=_widths),
        *references,
    ]


def projection(app: App) -> list[w.Widget]:
    methods = {title: name for name, title in METHODS.items()}
    return [app.bind(choice("Method", methods), "projection_method", visible=has_ages)]

"""The controls of the rates app, for the data and for each question."""

import io
import re
from functools import partial
from typing import Any

import ipywidgets as w

from ...analysis.files import DataFile
from ...analysis.rates import RatesAnalysis
from ...analysis.rates.inputs import age_groups, parse_weights, parse_years
from ...classical.standardise.rates import INTERVALS
from ...errors import DataError, listing
from ...projection.rates import METHODS
from ..analysis_app import AnalysisApp
from ..controls import button, buttons, choice, entry, row, slider
from ..data_input import DETECT
from ..transfer import Upload

App = AnalysisApp[RatesAnalysis]

_PARTS = {"age": "Age", "year": "Year or period", "events": "Events", "population": "Person-years", "sex": "Sex"}
_STANDARDS = {
    "World (WHO 2000-2025)": "who2000",
    "World (Segi)": "segi",
    "Europe 1976": "esp1976",
    "Europe 2013": "esp2013",
    "US 2000": "us2000",
    "My own": "own",
}


def has_ages(analysis: RatesAnalysis) -> bool:
    return not analysis.is_series()


def _column_names(analysis: RatesAnalysis) -> dict[str, str | None]:
    return DETECT | {str(name): str(name) for table in analysis.tables() for name in table.frame.columns}


def _needs_column(part: str, analysis: RatesAnalysis) -> bool:
    is_own_layout = any(table.export is None for table in analysis.tables())
    return is_own_layout and (part in ("age", "year") or has_ages(analysis))


def columns(app: App) -> dict[str, Any]:
    """Which column plays which part."""
    found = {
        part: app.bind(
            choice(f"{label} column", DETECT),
            f"reading.{part}",
            options=_column_names,
            visible=partial(_needs_column, part),
            write=lambda name: name[0] if isinstance(name, list) and len(name) == 1 else name,
        )
        for part, label in _PARTS.items()
    }
    for field, label in {"rate_column": "Rate column", "se_column": "Standard error column"}.items():
        found[field] = app.bind(choice(label, DETECT), field, options=_column_names, visible=lambda a: a.is_series())
    return found


def sex(app: App) -> w.Dropdown:
    return app.bind(
        choice("Sex", ["all"]),
        "sex",
        options=lambda a: {"all": None} | {name: name for name in a.whole().sexes if name != "all"},
        visible=lambda a: len(a.whole().sexes) > 1 and not a.by_sex,
    )


def compare_by(app: App) -> w.Dropdown:
    return app.bind(
        choice("Compare by", ["Nothing"]),
        "by",
        options=lambda a: {"Detect" if a.is_series() else "Nothing": None} | {name: name for name in a.groupings()},
        visible=lambda a: a.by or a.groupings(),
        put=lambda a, column: a.compared_by(column),
    )


def group(app: App, label: str, field: str) -> w.Dropdown:
    return app.bind(
        choice(label, [""]),
        field,
        shown=lambda a: a.reference() if field == "baseline" else a.chosen(),
        options=lambda a: {name: name for name in a.names()},
        visible=lambda a: a.compares(),
    )


def standard(app: App) -> list[w.Widget]:
    return [
        app.bind(choice("Standard population", _STANDARDS), "standard", visible=has_ages),
        app.bind(
            entry("First ages and weights", example="0=31; 15=43; 45=26"),
            "weights",
            parse=parse_weights,
            write=lambda weights: "; ".join(f"{age}={weight:.10g}" for age, weight in weights.items()),
            visible=lambda a: a.standard == "own" and has_ages(a),
        ),
    ]


def _years(text: str) -> list[int]:
    words = re.split(r"[\s,;]+", text.strip(" ,;"))
    if words != [""] and not all(re.fullmatch(r"\d{4}", word) for word in words):
        raise DataError(f"Cannot read {text!r} as years. Type them in full, such as 2020, 2021.")
    return [int(word) for word in words if word]


def skip_years(app: App) -> w.Widget:
    return app.bind(
        entry("Years left out", example="such as 2020, 2021"),
        "skip_years",
        parse=_years,
        write=lambda years: ", ".join(map(str, years)),
    )


def offer_to_skip(app: App, years: list[int]) -> w.HBox:
    return buttons(button(f"Leave out {listing(years)}", lambda: app.update(lambda a: a.skipping(years))))


def rate_interval(app: App) -> w.Dropdown:
    intervals = {label: name for name, label in INTERVALS.items()}
    return app.bind(choice("Intervals of rates", intervals), "rate_interval", visible=has_ages)


def _year(text: str) -> int | None:
    years = _years(text)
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


def trend(app: App) -> w.HBox:
    selections = {"weighted BIC": "wbic", "permutation tests": "permutation"}
    most = {"By the series' length": None} | {str(count): count for count in range(8)}
    intervals = {"allow for the search": "resampled", "parametric (narrow)": "parametric"}
    return row(
        app.bind(choice("Trend in", ["standardised"]), "trend_of", options=_series),
        app.bind(choice("Choose joinpoints by", selections), "selection"),
        app.bind(choice("Most joinpoints", most), "max_joinpoints"),
        app.bind(choice("Intervals", intervals), "trend_interval"),
        app.bind(choice("Allow for autocorrelation", {"no": "independent", "yes, AR(1)": "ar1"}), "joinpoint_errors"),
        app.bind(entry("Jump: first year of a new coding", example="such as 1999"), "jump", parse=_year),
        app.bind(slider("Split the change between", (0, 1), 0, 1), "change_between", bounds=_all_years),
    )


def excess(app: App, label: str, field: str, example: str) -> w.Widget:
    return app.bind(
        entry(label, example=example),
        field,
        parse=lambda text: parse_years(text) if text.strip() else None,
        write=lambda years: "{}-{}".format(*years),
    )


def _references(scale: str, analysis: RatesAnalysis) -> dict[str, float | None]:
    return {"The middle one": None} | {f"{at:g}": float(at) for at in getattr(analysis.apc_choices(), f"{scale}s")}


def _widths(analysis: RatesAnalysis) -> dict[str, int | None]:
    widths = analysis.change(width=None).apc_choices().widths
    return {"Automatic": None} | {f"{width} years" if width > 1 else "1 year": int(width) for width in widths}


def cohorts(app: App, drift: w.Widget) -> w.HBox:
    methods = {"Poisson regression": "poisson", "least squares, as NCI": "wls"}
    references = [
        app.bind(choice(f"Reference {scale}", [""]), f"reference_{scale}", options=partial(_references, scale))
        for scale in ("age", "period", "cohort")
    ]
    return row(
        drift,
        app.bind(choice("Fit by", methods), "apc_method", visible=has_ages),
        app.bind(choice("Cell width", [""]), "width", options=_widths),
        *references,
    )


def projection(app: App, horizon: w.Widget) -> w.HBox:
    """A file can only be added by its upload button; its drop-down list can take it away again."""

    def take(files: list[io.BytesIO]) -> None:
        def change(analysis: RatesAnalysis) -> RatesAnalysis:
            if not analysis.files:
                raise DataError("A future population goes with your own data. Upload those first.")
            return analysis.with_future(DataFile.from_upload(files[0].name, files[0].getvalue()))

        app.update(change)

    units = DETECT | {"people": 1, "thousands": 1000, "millions": 10**6}
    methods = {title: name for name, title in METHODS.items()}
    return row(
        app.bind(choice("Method", methods), "projection_method", visible=has_ages),
        horizon,
        buttons(Upload("Upload a future population", take, app.refuse)),
        app.bind(
            choice("Future population", ["None"]),
            "future",
            options=lambda a: {"None": None, a.future: a.future},
            visible=lambda a: a.future,
            put=lambda a, name: a if name else a.with_future(None),
        ),
        app.bind(choice("It counts", units), "future_population_unit", visible=lambda a: a.future),
    )

"""The controls of the rates app that say what to study. The models' own are in `settings`."""

import re
from functools import partial
from typing import Any

import ipywidgets as w

from ...analysis.rates import RatesAnalysis
from ...analysis.rates.inputs import parse_weights, parse_years
from ...errors import DataError, listing
from ..analysis_app import AnalysisApp
from ..controls import button, buttons, choice, entry, hint, slider
from ..data_input import DETECT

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
    found["future"] = app.bind(
        choice("File of the future population", ["None"]),
        "future",
        options=lambda a: {"None": None} | {file.name: file.name for file in a.files},
        visible=lambda a: len(a.files) > 1,
        put=lambda a, name: a.change(future=name, future_population_unit=None) if name else a.with_future(None),
    )
    return found


def outcome(app: App) -> list[w.Widget]:
    """The words for what was counted, and where."""
    measures = DETECT | {"deaths": "deaths", "new cases": "cases"}
    return [
        app.bind(entry("Name of the outcome", example="such as colon cancer"), "outcome", parse=_words),
        app.bind(choice("The events are", measures), "measure"),
        app.bind(entry("Place", example="such as Norway"), "place", parse=_words),
    ]


def _words(text: str) -> str | None:
    return text.strip() or None


def span(app: App, label: str, column: str) -> w.Widget:
    """A slider for the range of "age" or of "year"."""
    return app.bind(slider(label, (0, 1), 0, 1), f"{column}s", bounds=lambda a: a.span(column))


def sex(app: App) -> w.Dropdown:
    return app.bind(
        choice("Sex", ["all"]),
        "sex",
        options=lambda a: {"all": None} | {name: name for name in a.whole().sexes if name != "all"},
        visible=lambda a: len(a.whole().sexes) > 1 and not a.by_sex,
    )


def people_are(app: App) -> w.Dropdown:
    """For files that are about one sex and do not say so."""
    return app.bind(
        choice("The people are", {"both sexes, or not known": None, "male": "male", "female": "female"}),
        "people_are",
        visible=lambda a: (
            a.people_are or not (a.by_sex or a.subject().sex or (has_ages(a) and len(a.whole().sexes) > 1))
        ),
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


def typed_years(text: str) -> list[int]:
    words = re.split(r"[\s,;]+", text.strip(" ,;"))
    if words != [""] and not all(re.fullmatch(r"\d{4}", word) for word in words):
        raise DataError(f"Cannot read {text!r} as years. Type them in full, such as 2020, 2021.")
    return [int(word) for word in words if word]


def skip_years(app: App) -> w.Widget:
    return app.bind(
        entry("Years left out", example="such as 2020, 2021"),
        "skip_years",
        parse=typed_years,
        write=lambda years: ", ".join(map(str, years)),
    )


def offer_to_skip(app: App, years: list[int]) -> w.HBox:
    leave_out = button(f"Leave out {listing(years)}", lambda: app.update(lambda a: a.skipping(years)))
    return buttons(leave_out, hint("The latest rates are unusual. See what the trend is without them."))


def drift(app: App) -> w.Dropdown:
    drifts = {"cohorts": "cohort", "periods": "period"}
    return app.bind(choice("Give the steady trend to", drifts), "drift", visible=has_ages)


def horizon(app: App) -> w.Widget:
    return app.bind(slider("Years ahead", 10, 1, 30), "horizon", visible=has_ages)


def future_unit(app: App) -> w.Dropdown:
    units = DETECT | {"people": 1, "thousands": 1000, "millions": 10**6}
    return app.bind(choice("The future population counts", units), "future_population_unit", visible=lambda a: a.future)


def excess(app: App, label: str, field: str, example: str) -> w.Widget:
    return app.bind(
        entry(label, example=example),
        field,
        parse=lambda text: parse_years(text) if text.strip() else None,
        write=lambda years: "{}-{}".format(*years),
    )

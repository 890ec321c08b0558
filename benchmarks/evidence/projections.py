"""Projections of real death rates, ten years on. The forecast and its intervals were chosen on women; this is men."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.projection.methods import METHODS

from .rows import Row

CAUSES = {
    "lung cancer": "C33-C34; ICD-8: A051",
    "stomach cancer": "C16; ICD-8: A047",
    "ischaemic heart disease": "I20-I25; ICD-8: A083",
    "stroke": "I60-I69",
    "suicide": "X60-X84; ICD-8: A147",
}


def real_series(sex: str) -> dict[str, tuple[dl.RateTable, str | None]]:
    """All deaths in Britain and Denmark, and five causes in Denmark, up to 2019."""
    folder = Path(os.environ.get("DRM_LAB_TEST_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))
    found: dict[str, tuple[dl.RateTable, str | None]] = {}
    for name, code, what in [("United Kingdom", "GBR", "Deaths"), ("Denmark", "DNK", "Mx")]:
        people = folder / "hmd" / f"{code}.Exposures_1x1.txt"
        rates = dl.read_rates(folder / "hmd" / f"{code}.{what}_1x1.txt", population_file=people)
        found[name] = rates.select(sex, years=(1950, 2019)), None
    who = dl.read_who(folder / "who", "Denmark", CAUSES).select(sex, years=(1969, 2019))
    return found | {cause: (who, cause) for cause in CAUSES}


def held_out(rates: dl.RateTable, cause: str | None, methods: Iterable[str] = METHODS) -> pd.DataFrame:
    """Each method's projection beside what was observed ten years later, at the table's own ages under 100."""
    observed = rates.rates(cause)
    found = []
    for year in observed.year.max() - 5 * np.arange(4):
        past = rates.select(years=(0, year - 10))
        then = observed[observed.year == year]
        people = observed[observed.year > year - 10][["age", "year", "population"]]
        for method in methods:
            projection = dl.project(past, 10, people, method, cause=cause)
            total = projection.totals.iloc[-1]
            cells = projection.table.drop(columns="events").merge(then[["year", "age", "events", "rate"]])
            total_covered = total.events_lower <= then.events.sum() <= total.events_upper
            found.append(cells[cells.age < 100].assign(method=method, total_covered=total_covered))
    cells = pd.concat(found)
    cells["expected"] = cells.estimate * cells.population / 100_000
    cells["covered"] = cells.rate.between(cells.lower, cells.upper)
    return cells[cells.groupby(["year", "age"]).expected.transform("median") >= 5]


def rows(draws: int) -> Iterator[Row]:
    """The data are real, so `draws` is not used."""
    for name, (rates, cause) in real_series("male").items():
        cells = held_out(rates, cause, ["drm"])
        situation = f"Real death rates of men: {name}"
        yield Row("Projection: ten years on, by age", situation, "coverage", cells.covered.mean(), len(cells))
        totals = cells.groupby("year").total_covered.first()
        yield Row("Projection: ten years on, all ages", situation, "coverage", totals.mean(), len(totals))


def scores(sex: str) -> pd.DataFrame:
    """The root mean squared error of each method's log rates, and the coverage of the default."""
    found = {}
    for name, (rates, cause) in real_series(sex).items():
        cells = held_out(rates, cause)
        squares = np.log((cells.events + 0.5) / (cells.expected + 0.5)) ** 2
        error = squares.groupby(cells.method).mean() ** 0.5
        ours = cells[cells.method == "drm"]
        found[name] = {
            **error,
            "covered": ours.covered.mean(),
            "totals covered": ours.groupby("year").total_covered.first().mean(),
        }
    table = pd.DataFrame(found).T
    table.loc["mean"] = table.mean()
    return table


if __name__ == "__main__":
    print(scores("male").round(3).to_string())

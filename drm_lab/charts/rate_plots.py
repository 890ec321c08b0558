"""Observed rates by age, period and cohort: the four classical plots and the hexamap. No model is fitted."""

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import PER, RateTable, age_label
from .base import INK, Chart, Spec, field, finish, layer, measure, ordered, spaced, tooltips, whole
from .labels import labelled
from .words import in_whom, rate_title, what

_RATE = "Rate per 100,000"
_AXES = {"age": "Age", "period": "Year", "cohort": "Year of birth"}
_LINES = {"age": "Ages", "period": "Period", "cohort": "Born around"}
_HOW_TO_READ = {
    ("age", "period"): "Parallel lines suggest that all ages changed at the same times.",
    ("age", "cohort"): "Parallel lines suggest that each generation keeps its own level.",
    ("period", "age"): "Lines that turn in the same years suggest an effect of the times.",
    ("cohort", "age"): "Lines that turn at the same years of birth suggest an effect of generations.",
}
PLOTS = tuple(_HOW_TO_READ)
"""The four classical plots: what is on the horizontal axis, and what each line stands for."""

_MOST_LINES = 10
_MOST_HEXAGONS = 5000
_HEXAGON = "M-1,0L-0.5,-0.866L0.5,-0.866L1,0L0.5,0.866L-0.5,0.866Z"


def classical_plot(rates: RateTable, by: str, lines: str, cause: str | None = None) -> Chart:
    """Draw one of the four classical plots of the observed rates, on a log scale.

    Parameters
    ----------
    rates
        A table of rates. It needs no counts.
    by
        The horizontal axis: ``"age"``, ``"period"`` or ``"cohort"``.
    lines
        What each line stands for: ``"period"`` or ``"cohort"`` if `by` is ``"age"``, and otherwise ``"age"``.
    cause
        The column of events, if the table has several.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import rate_plots
    >>> chart = rate_plots.classical_plot(dl.datasets.bladder_cancer(), by="age", lines="cohort")
    """
    if (by, lines) not in PLOTS:
        raise DataError("Plot rates by 'age' with lines for 'period' or 'cohort', or the reverse.")
    rows, notes = _closed_rows(rates, cause)
    width = _narrowest(rows, rates.period)
    if rows.age_end.max() - rows.age.min() >= 20:
        width *= -(-5 // width)
    years = rows.year.max() + rates.period - rows.year.min()
    length = width if years >= 4 * width or lines == "cohort" else rates.period
    cells, merged = _cells(rows, rates, width, length)
    if (cells.rate == 0).any():
        notes.append("Zeros cannot be drawn.")
    key = cells[f"{lines}_group"]
    shown = spaced(key[cells.rate > 0], _MOST_LINES, margin=0.05 if lines == "cohort" else 0)
    if len(shown) < key.nunique():
        notes.append(f"{len(shown)} of {key.nunique()} lines are shown.")
    cells = cells[key.isin(shown)].sort_values([f"{lines}_group", by])
    cells = cells.assign(line=cells[f"{lines}s"], rate=cells.rate.where(cells.rate > 0))
    shared: Spec = {
        "x": whole(by, _AXES[by]),
        "y": {**measure("rate", rate_title(rates), type="log", nice=False), "axis": _log_ticks(cells.rate)},
        "color": ordered("line", _LINES[lines], cells.line),
    }
    tips = tooltips("ages", "periods", rate=_RATE)
    layers = [layer("line", **shared, strokeWidth=1.5), layer("circle", **shared, size=14, opacity=1, tooltip=tips)]
    if by != "cohort" and lines != "cohort":  # the lines of cohorts end at different places, so they keep a legend
        layers = labelled(layers, "Ages " if lines == "age" else "")
    title = f"Rates by {by}, a line for each {lines}: {what(rates, cause)}"
    note = " ".join([in_whom(rates, cause), _HOW_TO_READ[by, lines], *merged, *notes])
    return finish(layers, title, rates.source, note, rows=cells[[by, "line", "ages", "periods", "rate"]])


def hexamap(rates: RateTable, cause: str | None = None, relative: bool = False) -> Chart:
    """Draw the rates on a Lexis plane, sheared so that age, period and cohort meet at 60 degrees.

    Parameters
    ----------
    rates
        A table of rates. It needs no counts.
    cause
        The column of events, if the table has several.
    relative
        Whether to divide each rate by its age's geometric mean. Otherwise age usually dominates the colours.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import rate_plots
    >>> chart = rate_plots.hexamap(dl.datasets.bladder_cancer(), relative=True)
    """
    rows, notes = _closed_rows(rates, cause)
    width = _narrowest(rows, rates.period)
    area = (rows.age_end.max() - rows.age.min()) * (rows.year.max() + rates.period - rows.year.min())
    width *= int(np.ceil(np.sqrt(area / _MOST_HEXAGONS) / width))
    cells, merged = _cells(rows, rates, width, width)
    x, y = _sheared(cells.age_group, cells.period_group)
    cells = cells.assign(x=x, y=y, value=cells.rate.where(cells.rate > 0))
    title = f"Hexamap of rates: {what(rates, cause)}"
    color = measure("value", _RATE, type="log", scheme="viridis", nice=False)
    color["legend"] = _log_ticks(cells.value)
    if relative:
        cells["value"] /= np.exp(np.log(cells.value).groupby(cells.age_group).transform("mean"))
        reach = max(float(np.exp(np.log(cells.value).abs().quantile(0.98))), 1.05) if cells.value.any() else 2
        ends = [1 / reach, 1, reach]
        color = measure("value", "Rate ratio", type="log", scheme="blueorange", domain=ends, clamp=True, nice=False)
        color["legend"] = {"format": ".2~r", "values": ends}
        title = f"Hexamap of rates over each age's geometric mean: {what(rates, cause)}"
    if cells.value.isna().any():
        notes.append("Grey: no events.")

    guides = _guides(cells, width)
    pixels = min(440 / (np.ptp(x) + width), 440 / (np.ptp(y) + width), 40 / width)  # for a year
    margin = width + 50 / pixels
    across, up = [x.min() - margin, x.max() + margin], [y.min() - margin, y.max() + 0.7 * margin]
    place: Spec = {
        "x": {**measure("x", None, domain=across, nice=False), "axis": None},
        "y": {**measure("y", None, domain=up, nice=False), "axis": None},
    }
    # A symbol's size is the square of its width; a little overlap hides the seams.
    hexagon: Spec = {"shape": _HEXAGON, "size": (2 / np.sqrt(3) * width * pixels + 0.7) ** 2, "filled": True}
    tips = tooltips("ages", "periods", "cohorts", rate=_RATE)
    layers = [
        layer("point", "zeros", **place, **hexagon, opacity=1, color="#d9dde2", tooltip=tips),
        layer("point", **place, **hexagon, opacity=1, color=color, tooltip=tips),
        layer("rule", "guides", **place, x2=field("x2"), y2=field("y2"), color=INK, opacity=0.35, strokeWidth=0.6),
    ]
    for scale, angle, align, dx in [("age", 30, "right", -3), ("period", 270, "right", -3), ("cohort", 330, "left", 3)]:
        words = layer("text", "guides", **place, text=field("label"), angle=angle, align=align, dx=dx, color=INK)
        layers.append({**words, "transform": [{"filter": f"datum.scale == '{scale}'"}]})
    note = " ".join(["Periods run straight up, ages down to the right, cohorts up to the right.", *merged, *notes])
    size = (round(np.ptp(across) * pixels), round(np.ptp(up) * pixels))
    cells = cells[["x", "y", "value", "rate", "ages", "periods", "cohorts"]].round(5)
    tables = {"rows": cells.dropna(subset="value"), "zeros": cells[cells.value.isna()], "guides": guides}
    return finish(layers, title, rates.source, note, size, **tables)


def _sheared(age: pd.Series, period: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the x and y of points on the hexamap."""
    return period * np.sqrt(3) / 2, age - period / 2


def _guides(cells: pd.DataFrame, width: int) -> pd.DataFrame:
    """Return a few lines of equal age, period and cohort. Each starts at its label, just outside the map."""
    guides = []
    for scale, (older, later) in {"age": (0, -1), "period": (-1, 0), "cohort": (1, 1)}.items():
        groups = np.unique(cells[f"{scale}_group"])
        step = next(step for step in (1, 2, 5, 10, 20, 50, 1000) if len(groups) <= 10 * step)
        for group in groups[groups // width % step == 0]:
            line = cells[cells[f"{scale}_group"] == group]
            line = line.iloc[np.argsort((older * line.age_group + later * line.period_group).to_numpy())]
            start, end = line.iloc[-1], line.iloc[0]
            x, y = _sheared(start.age_group + 0.7 * older * width, start.period_group + 0.7 * later * width)
            x2, y2 = _sheared(end.age_group, end.period_group)
            label = {"age": f"age {start.ages}", "period": start.periods, "cohort": f"born {start.cohorts}"}[scale]
            guides.append({"scale": scale, "label": label, "x": x, "y": y, "x2": x2, "y2": y2})
    return pd.DataFrame(guides)


def _log_ticks(values: pd.Series) -> Spec:
    """Return an axis with ticks at 1, 2 and 5, or at powers of ten for a wide range."""
    low, high = values.min(), values.max()
    if not high > 8 * low:
        return {"tickCount": 5, "format": ",.3~r"}
    digits = (1,) if high > 300 * low else (1, 2, 5)
    ticks = [digit * 10.0**power for power in range(-4, 7) for digit in digits]
    return {"values": [tick for tick in ticks if low <= tick <= high], "format": ",.3~r"}


def _closed_rows(rates: RateTable, cause: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Return the known rates without the open top age group, and notes on what is left out."""
    rows = rates.select().rates(cause).dropna(subset="rate")
    is_open = np.isinf(rows.age_end)
    if is_open.all():
        raise DataError("There are no rates for closed age groups to plot. Widen the ages or years.")
    notes = [f"Ages {rows.age[is_open].min():g}+ mix many cohorts and are left out."] if is_open.any() else []
    if skipped := rates.subject.skipped_years:
        notes.append(f"Left out, as asked: {listing(skipped)}.")
    return rows[~is_open].astype({"age_end": int}), notes


def _narrowest(rows: pd.DataFrame, period: int) -> int:
    """Return the side of the smallest square that holds whole periods and the usual age group."""
    usual = int((rows.age_end - rows.age).mode().max())
    return period * -(-usual // period)


def _cells(rows: pd.DataFrame, rates: RateTable, width: int, length: int) -> tuple[pd.DataFrame, list[str]]:
    """Return the rates in cells of `width` ages by `length` years, and a note if rows were merged.

    A row is spread over its single ages first, so any grouping can be drawn.
    """
    spans = (rows.age_end - rows.age).to_numpy()
    aligned = int(rows.age[spans == np.bincount(spans).argmax()].min())
    single = rows.iloc[np.repeat(np.arange(len(rows)), spans)]
    age = single.age.to_numpy() + np.concatenate([np.arange(span) for span in spans])
    weight = single.population.to_numpy() / np.repeat(spans, spans) if rates.has_counts else np.ones(len(age))
    year = single.year.to_numpy()
    columns = {
        "age_group": age - (age - aligned) % width + width / 2,
        "period_group": year - (year - year.min()) % length + length / 2,
        "age": age,
        "year": year,
        "weight": weight,
        "events": weight * single.rate.to_numpy() / PER,
    }
    groups = pd.DataFrame(columns).groupby(["age_group", "period_group"])
    youngest, oldest = (groups.age.agg(end).groupby("age_group").transform(end) for end in ("min", "max"))
    first, last = (groups.year.agg(end).groupby("period_group").transform(end) for end in ("min", "max"))
    last = last + rates.period - 1
    cells = pd.DataFrame(
        {
            "rate": PER * groups.events.sum() / groups.weight.sum(),
            "age": (youngest + oldest + 1) / 2,
            "period": (first + last + 1) / 2,
            "ages": [age_label(start, end + 1) for start, end in zip(youngest, oldest, strict=True)],
            "periods": [age_label(start, end + 1) for start, end in zip(first, last, strict=True)],
        }
    ).reset_index()
    cells["cohort"] = cells.period - cells.age
    cells["cohort_group"] = cells.period_group - cells.age_group
    cells["cohorts"] = [f"{born:g}" for born in cells.cohort_group]
    if len(cells) >= len(rows):
        return cells, []
    how = "" if rates.has_counts else ", as plain means of the rates"
    return cells, [f"Merged into cells of {width} by {length} years{how}."]

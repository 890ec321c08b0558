"""What many rows cost."""

import io

import numpy as np
from fitting import people
from measuring import at_most, megabytes, peak_bytes, seconds

import drm_lab as dl


def read_and_fit(source):
    survey = dl.read_survey(source, value="x", time="time", birth="born")
    fit = dl.fit_drm(survey, age_breaks=[35, 45, 55], year_breaks=[1965])
    return fit.levels, fit.trends, fit.tests


def six_sums(frame):
    time, born, x = (frame[name].to_numpy() for name in ("time", "born", "x"))
    year = np.floor(time)
    f, cell = time - year, ((year - 1950) * 50 + (year - born - 25)).astype(np.intp)
    return [np.bincount(cell, term) for term in (None, f, x, f * f, f * x, x * x)]


def five_million_rows():
    frame, work = people(5_000_000), "5 million rows from a DataFrame, checked and fitted"
    ours, theirs = seconds(lambda: read_and_fit(frame), lambda: six_sums(frame))
    yield at_most(work, ours, "one NumPy pass", theirs, 2)
    extra = peak_bytes(lambda: read_and_fit(frame))
    yield at_most("The same: extra memory", extra, "the input", frame.memory_usage().sum(), 1, megabytes)


def ten_times_the_rows():
    files = [people(count).round(3).to_csv(index=False).encode() for count in (2_000_000, 200_000)]
    works = [lambda file=file: read_and_fit(io.BytesIO(file)) for file in files]
    large, small = seconds(*works, repeats=3)
    yield at_most("A CSV file of 2 million rows, read and fitted", large, "200,000 rows", small, 11)
    large, small = map(peak_bytes, works)
    yield at_most("The same: memory", large, "200,000 rows", small, 11, megabytes)

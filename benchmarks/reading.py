"""What reading costs, for few rows and for many."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from fitting import people
from measuring import at_most, megabytes, peak_bytes, seconds

import drm_lab as dl

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "ba170d0"
STOPWATCH = """
import pathlib, statistics, timeit
import drm_lab as dl
assert pathlib.Path(dl.__file__).resolve().parents[1] == pathlib.Path.cwd().resolve(), dl.__file__
print(statistics.median(timeit.repeat(lambda: {call}, number=1, repeat={repeats})))
"""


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


def rate_files(years):
    """Events in five-year groups and population by single age, for 20 places and their total."""
    rng, keys = np.random.default_rng(0), ["place", "year", "age"]
    cells = pd.MultiIndex.from_product([range(20), range(1800, 1800 + years), range(100)], names=keys)
    frame = pd.DataFrame({"population": rng.integers(1000, 9000, len(cells))}, cells).reset_index()
    frame = pd.concat([frame, frame.groupby(keys[1:], as_index=False).sum().assign(place="Total")]).astype(
        {"place": str}
    )
    deaths = frame.assign(age=frame.age // 5 * 5, deaths=frame.population // 1000).groupby(keys).deaths.sum()
    return deaths.to_csv().encode(), frame.to_csv(index=False).encode()


def ten_times_the_rates():
    def read(deaths, people):
        return dl.read_rates(io.BytesIO(deaths), population_file=io.BytesIO(people), add_up="place")

    works = [partial(read, *rate_files(years)) for years in (200, 20)]
    large, small = seconds(*works, repeats=3)
    yield at_most("Two tables of rates with 500,000 rows, checked and joined", large, "50,000 rows", small, 11)
    large, small = map(peak_bytes, works)
    yield at_most("The same: memory", large, "50,000 rows", small, 11, megabytes)


def seconds_in(trees, call, repeats):
    """The median time of a call with the drm_lab of each folder, in processes of their own that take turns."""

    def once(tree):
        command = [sys.executable, "-c", STOPWATCH.format(call=call, repeats=repeats)]
        return float(subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}))

    rounds = [[once(tree) for tree in trees] for _ in range(3)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def against_release(rows=5_000_000):
    """The readers beside those of an earlier release, on the same files."""
    with tempfile.TemporaryDirectory() as folder:
        release, small, large = (Path(folder) / name for name in ("release", "rates.csv", "people.csv"))
        archive = subprocess.check_output(["git", "archive", RELEASE, "drm_lab", "data"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        cells = pd.MultiIndex.from_product([range(2015, 2020), range(30, 85, 5)], names=["year", "age"])
        rng = np.random.default_rng(0)
        counts = {"deaths": rng.poisson(80, len(cells)), "population": rng.integers(50_000, 90_000, len(cells))}
        pd.DataFrame(counts, cells).to_csv(small)
        people(rows).round(3).to_csv(large, index=False)
        read_people = f"dl.read_survey({str(large)!r}, value='x', time='time', birth='born')"
        for work, call, repeats in [
            (f"`read_rates`, a CSV file of {len(cells)} rows", f"dl.read_rates({str(small)!r})", 31),
            (f"`read_survey`, a CSV file of {rows:,} rows", read_people, 1),
        ]:
            ours, theirs = seconds_in([ROOT, release], call, repeats)
            yield at_most(work, ours, f"release {RELEASE}", theirs, 1)

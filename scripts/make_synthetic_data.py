"""Write the synthetic stand-ins in data/. Run: uv run python scripts/make_synthetic_data.py"""

import pandas as pd

from drm_lab import datasets
from drm_lab.simulation.denmark import danish_records
from drm_lab.simulation.karelia import north_karelia_records

north_karelia_records().to_csv(datasets.NORTH_KARELIA_FILE, index=False, lineterminator="\n")
danish_records().to_csv(datasets.DANISH_FILE, index=False, lineterminator="\n")

templates = datasets.DATA / "templates"
north_karelia_records().iloc[::10].to_csv(templates / "synthetic_people.csv", index=False, lineterminator="\n")
survey = datasets.north_karelia()
people = pd.DataFrame(
    {"year": survey.time.astype(int), "age": [f"{a}-{a + 4}" for a in survey.age // 5 * 5], "bmi": survey.value}
)
means = people.groupby(["year", "age"]).bmi.agg(n="count", mean="mean", sd="std").round(2)
means.to_csv(templates / "synthetic_means.csv", lineterminator="\n")
danish_records().query("sex == 'female' and year >= 1994").to_csv(
    templates / "synthetic_rates.csv", index=False, lineterminator="\n"
)

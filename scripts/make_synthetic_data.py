"""Write the synthetic stand-ins in data/. Run: uv run python scripts/make_synthetic_data.py"""

from drm_lab import datasets
from drm_lab.simulation.denmark import danish_records
from drm_lab.simulation.karelia import north_karelia_records

north_karelia_records().to_csv(datasets.NORTH_KARELIA_FILE, index=False, lineterminator="\n")
danish_records().to_csv(datasets.DANISH_FILE, index=False, lineterminator="\n")

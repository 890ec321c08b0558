"""Speed and memory, each beside its rival in one run: uv run python benchmarks [NAME ...]

Coverage and false alarms, written to docs/evidence.csv: uv run python benchmarks evidence [PART ...]

Needs Chromium, and R with mgcv (Debian: r-base-core, r-cran-mgcv). The data are synthetic, except in
`national` and `trends-page`, which read the Human Mortality Database's files from DRM_LAB_TEST_DATA/hmd.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for both sides, R included
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import apc_speed  # noqa: E402
import classroom  # noqa: E402
import fitting  # noqa: E402
import joinpoints  # noqa: E402
import pages  # noqa: E402
import projecting  # noqa: E402
import rate_levels  # noqa: E402
import rates_against_mgcv  # noqa: E402
import reading  # noqa: E402
from evidence import table  # noqa: E402

PARTS = {
    "mgcv": fitting.against_mgcv,
    "gam": fitting.against_gam,
    "national": rates_against_mgcv.national,
    "grid": fitting.larger_grid,
    "simulations": fitting.simulations,
    "rows": reading.five_million_rows,
    "files": reading.ten_times_the_rows,
    "rate-files": reading.ten_times_the_rates,
    "readers": reading.against_release,
    "standardise": rate_levels.standardising,
    "joinpoints": joinpoints.joinpoints,
    "apc": apc_speed.apc_against_glm,
    "nordpred": projecting.nordpred_against_glm,
    "slider": pages.slider,
    "trends-page": pages.trends_page,
    "opening": pages.opening,
    "server": classroom.server_alone,
    "class": classroom.twenty_visitors,
}

if sys.argv[1:2] == ["evidence"]:
    table.main(sys.argv[2:])
    sys.exit()
if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
print("| Work | drm-lab | Beside | Ratio | Target |\n|---|---|---|---|---|")
for name in sys.argv[1:] or PARTS:
    for line in PARTS[name]():
        print(f"| {' | '.join(line)} |", flush=True)

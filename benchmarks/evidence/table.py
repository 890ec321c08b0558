"""Run parts of the evidence, and write their figures to docs/evidence.csv, one figure a row."""

import argparse
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from pathlib import Path

import pandas as pd

PARTS = (
    "smooth",
    "clustered",
    "feedback",
    "classical",
    "planning",
    "rate_levels",
    "joinpoint",
    "apc_tests",
    "rates",
    "projections",
    "stroke",
    "comparison",
    "excess",
    "composition",
    "migration",
)
"""Each is a module here, with a function ``rows(draws)``."""

DRAWS = 200
FILE = Path(__file__).resolve().parents[2] / "docs" / "evidence.csv"


def figures(part: str, draws: int) -> pd.DataFrame:
    start = time.process_time()
    rows = list(import_module(f"{__package__}.{part}").rows(draws))
    print(f"{part}: {len(rows)} figures in {time.process_time() - start:.0f} s", flush=True)
    table = pd.DataFrame(rows).rename(columns={"what": "result", "kind": "measure", "share": "value"})
    return table.assign(part=part)[["part", "situation", "result", "measure", "value", "draws", "warned"]]


def replace_part(file: Path, part: str, table: pd.DataFrame) -> None:
    """Write one part's figures in place of those that the file holds for it."""
    if file.exists():
        table = pd.concat([pd.read_csv(file).query("part != @part"), table])
    table = table.sort_values("part", key=lambda names: names.map(PARTS.index), kind="stable")
    table.astype({"draws": "Int64"}).to_csv(file, index=False, float_format="%.3f")


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser("python benchmarks evidence", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"by default all: {', '.join(PARTS)}")
    parser.add_argument("--processes", type=int, default=2, help="how many parts run at once")
    parser.add_argument("--draws", type=int, default=DRAWS, help="slow parts use a share of these")
    parser.add_argument("--out", type=Path, default=FILE, help="the file keeps the figures of the other parts")
    options = parser.parse_args(arguments)
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"There is no part {', '.join(sorted(unknown))}. Choose from: {', '.join(PARTS)}.")
    failures = []
    with ProcessPoolExecutor(options.processes) as pool:
        running = {pool.submit(figures, part, options.draws): part for part in options.parts or PARTS}
        for job in as_completed(running):
            if error := job.exception():
                error.add_note(f"The figures of {running[job]} were not replaced.")
                failures.append(error)
            else:
                replace_part(options.out, running[job], job.result())
    if failures:
        raise BaseExceptionGroup("Some parts failed.", failures)

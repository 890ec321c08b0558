"""Estimate how the cohort trend depends on the level, for one measurement or several."""

import argparse
from pathlib import Path

from ..analysis.feedback import FeedbackAnalysis
from ..analysis.files import DataFile
from .options import add_out, add_reading, assignment, filters, reading, save, span, whole_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path)
    add_out(parser, report=True)
    parser.add_argument("--value", action="append", required=True, metavar="COLUMN", help="repeat for several")
    for name in ("time", "birth", "age"):
        parser.add_argument(f"--{name}", required=name == "time", metavar="COLUMN")
    parser.add_argument("--where", type=assignment, action="append", default=[], metavar="COLUMN=VALUE")
    parser.add_argument("--ages", type=span, metavar="25-64")
    parser.add_argument("--age-breaks", type=whole_numbers, default=[], metavar="35,45,55")
    parser.add_argument("--year-breaks", type=whole_numbers, default=[], metavar="1987")
    add_reading(parser, dates=True)


def run(args: argparse.Namespace) -> None:
    from ..charts import contrasts
    from ..charts.export import try_svgs

    columns = {name: getattr(args, name) for name in ("time", "birth", "age", "ages")}
    analysis = FeedbackAnalysis(
        files=(DataFile.from_path(args.file),),
        reading=columns | reading(args) | {"where": filters(args.where) or None},
        values=tuple(args.value),
        age_breaks=tuple(args.age_breaks),
        year_breaks=tuple(args.year_breaks),
    )
    result = analysis.feedback()
    pictures, _ = try_svgs({"b.svg": contrasts.feedback(result)})  # `save` says why not
    print(result.b.to_string(index=False), end="\n\n")
    save(analysis, args, pictures)

"""Estimate how the cohort trend depends on the level, for one measurement or several."""

import argparse
from pathlib import Path

from ..analysis.output import write_files
from ..drm.feedback import fit_feedback
from ..notes import labelled
from ..readers.survey import read_survey
from .options import add_out, add_reading, assignment, filters, reading, span, whole_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path)
    add_out(parser)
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
    from ..report.tables import to_csv

    options = {name: getattr(args, name) for name in ("time", "birth", "age", "ages")} | reading(args)
    surveys = [read_survey(args.file, value=value, where=filters(args.where), **options) for value in args.value]
    result = fit_feedback(surveys, args.age_breaks, args.year_breaks)
    pictures, why_none = try_svgs({"b.svg": contrasts.feedback(result)})
    write_files(args.out, {"b.csv": to_csv(result.b), **pictures}, [args.file], kind="feedback")
    notes = [*(note for survey in surveys for note in survey.notes), *result.notes]
    print(surveys[0].source, result.b.to_string(index=False), *map(labelled, notes), sep="\n")
    if why_none:
        print(why_none)

"""Estimate levels and cohort trends from a survey file."""

import argparse
from pathlib import Path

from ..drm import fit_drm
from ..readers.survey import read_survey
from .options import add_out, assignment, save, span, whole_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path)
    add_out(parser)
    data = parser.add_argument_group("columns and rows")
    data.add_argument("--value", required=True, help="the measurement")
    data.add_argument("--time", required=True, help="date or year of measurement")
    data.add_argument("--birth", help="date or year of birth")
    data.add_argument("--age", help="age, instead of --birth")
    data.add_argument("--where", type=assignment, action="append", default=[], metavar="COLUMN=VALUE")
    data.add_argument("--ages", type=span, metavar="25-64")
    data.add_argument("--label", help="name and unit of the measurement, for charts")
    model = parser.add_argument_group("model")
    model.add_argument("--age-breaks", type=whole_numbers, metavar="35,45,55")
    model.add_argument("--year-breaks", type=whole_numbers, metavar="1987")
    model.add_argument("--smoothness", type=float, help="the paper's index (default 6)")
    model.add_argument("--penalty", type=float, help="lambda, instead of --smoothness")
    model.add_argument("--roughness-limit", type=float, help="alpha, instead of --smoothness")


def run(args: argparse.Namespace) -> None:
    from ..report import survey_report

    columns = {name: getattr(args, name) for name in ("value", "time", "birth", "age", "ages", "label")}
    survey = read_survey(args.file, **columns, where=dict(args.where) or None)
    model = ("age_breaks", "year_breaks", "smoothness", "penalty", "roughness_limit")
    fit = fit_drm(survey, **{name: getattr(args, name) for name in model})
    print(fit.summary(), end="\n\n")
    save(survey_report(fit), args.out, [args.file])

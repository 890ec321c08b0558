"""Estimate levels and cohort trends from the files of repeated surveys."""

import argparse
from pathlib import Path
from typing import Any

from ..analysis.files import DataFile
from ..analysis.survey import SurveyAnalysis
from ..analysis.survey.data import COLUMNS
from ..classical.standardise.standards import parse_standard
from .options import STANDARD_HELP, add_out, add_reading, assignment, filters, reading, save, span, whole_numbers

_COLUMNS = {
    "value": "the measurement, or the mean of a group",
    "time": "date or year of measurement",
    "birth": "date or year of birth",
    "age": "age or age group, instead of --birth",
    "weight": "sampling weights",
    "strata": "sampling strata",
    "psu": "sampling clusters",
    "n": "people per row, for a table of means",
    "sd": "their standard deviation",
}
_FIELDS = ("by", "versus", "smoothness", "penalty", "roughness_limit", "stiffness", "survey_error")
_MIGRATION = ("leaving", "leaver_difference")
_EXTRAS = ("forecast", "backtest", "blocks", "diagnostics", "classical")


def _sd(text: str) -> float | str:
    return text if text in ("estimate", "auto") else float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, nargs="+", help="several are joined on an identifier, or stacked")
    add_out(parser, report=True)
    columns = parser.add_argument_group("columns (guessed where that is safe, unless one file comes with --time)")
    for name, meaning in _COLUMNS.items():
        columns.add_argument(f"--{name}", metavar="COLUMN", help=meaning)
    columns.add_argument("--bmi-from", nargs=2, metavar=("WEIGHT", "HEIGHT"), help="instead of --value")
    columns.add_argument("--join", metavar="COLUMN", help="the identifier that joins the files of one survey")
    columns.add_argument("--stack", dest="join", action="store_const", const=False, help="never join the files")
    columns.add_argument("--years", type=assignment, action="extend", nargs="+", metavar="FILE=YEAR", help="if undated")
    data = parser.add_argument_group("what to measure, and in whom")
    data.add_argument("--threshold", type=float, help="study the share at or above this value")
    data.add_argument("--category", nargs="+", metavar="VALUE", help="study the share with these values")
    data.add_argument("--label", help="name and unit of the measurement, for charts")
    data.add_argument("--ages", type=span, metavar="25-64")
    for name, meaning in {"where": "keep only these rows", "exclude": "leave these rows out; blanks stay"}.items():
        data.add_argument(
            f"--{name}", type=assignment, action="append", default=[], metavar="COLUMN=VALUE", help=meaning
        )
    data.add_argument("--by", metavar="COLUMN", help="compare the groups in this column")
    data.add_argument(
        "--adjust-for", action="extend", nargs="+", metavar="COLUMN", help="hold the mix of these categories constant"
    )
    data.add_argument("--standard", help=f"{STANDARD_HELP}; default: the surveys' own ages")
    add_reading(parser, dates=True)
    model = parser.add_argument_group("model (with no breaks, trends are smooth)")
    model.add_argument("--age-breaks", type=whole_numbers, metavar="35,45,55")
    model.add_argument("--year-breaks", type=whole_numbers, metavar="1987")
    model.add_argument("--smoothness", type=float, help="smoothing, as the paper's index (default: from the data)")
    model.add_argument("--penalty", type=float, help="smoothing, as the paper's lambda")
    model.add_argument("--roughness-limit", type=float, help="smoothing, as the paper's alpha")
    model.add_argument("--stiffness", type=float, default=1.0, help="smoothing of smooth trends, times the automatic")
    model.add_argument(
        "--link", choices=["identity", "logit", "log"], help="default: logit for a prevalence, otherwise identity"
    )
    model.add_argument(
        "--survey-error", type=_sd, default="auto", metavar="SD", help="each survey's own error, or 'estimate'"
    )
    more = parser.add_argument_group("more results")
    more.add_argument("--forecast", type=int, default=0, metavar="YEARS")
    more.add_argument("--backtest", action="store_true", help="forecast the last survey from the others")
    more.add_argument("--diagnostics", action="store_true")
    more.add_argument("--classical", action="store_true", help="add linear trends and age-period-cohort models")
    more.add_argument("--versus", type=assignment, metavar="COLUMN=VALUE", help="contrast with these rows")
    more.add_argument(
        "--blocks", type=span, nargs=4, metavar=("YEARS", "AGES", "YEARS", "AGES"), help="contrast two blocks"
    )
    migration = parser.add_argument_group("could migration explain the cohort trends?")
    how_many = migration.add_mutually_exclusive_group()
    how_many.add_argument("--leaving", type=float, metavar="SHARE", help="who leave in a year: 0.02 for 2%%")
    how_many.add_argument("--population", type=Path, metavar="FILE", help="counts by age and year, instead")
    migration.add_argument(
        "--leaver-difference",
        type=float,
        metavar="DIFFERENCE",
        help="the leavers' mean minus that of the rest; in percentage points for a prevalence",
    )


def _reading(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in ("threshold", "category", "label", "ages", "join", "adjust_for")}
    options |= {name: filters(getattr(args, name)) or None for name in ("where", "exclude")}
    options["years"] = {Path(name).name: year for name, year in args.years or []} or None
    return options | reading(args)


def _model(args: argparse.Namespace) -> dict[str, Any]:
    model: dict[str, Any] = {"link": args.link, "trends": "smooth"}
    if args.age_breaks is not None or args.year_breaks is not None:
        model["trends"] = "blocks"
        model["age_breaks"], model["year_breaks"] = tuple(args.age_breaks or ()), tuple(args.year_breaks or ())
    if args.blocks:
        model |= dict(zip(("first_years", "first_ages", "second_years", "second_ages"), args.blocks, strict=True))
    model["extras"] = tuple(name for name in _EXTRAS if getattr(args, name))
    return model | ({"horizon": args.forecast} if args.forecast else {})


def _standard(text: str | None) -> str | dict[str, float] | None:
    """Return the analysis's field for ``--standard``. Its ages are text, as the keys in a saved analysis are."""
    standard = None if text is None else parse_standard(text)
    return {str(age): weight for age, weight in standard.items()} if isinstance(standard, dict) else standard


def run(args: argparse.Namespace) -> None:
    choices = {name: getattr(args, name) for name in (*_FIELDS, *_MIGRATION)}
    choices |= _model(args) | {"standard": _standard(args.standard)}
    columns = {part: getattr(args, part) for part in COLUMNS if getattr(args, part)}
    files = tuple(map(DataFile.from_path, args.file))
    analysis = SurveyAnalysis(files=files, example="", reading=_reading(args) | columns)
    if len(files) > 1 or not args.time:
        analysis = analysis.with_guesses()
    analysis = analysis.change(**choices)
    if args.population:
        analysis = analysis.with_population(DataFile.from_path(args.population))
    save(analysis, args)

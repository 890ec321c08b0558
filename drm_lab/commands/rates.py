"""Report on rates: how high, has it changed and when, times or generations, and what next."""

import argparse
from pathlib import Path
from typing import Any

from ..analysis.files import DataFile
from ..analysis.rates import RatesAnalysis
from ..analysis.rates.inputs import parse_years
from ..classical.standardise.rates import INTERVALS
from ..classical.standardise.standards import parse_standard
from ..errors import DataError
from ..projection.rates import METHODS
from .options import STANDARD_HELP, add_out, add_reading, assignment, filters, reading, save, span, whole_numbers

_READING = [
    *("age", "year", "events", "population", "population_sheet", "population_unit"),
    *("open_age", "add_up", "events_are", "per", "period", "absent", "same_people"),
]
_CHOICES = [
    *("sex", "years", "ages", "by", "group", "baseline", "rate_interval", "rate_column", "se_column"),
    *("trend_of", "selection", "max_joinpoints", "jump", "trend_interval", "joinpoint_errors", "change_between"),
    *("drift", "apc_method", "width", "reference_age", "reference_period", "reference_cohort", "projection_method"),
    *("excess_years", "excess_baseline", "outcome", "measure", "place", "people_are"),
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument(
        "file",
        type=Path,
        nargs="+",
        help="one table; events, person-years and future population in any order; or downloads for successive years",
    )
    add_out(parser, report=True)
    for name, column in {"age": "age", "year": "year", "population": "population"}.items():
        parser.add_argument(f"--{name}", metavar="COLUMN", help=f"default: {column}, or a name like it")
    parser.add_argument(
        "--events",
        action="append",
        metavar="COLUMN",
        help="default: deaths, or the like; repeat for causes",
    )
    parser.add_argument("--population-file", type=Path, metavar="FILE", help="if the person-years have their own file")
    parser.add_argument("--sex-column", metavar="COLUMN", help="default: sex, if there is one")
    parser.add_argument("--sex", help="default: all added up")
    parser.add_argument("--where", type=assignment, action="append", default=[], metavar="COLUMN=VALUE")
    parser.add_argument("--open-age", type=int, help="first age of an open top group that is not labelled so")
    parser.add_argument("--years", type=span, metavar="1960-2010")
    parser.add_argument(
        "--skip-years", type=whole_numbers, default=[], metavar="2020,2021", help="leave them out of every model"
    )
    parser.add_argument("--ages", type=span, metavar="40-85")
    parser.add_argument("--rate-column", metavar="COLUMN", help="in a table of rates with no ages")
    parser.add_argument("--se-column", metavar="COLUMN", help="their standard errors")
    words = parser.add_argument_group("what to call the data; by default, as the files do").add_argument
    words("--outcome", metavar="NAME", help='the disease or cause, such as "colon cancer"')
    words("--measure", choices=["deaths", "cases"], help="what is counted")
    words("--place", metavar="NAME", help="the country or region")
    words("--people-are", choices=["male", "female"], help="if the files are for one sex, and have no column of sexes")
    _add_questions(parser)
    add_reading(parser)
    answers = parser.add_argument_group("answers to questions about the file")
    answers.add_argument("--leave-out", type=assignment, action="append", default=[], metavar="COLUMN=VALUE")
    answers.add_argument("--add-up", nargs="+", metavar="COLUMN", help="add the rows up over these columns")
    answers.add_argument(
        "--same-people", action=argparse.BooleanOptionalAction, help="whether the rows added up share one population"
    )
    answers.add_argument("--events-are", choices=["counts", "rates"])
    answers.add_argument("--per", type=float, help="the person-years that the file's rates are per")
    answers.add_argument("--period", type=int, metavar="YEARS", help="how many years a row covers")
    answers.add_argument("--absent", choices=["zero", "zero within", "missing"], help="rows with no events")
    answers.add_argument("--population-unit", type=float, metavar="1000")
    answers.add_argument("--population-where", type=assignment, action="append", default=[], metavar="COLUMN=VALUE")
    answers.add_argument("--population-sheet")


def _add_questions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("comparing groups").add_argument
    add("--by", metavar="COLUMN", help="sex, or a column such as region or cause")
    add("--group", metavar="NAME", help="the group to look at more closely; default: the first")
    add(
        "--baseline",
        metavar="NAME",
        help="the reference group, such as a whole country; default: a total, or the first",
    )

    add = parser.add_argument_group("how high?").add_argument
    add("--standard", default="who2000", help=f"{STANDARD_HELP}; default: who2000")
    add("--rate-interval", choices=list(INTERVALS), default="gamma", help="overdispersed allows for more than chance")

    add = parser.add_argument_group("has it changed, and when?").add_argument
    add("--trend-of", type=_series, default="standardised", help="standardised, crude, or an age group's first age")
    add("--selection", choices=["wbic", "permutation"], default="wbic", help="how to choose the number of joinpoints")
    add("--max-joinpoints", type=int, metavar="N", help="default: by the length of the series, up to 7")
    add("--jump", type=int, metavar="YEAR", help="the first year of a new coding")
    add("--trend-interval", choices=["resampled", "parametric"], default="resampled")
    add("--joinpoint-errors", choices=["independent", "ar1"], default="independent", help="ar1: autocorrelated")
    add("--change-between", type=span, metavar="1960-2010", help="split this change into size, ageing and risk")

    add = parser.add_argument_group("how many more than expected?").add_argument
    add("--excess", dest="excess_years", type=_years, metavar="2020-2021", help="estimate the excess in these years")
    add("--excess-baseline", type=_years, metavar="2010-2019", help="ordinary years; default: the ten before")

    add = parser.add_argument_group("times or generations?").add_argument
    add("--drift", choices=["cohort", "period"], default="cohort", help="which of the two gets the steady trend")
    add("--apc-method", choices=["poisson", "wls"], default="poisson", help="wls gives the numbers of NCI's tool")
    add("--width", type=int, metavar="YEARS", help="of the cells of age and period")
    for scale in ("age", "period", "cohort"):
        add(f"--reference-{scale}", type=float, metavar="MIDPOINT", help="default: the middle one")

    add = parser.add_argument_group("what next?").add_argument
    add("--projection-method", choices=list(METHODS), default="drm")
    add("--forecast", type=int, default=10, metavar="YEARS", help="how far ahead")
    add("--future-population", type=Path, metavar="FILE", help="by age and year; gives numbers of events")
    add("--future-population-unit", type=int, metavar="1000", help="if that file counts in thousands, say")


def _years(text: str) -> tuple[int, int]:
    try:
        return parse_years(text)
    except DataError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _series(text: str) -> str | int:
    if text in ("standardised", "crude"):
        return text
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not standardised, crude, or the first age of a group")
    return int(text)


def _standard(text: str) -> dict[str, Any]:
    """Return the analysis's fields for ``--standard``."""
    standard = parse_standard(text)
    return {"standard": "own", "weights": standard} if isinstance(standard, dict) else {"standard": standard}


def run(args: argparse.Namespace) -> None:
    if args.excess_baseline and not args.excess_years:
        raise DataError("--excess-baseline needs the years to study too, such as --excess 2020-2021.")
    options = {name: getattr(args, name) for name in _READING} | reading(args) | {"sex": args.sex_column}
    options |= {name: filters(getattr(args, name)) or None for name in ("where", "leave_out", "population_where")}
    choices = {name: getattr(args, name) for name in _CHOICES} | _standard(args.standard)
    if args.events and len(args.events) == 1:
        options["events"] = args.events[0]
    elif args.events:
        if args.by not in (None, "cause"):
            raise DataError("Several --events are compared with each other. To compare by another column, give one.")
        choices["by"] = "cause"
    paths = [*args.file, *([args.population_file] if args.population_file else [])]
    analysis = RatesAnalysis(
        files=tuple(map(DataFile.from_path, paths)),
        example="",
        events_first=args.population_file is not None,
        reading=options,
        skip_years=tuple(args.skip_years),
        horizon=args.forecast,
        **choices,
    )
    if args.future_population:
        analysis = analysis.with_future(DataFile.from_path(args.future_population))
    elif not analysis.events_first:
        analysis = analysis.with_future_found()
    save(analysis.change(future_population_unit=args.future_population_unit), args)

"""Repeat the Danish stroke study, or ask its question of another country or pair of causes."""

import argparse
from pathlib import Path
from typing import Any

from .. import datasets
from ..analysis.files import DataFile
from ..analysis.stroke import StrokeAnalysis
from ..analysis.stroke.files import who_files
from ..errors import DataError
from ..expansion import STROKE
from .options import add_out, save, span


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add_out(parser, report=True)
    data = parser.add_mutually_exclusive_group()
    data.add_argument("--who", type=Path, metavar="FOLDER", help="WHO's files (default: fetched ones, else synthetic)")
    data.add_argument("--table", type=Path, metavar="FILE", help="columns sex, year, age, population and two causes")
    parser.add_argument(
        "--population-file", type=Path, metavar="FILE", help="your own population: age, year, population and sex"
    )
    parser.add_argument("--country", default="Denmark")
    for cause, (name, codes) in zip(("outcome", "exposure"), STROKE.items(), strict=True):
        words = f"default: {name}={codes}. Codes alone name themselves; with --table, give the column"
        parser.add_argument(f"--{cause}", metavar="NAME=CODES", help=words)
    parser.add_argument("--sex", action="append", help="default: each sex in turn")
    parser.add_argument("--years", type=span, metavar="1994-2012")
    parser.add_argument("--period", type=span, metavar="1999-2007")
    parser.add_argument("--ages", type=span, metavar="55-85")
    parser.add_argument("--terms", choices=["published", "selected", "full"], default="published")
    parser.add_argument(
        "--family", choices=["auto", "log", "quasi-poisson"], default="auto", help="auto: log, unless deaths are few"
    )
    parser.add_argument("--step", type=int, metavar="YEAR", help="let all rates shift from this year on")
    parser.add_argument("--medical-level", type=int, metavar="YEAR", help="default: 1996")


def _causes(args: argparse.Namespace) -> dict[str, Any]:
    fields = {}
    for cause in ("outcome", "exposure"):
        if text := getattr(args, cause):
            name, equals, codes = text.partition("=")
            if args.table:
                fields[cause] = name
            else:
                fields |= {cause: name, f"{cause}_codes": codes} if equals else {f"{cause}_codes": text}
    return fields


def run(args: argparse.Namespace) -> None:
    analysis = StrokeAnalysis()
    if args.table:
        analysis = analysis.with_files([DataFile.from_path(args.table)])
    elif folder := args.who or datasets.who_folder():
        analysis = analysis.with_files(who_files(folder))
    if args.population_file:
        if not analysis.files:
            raise DataError("A population file needs deaths too. Run drm-lab fetch who, or give --who FOLDER.")
        analysis = analysis.with_population(DataFile.from_path(args.population_file))
    names = ("country", "years", "ages", "period", "medical_level", "terms", "family", "step")
    choices = {name: getattr(args, name) for name in names}
    save(analysis.change(**choices, **_causes(args), sexes=tuple(args.sex or ())), args)

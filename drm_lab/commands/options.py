"""Option types and output handling that several commands share."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..analysis import saving
from ..analysis.base import FILE_OPTIONS, Analysis
from ..analysis.output import write_files
from ..classical.standardise.standards import STANDARDS
from ..errors import DataError
from ..readers.opening import FORMATS

STANDARD_HELP = f"{', '.join(STANDARDS)}, or first ages and weights: 0=31,15=43,45=26"


def whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of whole numbers such as 35,45,55") from None


def span(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d+)\s*[-,:]\s*(\d+)\s*", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 25-64")
    return int(match[1]), int(match[2])


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def add_out(parser: argparse.ArgumentParser, report: bool = False) -> None:
    if report:
        parser.add_argument("--figures", action="store_true", help="also save each figure as SVG and PNG")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the results")


def add_reading(parser: argparse.ArgumentParser, dates: bool = False) -> None:
    group = parser.add_argument_group("reading the file (detected unless given)")
    group.add_argument("--format", choices=FORMATS, help="whose download it is; 'table' reads it as it stands")
    group.add_argument("--sheet")
    group.add_argument("--encoding")
    group.add_argument("--separator")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK")
    group.add_argument("--missing", nargs="+", metavar="CODE", help="what means missing: 999 -9 Suppressed age=99")
    group.add_argument(
        "--codes", nargs="+", action="append", metavar=("COLUMN", "CODE=MEANING"), help="agegroup 4=20-24 5=25-29"
    )
    if dates:
        group.add_argument("--dates", choices=["dmy", "mdy", "cmc"], help="the order in 03/04/1982, or DHS month codes")


def reading(args: argparse.Namespace) -> dict[str, Any]:
    names = (*FILE_OPTIONS, "decimal", "dates")
    options = {name: getattr(args, name) for name in names if name in args}
    if args.missing:
        options["missing"] = _missing(args.missing)
    if args.codes:
        try:
            options["codes"] = {column: dict(map(assignment, meanings)) for column, *meanings in args.codes}
        except argparse.ArgumentTypeError as error:
            raise DataError(f"--codes takes a column and then its codes, but {error}.") from None
    return options


def _missing(words: list[str]) -> list[str] | dict[str, list[str]]:
    by_column = [word for word in words if "=" in word]
    if by_column and len(by_column) < len(words):
        raise DataError("Give --missing for all columns (999 -9) or by column (age=99 bmi=999), not both.")
    return filters(map(assignment, by_column)) if by_column else words


def filters(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """The values given for each column. A column may be named more than once."""
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        values.setdefault(name, []).append(value)
    return values


def as_flags(options: dict[str, Any]) -> str:
    """A reader's options as they are typed on the command line."""
    words: list[str] = []
    for name, value in options.items():
        flag = "--sex-column" if name == "sex" else f"--{name.replace('_', '-')}"
        if name == "join" and value is False:
            words.append("--stack")
        elif isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        elif name == "codes":
            for column, meanings in value.items():
                words += [flag, column, *(f"{code}={meaning or '...'}" for code, meaning in meanings.items())]
        elif isinstance(value, dict):
            pairs = [f"{key}={one}" for key, some in value.items() for one in _listed(some)]
            words += (
                [flag, *pairs] if name in ("missing", "years") else [word for pair in pairs for word in (flag, pair)]
            )
        else:
            words += [flag, *map(str, _listed(value))]
    return " ".join(word if re.fullmatch(r"[\w=.+-]+", word) else f'"{word}"' for word in words)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def save(analysis: Analysis, args: argparse.Namespace, more_files: dict[str, bytes] | None = None) -> None:
    """Write the report of an analysis, with the file that repeats it, and print its brief's few lines."""
    from ..report import report_of

    report, folder = report_of(analysis), args.out
    files = report.files(args.figures, folder) | (more_files or {})
    files[saving.NAME] = saving.dumps(analysis, folder).encode()
    write_files(folder, files, [file.path for file in analysis.files])
    print(report.text())
    if reason := report.why_no_figures():
        print(f"\n{reason}")
    first = "brief.html or brief.docx; report.html has the details" if report.brief else "report.html"
    print(f"\nWrote {len(files)} files to {folder}; start with {first}.")

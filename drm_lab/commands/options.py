"""Option types and output handling that several commands share."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..output import write_files

if TYPE_CHECKING:
    from ..report import Report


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
    group.add_argument("--sheet")
    group.add_argument("--encoding")
    group.add_argument("--separator")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK")
    group.add_argument("--missing", type=float, nargs="+", metavar="CODE", help="codes that mean missing: 999 -9")
    if dates:
        group.add_argument("--dates", choices=["dmy", "mdy"], help="the order in 03/04/1982")


def reading(args: argparse.Namespace) -> dict[str, Any]:
    names = ("sheet", "encoding", "separator", "decimal", "missing", "dates")
    return {name: getattr(args, name) for name in names if name in args}


def save(report: "Report", args: argparse.Namespace, inputs: Iterable[str | Path] = ()) -> None:
    """Write a report's files, and print its findings."""
    folder = args.out
    written = write_files(folder, report.files(args.figures), inputs)
    print(report.source, *(f"- {sentence}" for sentence in report.findings), sep="\n")
    print(f"\nWrote {len(written)} files to {folder}; start with report.html.")

"""Option types and output handling that several commands share."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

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


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the results")


def save(report: "Report", folder: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write a report's files, and print its findings."""
    written = write_files(folder, report.files(), inputs)
    print(report.source, *(f"- {sentence}" for sentence in report.findings), sep="\n")
    print(f"\nWrote {len(written)} files to {folder}; start with report.html.")

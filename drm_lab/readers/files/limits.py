"""Limits that turn a file too large for memory into a quick, clear refusal."""

from ...errors import DataError

MAX_UNPACKED = 1_000 * 10**6
MAX_TABLE_CELLS = 250 * 10**6

_REMEDY = "Save only the rows and columns you need, or load it with pandas and pass the DataFrame."


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED:
        raise DataError(f"{name} holds more than {MAX_UNPACKED // 10**6:,} MB unpacked, which is the limit. {_REMEDY}")


def check_cells(count: int, name: str) -> None:
    if count > MAX_TABLE_CELLS:
        raise DataError(f"{name} has more rows times columns than the limit allows. {_REMEDY}")

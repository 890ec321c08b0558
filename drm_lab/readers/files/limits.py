"""Limits that turn a file too large for memory into a quick, clear refusal."""

from ...errors import DataError

MAX_UNPACKED = 1_000 * 10**6
MAX_TABLE_CELLS = 250 * 10**6
MAX_COMPRESSION = 100  # tables of real data shrink far less than this
ANY_COMPRESSION_UP_TO = 50 * 10**6

_REMEDY = "Save only the rows and columns you need, or load it with pandas and pass the DataFrame."


def check_unpacked(size: int, name: str, packed: int | None = None) -> None:
    """Refuse a file of `size` bytes, or one that unpacks to this size from `packed` bytes, if it is too large."""
    limit = f"{MAX_UNPACKED // 10**6:,} MB"
    if size > MAX_UNPACKED:
        raise DataError(f"{name} holds more than {limit} unpacked, which is the limit. {_REMEDY}")
    if packed and size > max(ANY_COMPRESSION_UP_TO, MAX_COMPRESSION * packed):
        raise DataError(
            f"{name} unpacks to more than {MAX_COMPRESSION} times its size, which is the limit for a compressed file. "
            f"If it is a table of less than {limit}, unpack it or save it as CSV, and give that file."
        )


def check_cells(count: int, name: str) -> None:
    if count > MAX_TABLE_CELLS:
        raise DataError(f"{name} has more rows times columns than the limit allows. {_REMEDY}")

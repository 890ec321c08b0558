"""How much a compressed file may unpack to."""

from ..errors import DataError

MAX_UNPACKED = 1_000 * 10**6


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED:
        raise DataError(
            f"{name} unpacks to more than {MAX_UNPACKED // 10**6:,} MB, which is the limit. "
            "Save only the rows and columns you need, or load it with pandas and pass the DataFrame."
        )

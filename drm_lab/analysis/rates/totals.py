"""Is one of the groups the total of the others? Only a label can say so. Sizes and names can only suggest it."""

import re
from collections.abc import Mapping, Sequence

from ...notes import Note, caution
from ...vocabulary import sex_name, words

_NATION = re.compile(r"u ?s( ?a)?|united states( of america)?|u ?k|united kingdom|nation(al|wide)?")
_ABOUT = 0.9  # a total may fall a little short of its parts, through rounding or estimated sizes


def labelled_total(names: Sequence[str]) -> str | None:
    """Return the group whose label says that it is a total: "Total", "All regions", "Both sexes"."""
    return next((name for name in names if sex_name(name) == "all"), None)


def possible_total(sizes: Mapping[str, float], column: str) -> list[Note]:
    """Caution if one of three or more groups is as large as the others together, or is named like a nation.

    `sizes` has a number for each group that adds up over groups, such as person-years, or NaN if it is not known.
    """
    known = {name: size for name, size in sizes.items() if size > 0}
    largest = max(known, key=known.__getitem__, default="")
    nations = [name for name in sizes if _NATION.fullmatch(words(name))]
    if len(known) > 2 and known[largest] >= _ABOUT * (sum(known.values()) - known[largest]):
        name, reason = largest, "is about as large as all the other groups together, or larger"
    elif len(sizes) > 2 and len(nations) == 1 and "country" not in words(column):
        name, reason = nations[0], "is the name of a whole country"
    else:
        return []
    text = (
        f"“{name}” {reason}, but it was counted as one more group. If it includes the others, make it the reference "
        f'group (--baseline "{name}").'
    )
    return [caution("possible_total", text, group=name)]

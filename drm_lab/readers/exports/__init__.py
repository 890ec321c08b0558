"""The layouts in which producers give out rates. Each module knows one, and has two functions:

``recognise(raw) -> bool``
    A quick look at the start of the file. It must never raise, nor claim someone else's file.
``read(raw) -> Table``
    The plain long table. It checks nothing that `read_rates` checks for all layouts.

The plain long table has these columns, and the file's own row numbers as its index:

========================  ============================================================================
age, year                 Labels such as ``55-59``, ``85+`` or ``0``; and ``2005`` or ``2005-2009``
sex                       ``male``, ``female`` or ``all``, if the file tells them apart
deaths, population, rate  Whichever it has: events, person-years, and events per 100,000. NaN is missing
any other                 What else tells rows apart (cause, place, measure), for the user to choose from
========================  ============================================================================
"""

from importlib import import_module
from pkgutil import iter_modules

from ..files.raw import Raw
from ..files.table import Table

LAYOUTS = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__) if module.name[0] != "_"]


def read_export(raw: Raw) -> Table | None:
    """The plain long table, if some layout knows this file."""
    return next((layout.read(raw) for layout in LAYOUTS if layout.recognise(raw)), None)

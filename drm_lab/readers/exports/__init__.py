"""The layouts in which producers publish rates. Each has a module, whose name is what ``format=`` takes.

A module lists the producer's column names, and then has two functions:

``recognise(raw) -> bool``
    Looks at the start of the file. It never raises, and never claims another producer's file.
``read(raw) -> Table``
    Returns the long table that `read_rates` expects. Totals, unknown ages and overlapping groups stay in it, under
    the file's own labels. Only a producer's private codes (``Y_GE85``, age group 18) are translated.

`shared`, `offices` and `person_years` hold the steps that several layouts have in common.
"""

from . import ci5, eurostat, gbd, hmd, infoshare, nci, nordpred, px, seer, statbank, statcan, who_portal, wonder

LAYOUTS = [ci5, eurostat, gbd, hmd, infoshare, nci, nordpred, px, seer, statbank, statcan, who_portal, wonder]

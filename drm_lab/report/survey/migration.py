"""Could migration explain it? The section of the report on a result of `migration_effect`."""

from typing import Any

import numpy as np
import pandas as pd

from ...charts.migration import migration
from ...drm import Fit
from ...drm.migration import MigrationEffect, migration_effect
from ...formatting import format_significant, with_interval
from ...notes import cautions, remarks
from ...source import Name, call_code
from ..section import Section

_HEADINGS = {
    "fitted": "As fitted",
    "moving": "Net share leaving a year",
    "estimate": "Without migration",
    "to_zero": "Difference that explains all of it",
    "to_nonsignificant": "Difference at which it could be chance",
}


def migration_section(fit: Fit, difference: float = 0.0, **options: Any) -> Section:
    """Say how different the leavers would have to be to explain the clearest findings.

    The arguments are those of `migration_effect`. The section's code repeats them, so give files by their paths.
    """
    effect = migration_effect(fit, difference, **options)
    blocks, contrasts = effect.blocks, effect.contrasts
    trends = blocks.assign(name="the trend at ages " + blocks.ages + " in " + blocks.years)
    gaps = contrasts.assign(
        name=[f"the trend at {row.second} minus that at {row.first}" for row in contrasts.itertuples()]
    )
    sentences = [text for table in (trends, gaps) for text in _clearest(effect, table)]
    nothing = "No cohort trend, and no difference between neighbouring blocks, is clear enough to need explaining."
    answer, *details = sentences or [nothing]
    section = Section(
        answer,
        details=details,
        title="Could migration explain it?",
        guide="A cohort's mean changes when unusual people move away, even if nobody changes. "
        "A difference is the leavers' mean minus that of the rest.",
        figures={"migration": migration(effect)} if difference else {},
        cautions=list(cautions(effect.notes)),
        notes=list(remarks(effect.notes)),
        methods=effect.methods,
        code=[f"migration = {call_code('dl.migration_effect', Name('fit'), difference, **options)}"],
    )
    if not fit.blocks:
        section.notes.append("The shares that leave were smoothed in the same way as the trends.")
    assumed = f"if leavers are {_than_the_rest(effect, difference)}" if difference else "if leavers are like the rest"
    spans = ["year_from", "year_to", "age_from", "age_to"]
    section.add_table("migration", blocks.drop(columns=spans), f"Cohort trends {assumed}.", True, _HEADINGS)
    if len(contrasts):
        caption = f"Differences between neighbouring blocks (second minus first) {assumed}."
        section.add_table("migration_contrasts", contrasts, caption, headings=_HEADINGS)
    return section


def _clearest(effect: MigrationEffect, table: pd.DataFrame) -> list[str]:
    """Describe the row that is furthest from zero in standard errors, if its fitted interval leaves zero out."""
    clear = table[table.observed & (table.fitted.abs() > table.upper - table.estimate)]
    if clear.empty:
        return []
    row, fit = clear.loc[(clear.fitted.abs() / clear.se).idxmax()], effect.fit
    finding = f"{row['name']} ({format_significant(row.fitted, 2)} {fit.trend_unit})"
    if np.isnan(row.to_zero):
        reason = "the same share of people leaves both groups" if "first" in row else "on balance nobody leaves"
        return [f"This migration cannot explain {finding}, because {reason}."]
    if fit.unit == "%" and abs(row.to_zero) > 100:
        sentence = f"Too few people move for this migration to explain all of {finding}."
    else:
        scale = "" if fit.unit else f" For scale, the standard deviation between people is {fit.sigma:.2g}."
        sentence = (
            f"To explain all of {finding}, people who move would have to be {_than_the_rest(effect, row.to_zero)}. "
            f"If they were {_than_the_rest(effect, row.to_nonsignificant)}, what is left could be chance.{scale}"
        )
    if effect.difference:
        sentence += (
            f" If they are {_than_the_rest(effect, effect.difference)}, as assumed, then without migration it is "
            f"{with_interval(row, fit.trend_unit)}."
        )
    return [sentence]


def _than_the_rest(effect: MigrationEffect, difference: float) -> str:
    size = f"{abs(difference):.3g} {effect.fit.change_unit}".strip()
    return f"{size} {'higher' if difference > 0 else 'lower'} in {effect.fit.survey.label} than the rest"

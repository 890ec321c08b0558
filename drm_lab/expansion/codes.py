"""Signs of a change in coding: single ICD codes that break, and deaths that move from one code to another."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import DataError
from ..rates import RateTable
from ..readers.icd.codes import matches

MOVE_COLUMNS = ["year", "from_code", "lost", "to_code", "gained", "within"]


def has_codes(rates: RateTable, cause: str) -> bool:
    """Return whether the deaths from a cause are known by single ICD code."""
    return rates.codes is not None and cause in rates.definitions


def coded_deaths(rates: RateTable, years: Sequence[int], ages: Sequence[int]) -> pd.DataFrame:
    """The rows of `rates.codes` in these years and age groups."""
    if rates.codes is None:
        raise DataError("These data have no single ICD codes. Use WHO's files to see deaths by code.")
    codes = rates.codes
    end = rates.select(years=years, ages=ages).table.age_end.max()
    return codes[codes.year.between(*years) & (codes.age >= ages[0]) & (codes.age < end)]


def _counts(
    rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Deaths by year and three-character code, within the cause and outside it. A year without ICD-10 is blank."""
    if not has_codes(rates, cause):
        raise DataError("These data have no single ICD codes. Use WHO's files to see deaths by code.")
    full = coded_deaths(rates, years, ages).groupby(["code", "year"]).deaths.sum().unstack()
    full = full[~full.index.str.contains(":")].dropna(axis=1, how="all").fillna(0)
    within = full.index.isin(matches(rates.definitions[cause], full.index))

    def by_year(part: pd.DataFrame) -> pd.DataFrame:
        return part.groupby(part.index.str[:3]).sum().T.reindex(pd.RangeIndex(years[0], years[1] + 1, name="year"))

    inside = by_year(full[within])
    outside = by_year(full[~within & (full.index != "AAA")])
    return inside, outside.rename(columns={code: f"the rest of {code}" for code in inside})


def _typical_change(counts: pd.DataFrame) -> pd.Series:
    """Each year's median change in the log counts of the common codes; 0 if there are fewer than three."""
    common = counts + counts.shift() >= 100
    return np.log(counts + 0.5).diff().where(common).median(axis=1).where(common.sum(axis=1) > 2, 0)


def _jumps(counts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each code's change in log count less that of the typical code, and the same in standard errors of chance."""
    change = np.log(counts + 0.5).diff()
    both = counts + counts.shift()
    typical = _typical_change(counts)
    # The later year's binomial share of the two years' deaths; this also works down to a count of 0.
    share = 1 / (1 + np.exp(-typical))
    z = (counts - both.mul(share, axis=0)) / np.sqrt(both.mul(share * (1 - share), axis=0))
    return change.sub(typical, axis=0), z


def _robust_z_scores(counts: pd.DataFrame) -> pd.DataFrame:
    """Return each yearly change less the code's median one, over a robust SD that is at least the Poisson SD."""
    # A hard winter lifts all codes at once. On the scale of square roots, chance has the variance 1/4 at any count.
    change = np.sqrt(counts) - np.sqrt(counts.shift().mul(np.exp(_typical_change(counts)), axis=0))
    unusual = change - change.median()
    scatter = 1.4826 * unusual.abs().median()
    return unusual / np.maximum(scatter, np.sqrt(0.5))


def _icd_block(code: str) -> str:
    """I6 for I64, and for "the rest of I64"."""
    return code[-3:-1]


def _moves(inside: pd.DataFrame, outside: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `code_moves`, from the two tables of `_counts`, each of shape (years, codes)."""
    counts = pd.concat([inside, outside], axis=1)
    if inside.empty or counts.dropna().empty:
        return pd.DataFrame(columns=MOVE_COLUMNS)
    z_scores = _robust_z_scores(counts)
    changes = counts.diff()
    rows = []
    for year, z in z_scores.iterrows():
        change = changes.loc[year]
        for loser in z.index[(z < -3) & (change < 0)]:
            for gainer in z.index[(z > 3) & (change > 0)]:
                lost, gained = -change[loser], change[gainer]
                weaker, stronger = sorted([-z[loser], z[gainer]])
                within = loser in inside and gainer in inside
                if loser not in inside and gainer not in inside:
                    continue
                if within or _icd_block(loser) == _icd_block(gainer):
                    paired = weaker + stronger > 8 and min(lost, gained) >= max(lost, gained) / 5
                else:  # among hundreds of unrelated codes some will move by coincidence, so ask for more
                    paired = weaker > 6 and min(lost, gained) >= max(lost, gained) / 3
                if paired:
                    rows.append((year, loser, int(lost), gainer, int(gained), within))
    table = pd.DataFrame(rows, columns=MOVE_COLUMNS)
    order = np.lexsort([-table[["lost", "gained"]].min(axis=1).to_numpy(float), ~table.within.to_numpy(bool)])
    return table.iloc[order].reset_index(drop=True)


def code_moves(rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int] = (55, 85)) -> pd.DataFrame:
    """Find pairs of codes of which one suddenly loses deaths while the other gains a similar number.

    The counts cannot show that the same deaths moved; judge whether a coder could confuse the two codes.

    Parameters
    ----------
    rates
        Deaths with their single ICD-10 codes, as `read_who` gives them.
    cause
        The name of one of the causes in `rates`.
    years
        The first and last year.
    ages
        The first ages of the first and last age group.

    Returns
    -------
    DataFrame
        ``year``, ``from_code``, the deaths it ``lost``, ``to_code`` and the deaths it ``gained``. At least one code
        belongs to the cause, and ``within`` says that both do. Those pairs come first, the largest on top.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> dl.expansion.code_moves(rates, "stroke", (1994, 2012))
       year from_code  lost to_code  gained  within
    0  2009       I67   622     I63     224    True
    """
    return _moves(*_counts(rates, cause, years, ages))


def deaths_by_code(rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int] = (55, 85)) -> pd.DataFrame:
    """Count a cause's deaths, in both sexes together, by year and three-character ICD-10 code.

    Parameters
    ----------
    rates
        Deaths with their single ICD-10 codes, as `read_who` gives them.
    cause
        The name of one of the causes in `rates`.
    years
        The first and last year.
    ages
        The first ages of the first and last age group.

    Returns
    -------
    DataFrame
        ``year``, ``code``, ``deaths``, and the deaths of the year ``before``. ``jump`` is the change in the log count,
        less that of the typical code. ``flagged`` marks the jumps that are larger than a factor of 2 and than
        6 standard errors, and both ends of the `code_moves`.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> table = dl.expansion.deaths_by_code(rates, "stroke", (1994, 2012))
    >>> table.code[table.flagged].tolist()
    ['I63', 'I67']
    """
    counts, outside = _counts(rates, cause, years, ages)
    jump, z = _jumps(counts)
    flagged = (jump.abs() > np.log(2)) & (z.abs() > 6)
    for move in _moves(counts, outside).itertuples():
        flagged.loc[move.year, counts.columns.intersection([move.from_code, move.to_code])] = True
    parts = {"deaths": counts, "before": counts.shift(), "jump": jump, "flagged": flagged}
    table = pd.DataFrame({name: part.stack() for name, part in parts.items()}).dropna(subset="deaths")
    return table.astype({"flagged": bool}).reset_index()


def code_breaks(
    rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int] = (55, 85), least: float = 0.0
) -> pd.DataFrame:
    """Find the ICD-10 codes of a cause whose count of deaths changes suddenly.

    Parameters
    ----------
    rates
        Deaths with their single ICD-10 codes, as `read_who` gives them.
    cause
        The name of one of the causes in `rates`.
    years
        The first and last year.
    ages
        The first ages of the first and last age group.
    least
        Keep only changes of at least this share of the cause's deaths in an average year.

    Returns
    -------
    DataFrame
        The flagged rows of `deaths_by_code`, the largest change in deaths first: ``year``, ``code``, ``deaths``,
        ``before`` and ``jump``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> dl.expansion.code_breaks(rates, "stroke", (1994, 2012)).round(2)
       year code  deaths  before  jump
    0  2009  I67     145     767 -1.60
    1  2009  I63     989     765  0.32
    """
    table = deaths_by_code(rates, cause, years, ages)
    yearly = table.groupby("year").deaths.sum().mean()
    table = table[table.flagged & ((table.deaths - table.before).abs() >= least * yearly)]
    table = table.drop(columns="flagged").astype({"deaths": int, "before": int})
    return table.iloc[np.argsort(-(table.deaths - table.before).abs().to_numpy())].reset_index(drop=True)

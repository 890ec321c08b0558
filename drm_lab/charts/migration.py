"""The cohort trends with and without the effect of migration."""

from ..drm.migration import MigrationEffect
from .base import BLUE, INTERVAL, ORANGE, WIDTH, Chart, categories, field, finish, layer, measure, named, rule, tooltips

_SERIES = ["As fitted", "Without migration"]


def migration(effect: MigrationEffect) -> Chart:
    """Draw each block's trend without migration, with its interval, beside the trend as it was fitted.

    Parameters
    ----------
    effect
        A result of `migration_effect`.

    Returns
    -------
    Chart

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
    >>> chart = migration(dl.migration_effect(fit, -3, leaving=0.02))
    """
    fit, blocks = effect.fit, effect.blocks
    rows = blocks.assign(name="Ages " + blocks.ages + ", " + blocks.years, before=_SERIES[0], after=_SERIES[1])
    y, axis = categories("name", rows["name"].tolist()), f"Yearly change in {fit.change_label}"
    before, after = (named(column, _SERIES, [ORANGE, BLUE]) for column in ("before", "after"))
    tips = tooltips("name", fitted=_SERIES[0], **INTERVAL)
    layers = [
        rule(x=0),
        layer("rule", y=y, x=measure("lower", axis), x2=field("upper"), color=after, strokeWidth=2),
        layer("circle", y=y, x=measure("fitted", axis), color=before, size=130, opacity=1, tooltip=tips),
        layer("circle", y=y, x=measure("estimate", axis), color=after, size=55, opacity=1, tooltip=tips),
    ]
    size = f"{effect.difference:g} {fit.change_unit}".strip()
    note = f"Assumed difference, leavers minus the rest: {size}. Lines are 95% intervals."
    title = "Cohort trends with and without migration"
    return finish(layers, title, fit.survey.source, note, (WIDTH, max(20 * len(rows), 60)), rows=rows)

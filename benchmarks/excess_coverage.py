"""Coverage of the interval for excess deaths, in synthetic worlds where the true excess is known."""

import sys
from dataclasses import replace

import numpy as np

import drm_lab as dl
from drm_lab.expansion.panel import panel
from drm_lab.expansion.terms import design, is_exposure

PERIOD = (1999, 2007)


def coverage(draws, serial, drift, **options):
    """Poisson deaths around the stand-in's fit, times AR(1) errors of SD `drift`, half shared between ages."""
    rates = dl.datasets.danish_stand_in().select("female")
    base = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female")
    rows = panel(rates, base.setup, 1983)
    parts = design(rows, base.terms) * base.result.params[base.terms]
    cohorts = 0.05 * np.sin(rows.cohort / 4) * rows.cohort.between(1899, 1952) * options.get("cohort", False)
    expected = np.exp(parts.sum(axis=1) + cohorts) * rows.population / 1e5
    share = -np.expm1(-parts[[term for term in base.terms if is_exposure(term)]].sum(axis=1))
    counted = (rows.year >= 1995) & (rows.cohort <= (1952 if options.get("cohort") else 9999))
    sign = np.where(rows.year.between(*PERIOD), 1, -0.9) * counted
    root = np.linalg.cholesky(serial ** np.abs(np.subtract.outer(np.arange(30), np.arange(30))))
    rng, covered = np.random.default_rng(1), 0
    for _ in range(draws):
        noise = (rng.normal(size=(7, 30)) + rng.normal(size=30)) @ root.T * drift / np.sqrt(2)
        deaths = rng.poisson(expected * np.exp(noise.ravel()))
        table = rates.table.sort_values(["age", "year"]).assign(stroke=deaths)
        excess = base.refit(replace(rates, table=table), **options).excess(PERIOD)
        covered += excess.lower <= np.sum(deaths * share * sign) <= excess.upper
    return covered / draws


if __name__ == "__main__":
    for options in ({}, {"cohort": True}, {"family": "quasi-poisson"}):
        for serial, drift in ((0.0, 0.0), (0.7, 0.05)):
            print(
                options,
                f"serial {serial}, drift {drift}:",
                coverage(int(sys.argv[1]), serial, drift, **options),
                flush=True,
            )

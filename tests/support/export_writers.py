"""A synthetic table of rates, written as CDC WONDER, SEER*Stat, GBD and WHO's portal would give it out."""

import csv
import io
import zipfile

import numpy as np
import pandas as pd


def random_table(rng, years=None):
    width, top = [(1, 30), (5, 85), (10, 85)][rng.integers(3)]
    starts = sorted({0, 1, *range(width if width < 10 else 5, top + 1, width)})[rng.integers(3) :]
    first = int(rng.integers(1970, 2010))
    rows = [
        (sex, year, age, end)
        for sex in ("female", "male")
        for year in range(first, first + (years or int(rng.integers(3, 7))))
        for age, end in zip(starts, [*starts[1:], np.inf], strict=True)
    ]
    table = pd.DataFrame(rows, columns=["sex", "year", "age", "age_end"])
    table["population"] = rng.integers(200_000, 3_000_000, len(table))
    table["deaths"] = 10 + rng.poisson(table.population * 1e-4 * np.exp(table.age / 20))
    return table


def _with_totals(table, rng, both, totals):
    """Shuffled rows of sex, year, first age, end, deaths and people. None stands for all years or all ages."""
    table = pd.concat([table, table.assign(sex=both)])
    parts = [table]
    if "age" in totals:
        parts.append(table.assign(age=-1, age_end=-1))
    if "year" in totals:
        parts.append(table.assign(year=-1))
    sums = pd.concat(parts).groupby(["sex", "year", "age", "age_end"], as_index=False)[["deaths", "population"]].sum()
    for sex, year, age, end, deaths, people in sums.iloc[rng.permutation(len(sums))].itertuples(index=False):
        yield sex.capitalize(), None if year < 0 else year, None if age < 0 else age, end, deaths, people


def _ages(age, end, infants, pad=1):
    if end == 1:
        return infants
    if np.isinf(end):
        return f"{age}+ years"
    return f"{age:0{pad}} years" if end == age + 1 else f"{age:0{pad}}-{int(end) - 1:0{pad}} years"


def _text(rows, separator):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\r\n").writerows(rows)
    return out.getvalue()


def _decimal(value, separator, digits):
    """Where semicolons separate, a spreadsheet writes decimal commas."""
    return f"{value:.{digits}f}".replace(".", "," if separator == ";" else ".")


def wonder(table, rng, separator="\t"):
    ages = rng.choice(["Five-Year Age Groups", "Ten-Year Age Groups", "Single-Year Ages", "Age Groups", "Age Group"])
    names = [f"{name}{end}" for name in (rng.choice(["Sex", "Gender"]), "Year", ages) for end in ("", " Code")]
    rows = [["Notes", *names, rng.choice(["Deaths", "Count"]), "Population", "Crude Rate", "% of Total Deaths"]]
    for sex, year, age, end, deaths, people in _with_totals(table, rng, "", ["age", "year"]):
        label = "" if age is None else _ages(age, end, "< 1 year")
        note = "" if sex and year and label else "Total"
        rate = "Unreliable" if deaths < 20 else _decimal(deaths / people * 1e5, separator, 1)
        code = "1" if end == 1 else label.removesuffix(" years")
        rows.append([note, sex, sex[:1], year, year, label, code, deaths, people, rate, "1%"])
    footer = ["---", "Dataset: synthetic deaths, 1970-2020", "Group By: Sex; Year", 'See "Help", below', "---"]
    return _text(rows + [[line] for line in footer], separator)


def _seer_rows(table, rng, separator):
    span = f"{table.year.min()}-{table.year.max()}"
    for sex, year, age, end, deaths, people in _with_totals(table, rng, "male and female", ["year"]):
        counts = [f"{count:,}".replace(",", "." if separator == ";" else ",") for count in (deaths, people)]
        rate = _decimal(deaths / people * 1e5, separator, 1)
        yield [sex, str(year or span), _ages(age, end, "00 years", pad=2), rate, *counts]


SEER_NAMES = ["Sex", "Year of diagnosis", "Age recode with <1 year olds", "Crude Rate", "Count", "Population"]


def seer(table, rng, separator="\t"):
    return _text([SEER_NAMES, *_seer_rows(table, rng, separator)], separator)


def seer_codes(table, rng, separator="\t"):
    """The data, in codes and with no header, and their dictionary."""
    rows = pd.DataFrame(_seer_rows(table, rng, separator))
    delimiter = {"\t": "tab", ",": "comma", ";": "semicolon"}[separator]
    lines = ["[System]", "Database name=synthetic", "[Session Options]", "Type=Rate", "[Export Options]"]
    lines += ["Variable format=numeric", f"Field delimiter={delimiter}", "Variable names included=false"]
    names = [*SEER_NAMES[:2], "My groups", *SEER_NAMES[3:]]
    lines += ["[Variables]", *(f"Var{k + 1}Name={name}" for k, name in enumerate(names)), f"Var3Base={SEER_NAMES[2]}"]
    for k in range(3):
        rows[k], labels = pd.factorize(rows[k])
        lines += [f"[Format={names[k]}]", *(f"{code}={label}" for code, label in enumerate(labels))]
    return _text(rows.to_numpy().tolist(), separator), "\r\n".join(lines)


def gbd(table, rng, separator=","):
    rows = []
    wide = table[table.age >= table.age.max() - 10]
    overlapping = wide.assign(age=wide.age.min(), age_end=np.inf)
    for sex, year, age, end, deaths, people in _with_totals(pd.concat([table, overlapping]), rng, "both", ["age"]):
        label = "All ages" if age is None else _ages(age, end, "<1 year")
        for metric, value in {"Number": deaths, "Percent": 0.1, "Rate": deaths / people * 1e5}.items():
            numbers = [_decimal(value * factor, separator, 10) for factor in (1, 1.1, 0.9)]
            rows.append(["Deaths", "Korea, Synthetic", sex, label, "Stroke", metric, year, *numbers])
    names = ["measure", "location", "sex", "age", "cause", "metric"]
    if rng.random() < 0.5:
        names = [f"{name}_{end}" for name in names for end in ("id", "name")]
        rows = [[cell for label in row[:6] for cell in (1, label)] + row[6:] for row in rows]
    rows = [rows[k] for k in rng.permutation(len(rows))]
    return _text([[*names, "year", "val", "upper", "lower"], *rows], separator)


def who_portal(table, rng, separator=","):
    names = ["Region Code", "Region Name", "Country Code", "Country Name", "Year", "Sex", "Age group code"]
    names += ["Age Group", "Number", "Age-standardized death rate per 100 000 standard population"]
    rows = [["Export date: 1/2/2025"], ["Synthetic numbers"], [], [*names, "Death rate per 100 000 population"]]
    for sex, year, age, end, deaths, people in _with_totals(table, rng, "all", ["age"]):
        label = "All" if age is None else _ages(age, end, "0").removesuffix(" years")
        count, rate = _decimal(deaths, separator, 8), _decimal(deaths / people * 1e5, separator, 8)
        rows.append(["EU", "Europe", "XXX", "Nowhere", year, sex, f"Age{label}", f"[{label}]", count, "", rate, ""])
    return _text(rows, separator)


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return io.BytesIO(out.getvalue())

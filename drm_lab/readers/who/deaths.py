"""The raw files of the WHO Mortality Database, as published: zipped or not, and known by their header."""

import difflib
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias, cast

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...rates import KEYS, RateTable
from ...source import Source, call_code
from ...subject import Subject
from ..files.limits import check_unpacked
from ..icd.codes import with_causes
from ..icd.lists import ALL_CAUSES, DETAILED, ICD10_GROUPS, REVISIONS
from ..opening import Readable
from .accounts import accounts_of
from .population import FIRST_AGES, SEXES, check_scale, from_who_layout, prefer_own, read_own

TERMS = (
    "Source: WHO Mortality Database. The analyses and conclusions are the user's, not WHO's. "
    "The data are not for commercial use; refer others to WHO for copies."
)

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str] | IO[bytes]]

_DEATHS = b"country,admin1,subdiv,year,list"
_POPULATION = b"country,admin1,subdiv,year,sex"


def read_who(
    source: Files,
    country: str | int = "Denmark",
    causes: Mapping[str, str] | None = None,
    population_file: Readable | None = None,
) -> RateTable:
    """Deaths by cause and the population of one country, by sex, year and age group.

    Only that country's rows are kept while the files stream past, so memory stays small.

    Parameters
    ----------
    source
        A folder, or a list of files: the deaths, ``mort_pop.zip`` and ``mort_country_codes.zip``.
    country
        Its name, or WHO's number for it.
    causes
        A name and the ICD-10 codes of each cause, as in ``{"stroke": "I60-I69 except I69"}``; by default all
        causes. I60-I69 is followed back to ICD-7, and any cause into the short ICD-10 lists (101, UE1) if their
        groups add up to it. Otherwise name the groups yourself, as in ``"C33-C34; ICD-8: A051"``, or those
        years are missing.
    population_file
        Your own population, in WHO's layout or as a table of age, year, population and perhaps sex. It
        replaces WHO's in the years that it has.

    Returns
    -------
    RateTable
        A column of deaths for each cause. Its ``.codes`` holds the deaths by single ICD code, and its
        ``.accounts`` say which deaths from these causes were left out, and why.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import io
    >>> import pandas as pd
    >>> def who_file(counts, **columns):  # one made-up row in the layout of WHO's files
    ...     keys = {"Country": 4050, "Admin1": "", "SubDiv": "", "Year": 2000}
    ...     return io.BytesIO(pd.DataFrame([keys | columns | counts]).to_csv(index=False).encode())
    >>> deaths = who_file({f"Deaths{k}": 5 for k in range(1, 27)}, List=104, Cause="I64", Sex=1, Frmat=0)
    >>> people = who_file({f"Pop{k}": 9000 for k in range(1, 27)}, Sex=1, Frmat=0)
    >>> dl.read_who([deaths, people], 4050, {"stroke": "I60-I69"}).causes
    ['stroke']
    """
    files, causes = _files(source), dict({"deaths": "AAA"} if causes is None else causes)
    number, name = _country(countries(files), country)
    deaths = _rows(files, _DEATHS, number)
    if deaths.empty:
        raise DataError(
            f"These files have no national rows of deaths for {name}. Add WHO's morticd10_part*.zip, if it has them."
        )
    notes: list[Note] = []
    people = from_who_layout(_rows(files, _POPULATION, number))
    own_path = None
    if population_file is not None:
        own, own_path = read_own(population_file, (number, name), notes)
        people = prefer_own(own, people, set(deaths.Year), notes)
    if people.empty:
        raise DataError(
            f"These files have no national rows of population for {name}. Add WHO's mort_pop.zip, if it has them, "
            "or give your own (population_file=, or --population-file)."
        )
    deaths = _one_list_a_year(deaths, notes)
    table, codes = _align(deaths, people, notes)
    if population_file is not None:
        check_scale(table, codes)
    where = str(source) if isinstance(source, str | os.PathLike) else [_path(file) for file in files]
    country = name if name[0].isalpha() else number
    code: str = call_code("dl.read_who", where, country=country, causes=causes, population_file=own_path)
    if population_file is not None and not own_path:
        code = ""  # a table in memory cannot be read again
    origin = Source(f"WHO Mortality Database, {name}", credit=TERMS, code=code)
    about = Subject("deaths", place=name)
    rates = with_causes(RateTable(table, source=origin, notes=notes, codes=codes, about=about), causes)
    return replace(rates, accounts=accounts_of(rates, deaths, people))


def holds(file: str | os.PathLike[str] | IO[bytes]) -> bool:
    """Whether a file holds WHO's deaths, its population or its list of countries."""
    ours = (_DEATHS, _POPULATION, b"country,name")
    return any(header.lower().startswith(ours) for header, _ in _tables(_files([file])))


def countries(source: Files) -> dict[str, int]:
    """WHO's number for each country's name; empty without ``mort_country_codes.zip``."""
    for header, lines in _tables(_files(source)):
        if header.strip().lower() == b"country,name":
            table = pd.read_csv(io.BytesIO(header + b"".join(lines)), encoding_errors="replace")
            return dict(zip(table.iloc[:, 1].str.strip(), table.iloc[:, 0], strict=True))
    return {}


def _country(known: dict[str, int], country: str | int) -> tuple[int, str]:
    for name, number in known.items():
        if str(country).strip().lower() in (name.lower(), str(number)):
            return number, name
    if not known and str(country).isdigit():
        return int(country), str(country)
    if not known:
        raise DataError(f"To find {country!r}, add mort_country_codes.zip, or give WHO's number (Denmark is 4050).")
    close = [name for name in known if str(country).lower() in name.lower()]
    close = close or difflib.get_close_matches(str(country).title(), known)
    raise DataError(
        f"WHO has no country {country!r}." + (f" Did you mean {listing(close)}?" if close else " Use its English name.")
    )


def _name(file: Path | IO[bytes]) -> str:
    return Path(getattr(file, "name", "the file")).name


def _path(file: Path | IO[bytes]) -> str:
    """A file on disk as it was given, and any other by its name."""
    return str(file) if isinstance(file, Path) else _name(file)


def _files(source: Files) -> list[Path | IO[bytes]]:
    if not isinstance(source, str | os.PathLike):
        return [Path(file) if isinstance(file, str | os.PathLike) else file for file in source]
    if not Path(source).is_dir():
        raise DataError(f"There is no folder {source}. Name the folder of WHO's files, or run: drm-lab fetch who")
    return [path for path in sorted(Path(source).iterdir()) if path.is_file() and not path.name.startswith(".")]


def _tables(files: list[Path | IO[bytes]]) -> Iterator[tuple[bytes, Iterator[bytes]]]:
    """The header and the remaining lines of each file, or of each member of a zip."""
    for file in files:
        lines = _lines(file)
        if header := next(lines, b""):
            yield header.removeprefix(b"\xef\xbb\xbf"), lines


def _lines(file: Path | IO[bytes]) -> Iterator[bytes]:
    try:
        with file.open("rb") if isinstance(file, Path) else nullcontext(file) as handle:
            handle.seek(0)
            is_zip = handle.read(2) == b"PK" or _name(file).lower().endswith(".zip")
            handle.seek(0)
            if not is_zip:
                yield from iter(lambda: handle.readline(4096), b"")
                return
            with zipfile.ZipFile(handle) as archive:
                for member in archive.infolist():
                    check_unpacked(member.file_size, _name(file))
                    with archive.open(member) as packed:
                        buffered = io.BufferedReader(cast(io.RawIOBase, packed))
                        yield from iter(partial(buffered.readline, 4096), b"")
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise DataError(f"{_name(file)} is damaged or cut short ({error}). Download it again.") from error
    except OSError as error:
        raise DataError(f"Cannot read {_name(file)}: {error.strerror}.") from error


def _rows(files: list[Path | IO[bytes]], starts: bytes, country: int) -> pd.DataFrame:
    """One country's national rows, from all the files whose header starts like this."""
    prefix, parts = f"{country},,,".encode(), []
    for header, lines in _tables(files):
        if header.lower().startswith(starts):
            kept = [line for line in lines if line.startswith(prefix)]
            if any(line.count(b",") != header.count(b",") for line in kept):
                raise DataError("A row of WHO's files is cut short or has extra cells. Download them again.")
            if kept:
                parts.append(pd.read_csv(io.BytesIO(header + b"".join(kept)), dtype={"List": str, "Cause": str}))
    return pd.concat(parts, ignore_index=True).drop_duplicates() if parts else pd.DataFrame()


def _one_list_a_year(deaths: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Keep one list for each year, the most detailed, and put the revision in front of group codes."""
    deaths = deaths.assign(List=deaths.List.fillna("?").str.strip(), Cause=deaths.Cause.str.strip())
    ranks = {"07B": 1, "08B": 1} | dict.fromkeys(DETAILED, 3)
    ranks = dict.fromkeys([*REVISIONS, *ICD10_GROUPS], 2) | ranks
    rank = deaths.List.map(ranks).fillna(0)
    best = deaths.List[rank.groupby(deaths.Year).transform("idxmax")].to_numpy()
    if (deaths.List != best).any():
        notes.append(
            info(
                "two_icd_lists",
                f"{listing(deaths.Year[deaths.List != best].unique())} come in two lists; the more detailed is used.",
            )
        )
    deaths = deaths[deaths.List == best]
    for name, years in deaths[~deaths.List.isin(ranks)].groupby("List").Year.unique().items():
        notes.append(
            info(
                "unknown_icd_list",
                f"The deaths of {listing(years)} are in list {name}, whose codes drm-lab does not know.",
            )
        )
    twice = deaths.duplicated(["Year", "Sex", "Cause"])
    if twice.any():
        raise DataError(
            f"Two files give different deaths for {listing(deaths.Year[twice].unique())}. Keep only the newer."
        )
    prefix = deaths.List.map(lambda name: "" if name in DETAILED else f"{REVISIONS.get(name, name)}:")
    return deaths.assign(code=prefix + deaths.Cause)


def _align(deaths: pd.DataFrame, people: pd.DataFrame, notes: list[Note]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Put each year's deaths and population into the age groups that both have.

    A merged group stands in its first column and leaves the others blank, so the filled columns show
    the age format of each year directly.
    """
    totals = deaths[deaths.code.isin(["AAA", *ALL_CAUSES])]
    unknown = totals.Deaths1.where(~totals.Sex.isin(SEXES), totals.Deaths26).sum()
    if unknown:
        notes.append(info("unknown_age", f"Left out {unknown:,.0f} deaths (of all causes) of unknown age or sex."))
    deaths = deaths[deaths.Sex.isin(SEXES)]
    together = (people.sex == "all").all()
    deaths = deaths.assign(sex="all" if together else deaths.Sex.map(SEXES))
    populations = dict(iter(people.groupby(["year", "sex"])))
    tables, codes, skipped, cut = [], [], set(), set()
    for (year, sex), rows in deaths.groupby(["Year", "sex"]):
        rows = rows[rows.Frmat.ne(9) | rows.Deaths1.gt(0)]  # an empty row without ages says nothing of the format
        counts = rows.loc[:, "Deaths2":"Deaths25"].to_numpy(float)
        living = populations.get((year, sex))
        edges = [] if living is None else _shared_edges(FIRST_AGES[~np.isnan(counts).any(axis=0)], living)
        if living is None or len(edges) < 2:
            skipped.add(year)
            continue
        if edges[0] > 0 or edges[-1] < np.inf:
            cut.add(year)
        keys = pd.DataFrame({"sex": sex, "year": year, "age": np.array(edges[:-1], int), "age_end": edges[1:]})
        population = _regroup(living.population.to_numpy(float)[None], living.age.to_numpy(), edges)[0]
        tables.append(keys.assign(population=population))
        merged = _regroup(np.nan_to_num(counts), FIRST_AGES, edges)
        row, group = np.nonzero(merged)
        codes.append(keys.iloc[group].assign(code=rows.code.to_numpy()[row], deaths=merged[row, group]))
    if not tables:
        raise DataError(
            f"WHO has no deaths and population by age for {listing(sorted(skipped))}, so no rates can be made. "
            "If it is the population that is lacking, give your own (population_file=, or --population-file)."
        )
    if skipped:
        notes.append(
            info("years_left_out", f"Left out {listing(sorted(skipped))}: WHO has no population, or no deaths, by age.")
        )
    if cut:
        notes.append(
            caution(
                "ages_without_population",
                f"In {listing(sorted(cut))}, deaths at ages that the population does not cover were left out. "
                "If its top group is open, write it like 85+.",
            )
        )
    coded = pd.concat(codes, ignore_index=True)
    if together:
        coded = coded.groupby([*KEYS, "code"], as_index=False).deaths.sum()
    return pd.concat(tables).sort_values(KEYS, ignore_index=True), coded


def _shared_edges(death_ages: np.ndarray, living: pd.DataFrame) -> list[float]:
    """The ages at which a group starts or ends both among the deaths and in the population."""
    if len(death_ages) == 0:
        return []
    end = living.age_end.iloc[-1]
    if np.isnan(end) and living.age.iloc[-1] >= death_ages[-1]:  # an unlabelled top group, among the oldest deaths
        end = np.inf
    return sorted(map(float, {*death_ages, np.inf} & {*living.age, end}))


def _regroup(counts: np.ndarray, ages: np.ndarray, edges: list[float]) -> np.ndarray:
    """Add up the columns, whose groups start at `ages`, between each edge and the next."""
    return np.add.reduceat(counts[:, ages < edges[-1]], np.searchsorted(ages, edges[:-1]), axis=1)

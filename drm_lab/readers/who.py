"""The raw files of the WHO Mortality Database, as published: zipped or not, and known by their header."""

import difflib
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..expansion.icd import with_causes
from ..rates import KEYS, RateTable
from ..source import Source, call_code
from .limits import check_unpacked

TERMS = (
    "Source: WHO Mortality Database. The analyses and conclusions are the user's, not WHO's. "
    "The data are not for commercial use; refer others to WHO for copies."
)

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str] | IO[bytes]]

_FIRST_AGES = np.array([0, 1, 2, 3, 4, *range(5, 100, 5)])  # of columns 2-25; 1 is all ages, 26 unknown age
_SEXES = {1: "male", 2: "female"}
_DETAILED = ("103", "104", "10M", "UE1")  # the lists that carry ICD-10 codes


def read_who(source: Files, country: str | int = "Denmark", causes: Mapping[str, str] | None = None) -> RateTable:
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
        causes. I60-I69 is followed back through ICD-9 and ICD-8. For other causes, name the groups of the
        older list yourself: ``"C33-C34; ICD-8: A051"``.
    """
    files, causes = _files(source), dict({"deaths": "AAA"} if causes is None else causes)
    number, name = _country(countries(files), country)
    deaths, population = (
        _rows(files, b"country,admin1,subdiv,year,list", number),
        _rows(files, b"country,admin1,subdiv,year,sex", number),
    )
    for table, what, file in [(deaths, "deaths", "morticd10_part*.zip"), (population, "population", "mort_pop.zip")]:
        if table.empty:
            raise DataError(
                f"These files have no national rows of {what} for {name}. Add WHO's {file}, if it has them."
            )
    notes: list[str] = []
    table, codes = _align(_one_list_a_year(deaths, notes), population, notes)
    where = str(source) if isinstance(source, str | os.PathLike) else [_name(file) for file in files]
    code = call_code("dl.read_who", where, country=name if name[0].isalpha() else number, causes=causes)
    origin = Source(f"WHO Mortality Database, {name}", credit=TERMS, code=code)
    return with_causes(RateTable(table, source=origin, notes=notes, codes=codes), causes)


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
                        yield from iter(partial(io.BufferedReader(packed).readline, 4096), b"")  # type: ignore[type-var]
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


def _one_list_a_year(deaths: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Keep one list for each year, the most detailed, and put the revision in front of group codes."""
    rank = deaths.List.isin(_DETAILED).astype(int)
    best = deaths.List[rank.groupby(deaths.Year).transform("idxmax")].to_numpy()
    if (deaths.List != best).any():
        notes.append(
            f"{listing(deaths.Year[deaths.List != best].unique())} come in two lists; the more detailed is used."
        )
    deaths = deaths[deaths.List == best]
    twice = deaths.duplicated(["Year", "Sex", "Cause"])
    if twice.any():
        raise DataError(
            f"Two files give different deaths for {listing(deaths.Year[twice].unique())}. Keep only the newer."
        )
    prefix = deaths.List.map(lambda name: "" if name in _DETAILED else "101:" if name == "101" else f"{name[1]}:")
    return deaths.assign(code=prefix + deaths.Cause.str.strip())


def _align(deaths: pd.DataFrame, population: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Put each year's deaths and population into the age groups that both have.

    A merged group stands in its first column and leaves the others blank, so the filled columns show
    the age format of each year directly.
    """
    totals = deaths[
        deaths.Cause.isin(["AAA", "A000", "B00", "1000"]) & ((deaths.Cause == "AAA") | (deaths.code != deaths.Cause))
    ]
    unknown = totals.Deaths1.where(~totals.Sex.isin(_SEXES), totals.Deaths26).sum()
    if unknown:
        notes.append(f"Left out {unknown:,.0f} deaths (of all causes) of unknown age or sex.")
    people = population.drop_duplicates(["Year", "Sex"]).set_index(["Year", "Sex"]).loc[:, "Pop2":"Pop25"]
    tables, codes, skipped = [], [], set()
    for (year, sex), rows in deaths[deaths.Sex.isin(_SEXES)].groupby(["Year", "Sex"]):
        rows = rows[rows.Frmat.ne(9) | rows.Deaths1.gt(0)]  # an empty row without ages says nothing of the format
        counts = rows.loc[:, "Deaths2":"Deaths25"].to_numpy(float)
        living = people.loc[year, sex].to_numpy(float) if (year, sex) in people.index else np.full(24, np.nan)
        starts = np.flatnonzero(~np.isnan(counts).any(axis=0) & ~np.isnan(living))
        if len(starts) == 0 or starts[0] != 0:
            skipped.add(year)
            continue
        ages = _FIRST_AGES[starts]
        keys = pd.DataFrame({"sex": _SEXES[sex], "year": year, "age": ages, "age_end": [*ages[1:], np.inf]})
        tables.append(keys.assign(population=np.add.reduceat(np.nan_to_num(living), starts)))
        merged = np.add.reduceat(np.nan_to_num(counts), starts, axis=1)
        row, group = np.nonzero(merged)
        codes.append(keys.iloc[group].assign(code=rows.code.to_numpy()[row], deaths=merged[row, group]))
    if not tables:
        raise DataError(
            f"WHO has no deaths and population by age for {listing(sorted(skipped))}, so no rates can be made."
        )
    if skipped:
        notes.append(f"Left out {listing(sorted(skipped))}: WHO has no population, or no deaths, by age.")
    return pd.concat(tables).sort_values(KEYS, ignore_index=True), pd.concat(codes, ignore_index=True)

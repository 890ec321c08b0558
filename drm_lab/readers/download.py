"""Download public data files into the user's cache. Nothing else in drm-lab uses the network."""

import http.client
import os
import time
import urllib.error
import urllib.request
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import platformdirs
from tqdm import tqdm

from ..errors import DataError

WHO_ADDRESS = "https://cdn.who.int/media/docs/default-source/world-health-data-platform/mortality-raw-data/"
WHO_FILES = ["mort_country_codes.zip", "mort_pop.zip", "morticd08.zip", "morticd09.zip"]
WHO_FILES += [f"morticd10_part{part}.zip" for part in range(1, 7)]


def data_folder(name: str) -> Path:
    """Where the files of one producer are kept: in DRM_LAB_DATA if that is set, else in the user's cache."""
    return Path(os.environ.get("DRM_LAB_DATA") or platformdirs.user_cache_path("drm-lab")) / name


def fetch_who(address: str = WHO_ADDRESS) -> Path:
    """Download the WHO Mortality Database, and return its folder."""
    return fetch({name: f"{address.rstrip('/')}/{name}" for name in WHO_FILES}, data_folder("who"), zipfile.is_zipfile)


def fetch(files: Mapping[str, str], folder: Path, is_whole: Callable[[Path], bool], pause: float = 1) -> Path:
    """Download those of the files (name: address) that the folder lacks, trying each three times."""
    missing = {name: url for name, url in files.items() if not ((folder / name).exists() and is_whole(folder / name))}
    for name, url in list(missing.items()):
        for attempt in range(3):
            time.sleep(pause * attempt)
            problem, final = _download(url, folder / name, is_whole)
            if not problem or final:
                break
        if problem:
            wanted = "".join(f"\n  {address}" for address in missing.values())
            raise DataError(f"Could not download {name}: {problem}.\nPut these files into {folder} by hand:{wanted}")
        del missing[name]
    return folder


def _download(url: str, target: Path, is_whole: Callable[[Path], bool]) -> tuple[str, bool]:
    """One try. Gives what went wrong, if anything, and whether trying again is pointless."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        request = urllib.request.Request(url, headers={"User-Agent": "drm-lab"})
        with urllib.request.urlopen(request, timeout=30) as response, draft.open("wb") as file:
            size = int(response.headers.get("Content-Length", 0))
            with tqdm(desc=target.name, total=size or None, unit="B", unit_scale=True) as bar:
                while piece := response.read(1 << 16):
                    bar.update(file.write(piece))
        if draft.stat().st_size < size:
            return "the connection broke off", False
        if not is_whole(draft):
            return "what arrived is not a data file, so the address may have changed", False
        draft.replace(target)
        return "", True
    except urllib.error.HTTPError as error:
        error.close()
        return f"the server answered {error.code} {error.reason}", error.code < 500 and error.code != 429
    except (OSError, http.client.HTTPException) as error:
        return f"{getattr(error, 'reason', error)} (are you offline?)", False
    finally:
        if draft.exists():
            draft.unlink()

"""Download NASA's public files. A file gets its name only once it is whole and checked."""

import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pooch

from flightsift.errors import InputError, suggest
from flightsift.files import staged

__all__ = ["fetch"]

NASA_URL = "https://c3.ndc.nasa.gov/dashlink/static/media/dataset/"


@dataclass(frozen=True)
class Download:
    """A file with no known `sha256` must be a zip, whose own checksums are used instead."""

    name: str
    size: int
    sha256: str | None


DATA_SETS = {
    "approaches": (
        Download(
            "DASHlink_full_fourclass_raw_meta.csv",
            4_101_030,
            "aa464d2badc19553cea0cda419cb2c31277f9520728ace13a6278714b37bdc2e",
        ),
        Download(
            "DASHlink_full_fourclass_raw_comp.npz",
            1_759_319_547,
            "c5807fe88e34b838e669d385e50e967c14032c0843c8b3cf915642480393d6a2",
        ),
    ),
    "tail687": (Download("Tail_687_1.zip", 837_837_074, None),),
}


def fetch(
    name: str, out: str | Path, *, url: str | None = None, progress: bool = False
) -> list[Path]:
    """Bring a data set's files into the folder `out`. Those already there and whole are kept."""
    if name not in DATA_SETS:
        raise InputError(f"there is no data set {name!r}; {suggest(name, DATA_SETS)}")
    folder = Path(out)
    for download in DATA_SETS[name]:
        if (folder / download.name).is_file() and not _fault(folder / download.name, download):
            continue
        address = f"{(url or NASA_URL).rstrip('/')}/{download.name}"
        with staged(folder) as scratch:
            partial = scratch / f"{download.name}.part"
            downloader = pooch.HTTPDownloader(progressbar=progress, chunk_size=1 << 20, timeout=60)
            try:
                with partial.open("wb") as stream:
                    downloader(address, stream, None)
            except OSError as error:  # the errors of `requests` are among these
                raise InputError(f"{address}: the download failed: {error}") from error
            if fault := _fault(partial, download):
                raise InputError(f"{address}: {fault}, so it was not kept")
            partial.rename(scratch / download.name)
    return [folder / download.name for download in DATA_SETS[name]]


def _fault(path: Path, download: Download) -> str | None:
    """Say what is wrong with a file, if anything."""
    if download.sha256 is None:
        try:
            with zipfile.ZipFile(path) as archive:
                return "a member fails its checksum" if archive.testzip() else None
        except Exception as error:  # each of a zip's decompressors has errors of its own
            return f"it is not a whole zip of about {download.size:,} bytes ({error})"
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if digest == download.sha256:
        return None
    return (
        f"it has {path.stat().st_size:,} bytes and SHA-256 {digest}, "
        f"not {download.size:,} and {download.sha256}"
    )

"""Download public recordings. A file gets its name only once it is whole and checked."""

import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pooch
import yaml

from flightsift._internal.files import staged
from flightsift.errors import InputError, suggest

__all__ = ["fetch"]

NASA_URL = "https://c3.ndc.nasa.gov/dashlink/static/media/dataset/"


@dataclass(frozen=True)
class Download:
    """A file with no known `sha256` must be a zip, whose own checksums are used instead.

    It comes from the folder at `url`, which is NASA's by default, and goes into `subfolder`.
    """

    name: str
    size: int
    sha256: str | None
    url: str | None = None
    subfolder: str = ""


_LISTED = yaml.safe_load(Path(__file__).with_name("downloads.yaml").read_bytes())
DATA_SETS = {
    data_set: tuple(
        Download(name, size, sha256, folder.get("url"), subfolder)
        for subfolder, folder in folders.items()
        for name, (size, sha256) in folder["files"].items()
    )
    for data_set, folders in _LISTED.items()
}


def fetch(
    name: str, out: str | Path, *, url: str | None = None, progress: bool = False
) -> list[Path]:
    """Download a public data set. Files that are already there and whole are kept.

    Parameters
    ----------
    name : str
        The data set: `samples`, `approaches` or `tail687`.
    out : str or Path
        The folder to put it in.
    url : str, optional
        A mirror to download from: one folder that holds all the files, by their plain names.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    list of Path
        The data set's files.

    Raises
    ------
    InputError
        If a download fails, or a file does not match its checksum.
    """
    if name not in DATA_SETS:
        raise InputError(f"there is no data set {name!r}; {suggest(name, DATA_SETS)}")
    paths = [Path(out, download.subfolder, download.name) for download in DATA_SETS[name]]
    for path, download in zip(paths, DATA_SETS[name], strict=True):
        if path.is_file() and not _fault(path, download):
            continue
        address = f"{(url or download.url or NASA_URL).rstrip('/')}/{download.name}"
        with staged(path.parent) as scratch:
            partial = scratch / f"{download.name}.part"
            downloader = pooch.HTTPDownloader(progressbar=progress, chunk_size=1 << 20, timeout=60)
            try:
                downloader(address, partial, None)
            except OSError as error:  # the errors of `requests` are among these
                raise InputError(f"{address}: the download failed: {error}") from error
            if fault := _fault(partial, download):
                raise InputError(f"{address}: {fault}, so it was not kept")
            partial.rename(scratch / download.name)
    return paths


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

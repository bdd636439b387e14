"""`flightsift show`: write one flight's page."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flightsift import read
from flightsift._internal.files import check_page, replacing
from flightsift.commands.discover import made_from, stored_work, work_on
from flightsift.discover.ranking import assemble, check_detectors
from flightsift.errors import InputError
from flightsift.flight import Flight, Skipped, whole_id, why_skipped
from flightsift.read.recordings import Recordings
from flightsift.report import FILES, single
from flightsift.study import Study


def show(
    file: Path, out: Path, flight: str | None, fleet: list[Path], study: Study, results: Path
) -> None:
    """`results` is a folder in which `discover` may have left its work on this fleet."""
    check_page(out)
    if fleet:
        flight, text = _in_a_fleet(file, flight, fleet, study, results, out)
    else:
        recordings = read.read(file, study, ignore=[out])
        own = _chosen(file, flight, recordings.flights, recordings.skipped)
        if np.isnan(own.values).all():
            raise InputError(f"{file}: flight {own.id} has no readings")
        flight, text = own.id, single.alone(own, study)
    with replacing(out) as stream:
        stream.write(text.encode())
    print(f"Flight {flight}. Open {out}")


def _chosen(
    file: Path, flight: str | None, flights: Sequence[Flight], skipped: Sequence[Skipped]
) -> Flight:
    by_id = {own.id: own for own in flights}
    if flight is None and len(by_id) > 1:
        example = f"--flight {shlex.quote(min(by_id))}"
        raise InputError(f"{file}: it holds {len(by_id):,} flights. Choose one, as with {example}")
    if flight and flight not in by_id and flight.rpartition("/")[0] in by_id:
        return by_id[flight.rpartition("/")[0]]  # the id of one of its landings
    return by_id[whole_id(flight or min(by_id), by_id, skipped)]


def _in_a_fleet(
    file: Path, flight: str | None, paths: list[Path], study: Study, results: Path, out: Path
) -> tuple[str, str]:
    """A flight that is not one of the fleet's joins it."""
    check_detectors(study, {})
    if not file.exists():
        raise InputError(f"{file}: no such file or folder")
    ignore = [*study.files, out, *(results / name for name in FILES)]
    if work := stored_work(results, made_from(paths, study, ignore)):
        fleet = Recordings(work[0].flights, work[0].fleet.skipped, study)
    else:
        fleet = read.read(paths, study, ignore=ignore)
    is_read = any(file.resolve().is_relative_to(path.resolve()) for path in paths)
    inside = [own for own in fleet if Path(own.file).resolve().is_relative_to(file.resolve())]
    if is_read and inside:
        own = _chosen(file, flight, inside, fleet.skipped)
    else:
        given = read.read(file, study, ignore=ignore)
        own = _chosen(file, flight, given.flights, given.skipped)
        if not _copies(own, fleet):
            work, fleet = None, read.load([fleet, own], study)
        own = _copies(own, fleet)[0]
    if work:
        print(f"The work in {results} is reused.", file=sys.stderr)
    examined, exceedances = work or work_on(fleet, study)
    discovery = assemble(examined, study)
    ids, wholes = discovery.fleet.ids, discovery.fleet.recordings(discovery.flights)
    if not (landings := [id for id, whole in zip(ids, wholes, strict=True) if whole.id == own.id]):
        why = why_skipped(own.id, discovery.skipped) or "it was skipped"
        raise InputError(f"{own.id} cannot be compared with the fleet: {why}. Leave out --fleet")
    if flight is None or flight not in landings:
        if flight and flight.rpartition("/")[0] == own.id:
            raise InputError(f"{file}: there is no landing {flight}, only {', '.join(landings)}")
        flight = max(landings, key=lambda landing: discovery[landing].segment.start_s)
    return flight, single.in_its_fleet(discovery, exceedances, flight)


def _copies(flight: Flight, fleet: Recordings) -> list[Flight]:
    digest = flight.digest()
    same = [own for own in fleet if len(own) == len(flight) and own.digest() == digest]
    return sorted(same, key=lambda own: own.id != flight.id)

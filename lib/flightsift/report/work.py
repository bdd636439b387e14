"""The work of a run, kept beside its report so that the next one need not repeat it.

All of it can be made again, so a file that is stale or damaged is simply not used.
"""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast
from zipfile import ZipFile

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from flightsift._internal.digest import code_digest
from flightsift._internal.files import UNREADABLE, read_array
from flightsift.discover import Discovery, Finding
from flightsift.discover.findings import Change, Place
from flightsift.discover.ranking import assemble
from flightsift.flight import Flight, Skipped
from flightsift.prepare import store
from flightsift.rules import Exceedances, load
from flightsift.study import Study

NAME = "flightsift-work.npz"
_AFTERWARDS = {"top", "groups", "review", "rules", "crew_reports"}  # no stored work uses these
_OWN = ("detector", "start_s", "end_s", "remark", "lens", "dropout")  # and not the flight's
_PLAIN = ("member", "score", "columns", *_OWN)


@dataclass(frozen=True, eq=False)
class Work:
    """`figures` are the report's, by flight. `key` says what it was all made from."""

    discovery: Discovery
    exceedances: Exceedances
    key: str = ""
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Header:
    fleet: store.FleetHeader
    flights: list[tuple[str, dict[str, str]]]
    contexts: dict[str, str]
    findings: list[tuple[dict[str, Any], tuple[Change, ...], list[str], bool, Place | None]]
    queued: list[tuple[dict[str, Any], list[float], Place]]
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    tables: list[dict[str, list[Any]]]
    unchecked: dict[str, list[str]]
    figures: dict[str, tuple[str, str]]


_HEADER = TypeAdapter(_Header)


def key_of(fingerprint: str, study: Study) -> str:
    settings = Study.model_validate(study.model_dump()).model_dump(exclude=_AFTERWARDS)  # 4 is 4.0
    rules = [rule.model_dump() for rule in load(study.rules)]
    return json.dumps([code_digest(), fingerprint, settings, rules])


def write_work(work: Work, file: Path) -> None:
    discovery, findings = work.discovery, work.discovery.findings
    fleet, values = store.pack(discovery.fleet)
    tables = discovery.top_seconds, work.exceedances.events, work.exceedances.summary
    header = _Header(
        fleet,
        [(flight.id, dict(flight.facts)) for flight in discovery.flights],
        dict(discovery.contexts),
        [
            (
                {"id": f.segment.id} | {n: getattr(f, n) for n in _PLAIN},
                f.changes,
                [*f.traces],
                f.phases is not None,
                f.place,
            )
            for f in findings
        ],
        [
            ({"id": f.segment.id} | {n: getattr(f, n) for n in _OWN}, f.shares.tolist(), f.where)
            for f in discovery.queued
        ],
        discovery.skipped,
        discovery.notes,
        [table.to_dict("list") for table in tables],
        work.exceedances.unchecked,
        work.figures,
    )
    lines = [x for f in findings for x in (*f.traces.values(), f.phases) if x is not None]
    width = max(len(finding.signature) for finding in findings)  # 0 without a segment
    np.savez(
        file,
        key=work.key,
        header=np.frombuffer(_HEADER.dump_json(header), dtype=np.uint8),
        values=values,
        shares=[finding.shares for finding in findings],
        signatures=[np.resize(finding.signature, width) for finding in findings],
        lines=np.concatenate([[], *lines]),
    )


def read_work(out: Path, key: str, study: Study) -> Work | None:
    """Give the work in a folder, if it was made from the same recordings, settings and code."""
    try:
        with (out / NAME).open("rb") as stream, np.lib.npyio.NpzFile(stream) as stored:
            if str(stored["key"]) != key:
                return None
            header = _HEADER.validate_json(stored["header"].tobytes())
            values = read_array(cast(ZipFile, stored.zip), "values")
            shares, signatures, lines = (stored[n] for n in ("shares", "signatures", "lines"))
    except UNREADABLE:
        return None
    fleet, members = store.unpack(header.fleet, values), dict[str, list[int]]()
    for member, flight in enumerate(fleet.ids):
        members.setdefault(header.contexts.get(flight, ""), []).append(member)
    parts = {context: fleet.subset(own) for context, own in members.items()}
    findings = []
    for (plain, changes, names, phased, place), share, signature in zip(
        header.findings, shares, signatures, strict=True
    ):
        part = parts[header.contexts.get(plain.pop("id"), "")]
        shape = len(names) + phased, len(part.segments[plain["member"]])
        own, lines = lines[: np.prod(shape)].reshape(shape), lines[np.prod(shape) :]
        traces, phases = (
            dict(zip(names, own, strict=False)),
            own[-1].astype(int) if phased else None,
        )
        arrays = {"shares": share, "signature": signature, "traces": traces, "phases": phases}
        findings.append(Finding(part, changes=changes, place=place, **plain, **arrays))
    seconds, events, summary = map(pd.DataFrame, header.tables)
    # Only the recordings' ids and facts are needed again, to match crew reports.
    flights = [Flight(name, np.empty((0, 0)), (), facts) for name, facts in header.flights]
    discovery = assemble(
        study, fleet, findings, header.contexts, seconds, header.skipped, header.notes, flights
    )
    queued = [
        replace(discovery[plain.pop("id")], shares=np.array(own), place=place, **plain)
        for plain, own, place in header.queued
    ]
    discovery = replace(discovery, queued=tuple(queued))
    events = events.astype({"worst": float, "limit": float})
    return Work(discovery, Exceedances(events, summary, header.unchecked), key, header.figures)

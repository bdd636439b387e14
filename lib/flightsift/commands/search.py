"""`flightsift search`: print the flights that look like one."""

import sys
from functools import cache
from pathlib import Path

from flightsift import alike, read
from flightsift._internal.files import as_csv, check_page, replacing
from flightsift.prepare import Fleet, prepare
from flightsift.study import Study


def search(
    paths: list[Path],
    query: alike.Query,
    study: Study,
    top: int | None,
    radius: float | None,
    index: Path | None,
    out: Path | None,
) -> None:
    if out:
        check_page(out)
    own = [*filter(None, [index, out]), *study.files]
    recordings = cache(lambda: read.read(paths, study, ignore=own))
    source: Fleet | alike.Catalogue
    if index is None:
        source = fleet = prepare(recordings(), study)
    else:
        fingerprint = read.fingerprint(paths, ignore=own)
        try:
            source = alike.load(index, study, fingerprint)
        except alike.StaleIndex as reason:
            print(f"{reason}; building it", file=sys.stderr)
            source = alike.Catalogue(prepare(recordings(), study), study)
            alike.save(source, index, fingerprint)
        fleet = source.fleet
    query, hits = alike.ask(source, query, study, top=top, radius=radius)
    for skip in fleet.skipped[:1]:
        print(f"{len(fleet.skipped)} skipped, as {skip}", file=sys.stderr)
    print(f"{len(hits)} hit(s) for {query.flight}: {query}", file=sys.stderr)
    if out:
        from flightsift.report import single

        with replacing(out) as stream:
            stream.write(single.with_its_hits(fleet, recordings(), query, hits).encode())
        print(f"Open {out}", file=sys.stderr)
    print(as_csv(hits.round(6)), end="")

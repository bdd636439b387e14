"""Damage small files of each format, and check that every one gives flights or a clear error.

`make fuzz` runs it for ten processor minutes a parser, in 2 GB. The tests run its first seeds.
"""

import gzip
import io
import random
import re
import resource
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import saved
from flightsift import prepare, read, rules
from flightsift.errors import InputError
from flightsift.read.sources import Source
from flightsift.study import Study

PIECES = [
    *b', ; \t " \n \r \0 - . : e ( ) # % \xff \xef\xbb\xbf'.split(b" "),
    *b"1e308 -1e99 1e-320 nan inf 99999999999".split(b" "),
    *(b"time", b"flight", b"TRUE", b"DATA\n", b"23:59:59", b"2024-13-45", b"31/12/99", b" ", b""),
]


def damaged(data, rng):
    if data.count(b"\n") > 40 and rng.random() < 0.8:  # the header is where the parsing is
        data = b"\n".join(data.split(b"\n")[: rng.randrange(1, 40)])
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        parts = re.split(rng.choice([rb"([,\t\n])", rb"([,\t\n])", rb"(\n)"]), data)
        at, other = (int(len(parts) * rng.random() ** 2) for _ in range(2))
        cut = rng.randrange(len(parts[at]) + 1)
        parts[at] = rng.choice(
            [
                rng.choice(PIECES),
                parts[other],
                parts[at] * rng.choice([0, 2, 30]),
                parts[at][:cut] + rng.choice([*PIECES, rng.randbytes(2)]) + parts[at][cut + 1 :],
            ]
        )
        data = b"".join(parts)[:200_000]
    return data


def recording(file):
    """Go round `read`, whose last resort would hide an error that no parser meant."""
    for reader in read.FORMATS:
        if reader.recognises(file.read_bytes()[:4096]):
            for flight in reader.read(Source(file), Study()):
                prepare.describe(flight)
            return


def stream(file):
    rows = read.Stream(io.BytesIO(file.read_bytes()), Study())
    list(rows)
    rows.flight()


def records(file):
    try:
        read.read_verdicts(file)
    finally:
        read.read_crew_reports(file, [])


def flipped(data, rng):
    """Change bytes in place. In a zip, change a member: other damage only fails a checksum."""
    if data.startswith(b"PK") and rng.random() < 0.9:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(out := io.BytesIO(), "w") as new,
        ):
            target = rng.choice([n for n in old.namelist() if re.search(r"sheet1|\.npy|\.parq", n)])
            for name in old.namelist():
                new.writestr(
                    name, flipped(old.read(name), rng) if name == target else old.read(name)
                )
        return out.getvalue()
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = int(len(data) * rng.random() ** 2)
        data[at] = rng.choice([0, 1, 127, 255, rng.choice(data), rng.choice(b"0123456789-.E")])
    return bytes(data[: rng.randrange(len(data)) if rng.random() < 0.05 else None])


def container(file):
    """A library parses these first, and may raise anything, which `read` turns into a message."""
    for flight in read.read(file).flights:
        prepare.describe(flight)


PARSERS = {
    "text": ([saved.text()], recording),
    "garmin": ([saved.g1000(), saved.g3x()], recording),
    "qar": ([saved.qar()], recording),
    "ntsb": ([saved.ntsb()], recording),
    "stream": ([saved.text()], stream),
    "records": (
        [b'flight,verdict,tail,date,text\na,event,N1,3/4/24,"x\ny"\n7,,N2,1 May 2020,z\n'],
        records,
    ),
    "rules": ([rules.default_text().encode()], rules.load),
    "mat": ([saved.mat(), saved.mat(compressed=True)], recording),
    "containers": ([saved.xlsx(), saved.polaris(), saved.parquet(), saved.npz()], container),
    "datasets": (
        [
            gzip.compress(saved.text(), mtime=0),
            saved.parquet_parts(),
            saved.polaris_with_offsets(),
            saved.xlsx(saved.text().replace(b",AIR,", b",=1+1,").replace(b",GROUND", b",#REF!")),
        ],
        container,
    ),
}


def attempt(parser, seed, file):
    """Tell whether the damaged file was accepted. Anything but InputError escapes."""
    (starts, parse), rng = PARSERS[parser], random.Random(seed)
    file.write_bytes(
        (flipped if parser in ("mat", "containers", "datasets") else damaged)(
            rng.choice(starts), rng
        )
    )
    try:
        parse(file)
    except InputError:
        return False
    return True


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    seconds, found = float(sys.argv[1]), {}
    with tempfile.TemporaryDirectory() as folder:
        for parser in sys.argv[2:] or PARSERS:
            end, seed = time.process_time() + seconds, 0
            while (began := time.process_time()) < end:
                try:
                    attempt(parser, seed, Path(folder, "damaged"))
                    assert time.process_time() - began < 20, "too slow"
                except Exception as error:
                    if found.setdefault(what := f"{parser}: {error!r:.120}", seed) == seed:
                        print(f"seed {seed}, {what}", flush=True)
                seed += 1
            print(f"{parser}: {seed} files", flush=True)
    sys.exit(bool(found))

"""Damage small files of each format, and check that every one gives flights or a clear error.

`make fuzz` runs it for ten minutes a parser. The tests run its first seeds.
"""

import io
import itertools
import random
import re
import sys
import tempfile
import time
import warnings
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
}


def attempt(parser, seed, file):
    """Tell whether the damaged file was accepted. Anything but InputError escapes."""
    (starts, parse), rng = PARSERS[parser], random.Random(seed)
    file.write_bytes(damaged(rng.choice(starts), rng))
    try:
        parse(file)
    except InputError:
        return False
    return True


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    seconds, found = float(sys.argv[1]), {}
    with tempfile.TemporaryDirectory() as folder:
        for parser in sys.argv[2:] or PARSERS:
            end = time.monotonic() + seconds
            for seed in itertools.takewhile(
                lambda _, end=end: time.monotonic() < end, itertools.count()
            ):
                began = time.monotonic()
                try:
                    attempt(parser, seed, Path(folder, "damaged"))
                    assert time.monotonic() - began < 20, "too slow"
                except Exception as error:
                    found.setdefault(f"{parser}: {error!r:.120}", seed)
            print(f"{parser}: {seed + 1} files", flush=True)
    sys.exit("\n".join(f"seed {seed}, {what}" for what, seed in found.items()) or 0)

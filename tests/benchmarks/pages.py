"""How long the report and `explore` keep their reader waiting, in Chromium."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from browser import chromium, drawn, jupyterlab
from command import discover
from harness import run, tail652, timed
from resampled import write_approaches

import flightsift as fs

SCREEN = {"viewport": {"width": 1500, "height": 950}}
REPEATS = 5


def said(what, seconds):
    print(f"{what}: median {np.median(seconds):.2f} s, worst {max(seconds):.2f} s", flush=True)


def painted(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def load(page, folder):
    page.goto(Path(folder, "report.html").as_uri())
    page.locator("#queues li").first.wait_for()
    painted(page)


def press(page, key):
    page.keyboard.press(key)
    drawn(page)
    painted(page)


def browse(folder, *keys):
    """Time the report's loading and then some keys, each time in a new browser."""
    seconds = []
    for _ in range(REPEATS):
        with chromium() as browser:
            page = browser.new_page(**SCREEN)
            seconds.append(
                [timed(load, page, folder)[0], *(timed(press, page, k)[0] for k in keys)]
            )
    return np.transpose(seconds)


def report_of(file, name):
    with tempfile.TemporaryDirectory() as folder:
        discover(file, folder)
        text = Path(folder, "report.html").read_bytes()
        held = text.count(b'<script class="packed"')
        loading, opening = browse(folder, "1")
    said(f"{name}: {len(text) / 1e6:.1f} MB with {held:,} flights loads", loading)
    said("and its first finding opens", opening)


def report():
    if tail652():
        report_of(tail652(), "tail 652")


def large_report():
    if tail652():
        with tempfile.TemporaryDirectory() as folder:
            write_approaches(tail652(), 30_000, file := Path(folder, "fleet.npz"))
            report_of(file, "30,000 approaches")


def long_flight():
    """The airliner's four flights of 186 channels, each stretched to two hours."""
    if not tail652():
        return
    tables = {}
    for flight in fs.load(tail652().parents[1] / "recorder"):
        rows = np.linspace(0, len(flight) - 1, 7200).round().astype(int)
        tables[flight.id] = flight.to_frame().iloc[rows].set_index(pd.RangeIndex(7200))
    with tempfile.TemporaryDirectory() as folder:
        fs.analyse(tables).write(folder)
        _, opening, whole = browse(folder, "1", "w")
    said("two hours of 186 channels open", opening)
    said("and are drawn whole", whole)


def verdict():
    """From the click until the file is saved and the queues are drawn in their new order."""
    if not tail652():
        return
    code = f"import flightsift as fs\nfs.analyse({str(tail652())!r}).explore()"
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        page, seconds = browser.new_page(**SCREEN), []
        with jupyterlab(page, Path(folder), code) as frame:
            for number in range(1, 21):
                mark = frame.locator(
                    "#queue-flying .kind > p > .mark:not(:has([aria-pressed=true]))"
                )
                button = mark.first.get_by_label("Nominal" if number % 3 else "Event")
                button.hover()  # Playwright's own click would count its checks too
                began = time.perf_counter()
                page.mouse.down()
                page.mouse.up()
                frame.wait_for_function(
                    f"() => marked.textContent.startsWith('{number} marked. Saved')"
                )
                painted(frame)
                seconds.append(time.perf_counter() - began)
        assert len(pd.read_csv(Path(folder, "verdicts.csv"))) == len(seconds)
    said(f"{len(seconds)} verdicts on tail 652", seconds)


if __name__ == "__main__":
    run(report, long_flight, verdict, large_report)

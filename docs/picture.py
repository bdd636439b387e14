"""Take the README's picture: the report on the Piper's real logs. `make picture` runs this."""

import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from flightsift import read, report
from flightsift.discover import discover

folder = os.environ.get("FLIGHTSIFT_DATA")
logs = read.read(Path(folder, "fleets/piper.zip") if folder else "data/samples/piper").flights
flights = [
    replace(f, id=f.id[:8], facts={"date": f.facts["date"]}) for f in logs
]  # no registration

with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
    discovery = discover(flights)
    report.write(discovery, out)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1500, "height": 1090})
    page.goto((Path(out) / "report.html").as_uri())
    page.keyboard.press("1")
    page.locator("#flight:not([aria-busy]) .track").wait_for()
    page.locator(".track > .quiet").evaluate("place => place.remove()")  # no position
    page.screenshot(path="docs/report.png")

"""Take the README's picture: the report on the simulated fleet. `make picture` runs this."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from flightsift import read, report
from flightsift.discover import discover

with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
    discovery = discover(read.read("data/fleet/flights").flights)
    report.write(discovery, out)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1600, "height": 1150})
    page.goto((Path(out) / "report.html").as_uri())
    page.screenshot(path="docs/report.png")

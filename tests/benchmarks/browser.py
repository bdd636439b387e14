"""Chromium and JupyterLab, for the tests and the benchmarks of the pages."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import nbformat
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
PATIENCE_S = 240  # for a kernel that shares two cores with the other tests


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()


def drawn(page):
    """Wait until the open flight has been drawn."""
    page.locator("#flight:not([aria-busy]) h2").wait_for()


@contextmanager
def jupyterlab(page, folder, code):
    """Run some code in a real JupyterLab on loopback, and give the frame that `explore` shows."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python"}
    nbformat.write(notebook, folder / "review.ipynb")
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    own = dict.fromkeys(homes, str(home := folder / "jupyter"))
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": 0,
        "ServerApp.allow_root": True,
        "IdentityProvider.token": (token := secrets.token_hex()),
        "LabApp.expose_app_in_browser": True,
        "LabApp.extension_manager": "readonly",
        "LabApp.news_url": "None",
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    command = [sys.executable, "-m", "jupyterlab", "--no-browser"]
    command += [f"--{name}={value}" for name, value in options.items()]
    with (folder / "lab.log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=os.environ | own, stderr=log)
    try:
        page.set_default_timeout(1000 * PATIENCE_S)
        page.goto(f"{_address(home, server)}lab/tree/review.ipynb?token={token}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        yield explorer(page)
    finally:
        server.terminate()
        server.wait()


def explorer(page):
    page.locator("iframe[title=flightsift], .jp-OutputArea [data-mime-type$=stderr]").wait_for()
    frame = page.query_selector("iframe[title=flightsift]")
    assert frame, page.locator(".jp-OutputArea").inner_text()
    frame.content_frame().locator("#queues li").first.wait_for(state="attached")
    return frame.content_frame()


def _address(home, server):
    """The server names its port before it listens there."""
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        for file in home.glob("jpserver-*.json"):
            with suppress(ValueError, ConnectionRefusedError):
                said = json.loads(file.read_text())
                socket.create_connection(("127.0.0.1", said["port"])).close()
                return said["url"]
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start: {(home.parent / 'lab.log').read_text()}")

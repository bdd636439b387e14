import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["FLIGHTSIFT_STRICT"] = "1"  # a fault in one flight or one detector raises
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"chromium", "real"} & {*getattr(item, "fixturenames", ())}:
            item.add_marker("slow")


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # or each full collection would walk through all that has been imported


@pytest.fixture(scope="session")
def real():
    if not os.environ.get("FLIGHTSIFT_DATA"):
        pytest.skip("FLIGHTSIFT_DATA does not name a folder of real flights")
    return Path(os.environ["FLIGHTSIFT_DATA"])


@pytest.fixture
def run(monkeypatch, capsys):
    """Run a command as a user would, and give its status, output and errors."""
    from flightsift.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["flightsift", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return (ending.value.code, *capsys.readouterr())

    return run

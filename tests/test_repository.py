import json
import re
import tomllib
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
import yaml

import list_claims
from figures.claims import Claims

ROOT = Path(__file__).parents[1]
LOCK = (ROOT / "uv.lock").read_text(encoding="utf-8")


def test_the_conda_environment_matches_the_lock():
    packages = tomllib.loads(LOCK)["package"]
    (project,) = (package for package in packages if package["name"] == "flightsift")
    extras = project["optional-dependencies"]
    groups = [extras["notebooks"], extras["dask"], *project["dev-dependencies"].values()]
    direct = {need["name"] for group in [project["dependencies"], *groups] for need in group}
    environment = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    *pins, itself = environment[-1]["pip"]
    assert (environment[0], itself) == ("python=3.11", "-e .")
    assert {pin.split("==")[0] for pin in pins} == direct
    assert set(pins) <= {f"{package['name']}=={package['version']}" for package in packages}


def test_the_lock_holds_public_urls_only():
    assert set(re.findall(r"\w+://([^/\"]*)", LOCK)) == {"pypi.org", "files.pythonhosted.org"}


@pytest.mark.parametrize(
    "source", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_has_no_outputs_and_its_executed_copy_is_current(source):
    executed = ROOT / "results/notebooks" / source.name
    cells, executed_cells = (json.loads(path.read_bytes())["cells"] for path in (source, executed))
    assert not any(cell.get("outputs") for cell in cells)
    cells = [cell for cell in cells if "own" not in cell["metadata"].get("tags", [])]
    assert [cell["source"] for cell in cells] == [cell["source"] for cell in executed_cells]
    assert executed.stat().st_size < 1.5e6


def test_the_list_of_claims_is_that_of_the_metrics():
    assert list_claims.PAGE.read_text(encoding="utf-8") == list_claims.page()


@pytest.mark.parametrize(
    ("holds", "verdict"),
    [
        (True, "reproduced"),
        ({"a": True, "b": True}, "reproduced"),
        ({"a": True, "b": False}, "depends on the size"),
        ({"a": False, "b": False}, "not reproduced"),
    ],
)
def test_a_verdict_is_firm_only_if_every_open_setting_agrees(holds, verdict):
    claims = Claims()
    claims.test("claim", "theirs", "ours", holds, "the size")
    assert claims.rows["claim"]["verdict"] == verdict


@pytest.mark.parametrize(
    "source", sorted(ROOT.glob("notebooks/0[0-6]*.ipynb")), ids=lambda p: p.stem
)
def test_the_parameters_worth_changing_exist(source):
    last = "".join(json.loads(source.read_bytes())["cells"][-1]["source"])
    keys = re.findall(r"^\| `([\w.]+)`", last, re.MULTILINE)
    assert len(keys) == 3
    for key in keys:
        reduce(getitem, key.split("."), yaml.safe_load((ROOT / "params.yaml").read_bytes()))

import json

import numpy as np
import pytest

import made
from flightsift.prepare import describe


def starts(table):
    return [(phase, first) for phase, first, _ in describe(made.flight(table))["phases"]]


def test_a_trip_goes_through_its_phases():
    # It climbs 30 ft a second and descends 20. On the ground it gains or loses 4 kt a second.
    expected = {"ground": 0, "takeoff": 68, "climb": 150, "cruise": 600, "descent": 700}
    found = starts(made.profile(*made.TRIP))
    assert [phase for phase, _ in found] == [*expected, "approach", "landing", "ground"]
    assert [first for _, first in found] == pytest.approx(
        [*expected.values(), 1300, 1445, 1475], abs=30
    )


def test_a_go_around_has_an_approach_on_each_side():
    corners = (*made.TRIP[:4], (1430, 400), (1530, 3400), (1700, 3400), (1870, 0), (1970, 0))
    found = starts(made.profile(*corners))
    near = [(phase, first) for phase, first in found if phase in ("approach", "go_around")]
    assert [phase for phase, _ in near] == ["approach", "go_around", "approach"]
    assert [first for _, first in near] == pytest.approx([1300, 1430, 1720], abs=5)


@pytest.mark.parametrize("loss_ft", [0, 300])
def test_a_stall_is_no_landing(loss_ft):
    corners = (0, 0), (100, 0), (400, 2500), (600, 2500), (615, 2500 - loss_ft), (660, 2500)
    table = made.profile(*corners, (800, 2500), (1100, 0), (1200, 0))[["ALT", "CAS"]]
    table.loc[540:659, "CAS"] -= 105 * np.hanning(120)
    (leg,) = describe(made.flight(table))["legs"]
    assert leg == pytest.approx([100, 1100], abs=3)


def test_inspect_shows_legs_and_phases_that_cover_every_second(run, tmp_path):
    circuits = (0, 600), (60, 0), (120, 0), (200, 800), (260, 800), (340, 0), (400, 0), (450, 500)
    made.profile(*circuits).to_csv(file := tmp_path / "a.csv", index=False)
    found = json.loads(run("inspect", file, "--json")[1])
    assert found["legs"] == [[None, 60], [121, 340], [401, None]]
    seconds = [s for _, first, last in found["phases"] for s in range(first, last + 1)]
    assert seconds == list(range(451))
    assert "leg 2: 121 s to 340 s" in run("inspect", file)[1]

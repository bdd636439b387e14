import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from flightsift import roles
from flightsift.errors import InputError
from flightsift.profiles import shipped
from flightsift.study import Study, load_study


def test_overrides_win_over_the_file_and_keep_its_other_settings(tmp_path):
    (tmp_path / "s.yaml").write_text("segment: takeoff\nmkad: {nu: 0.2, alphabet: 6}")
    study = load_study(tmp_path / "s.yaml", ["mkad.nu=0.3", "channels=[A,B]", "exclude=C"])
    assert (study.segment, study.mkad.nu, study.mkad.alphabet) == ("takeoff", 0.3, 6)
    assert (study.channels, study.exclude) == (("A", "B"), ("C",))


def test_a_written_study_reads_back(tmp_path):
    study = load_study(Path(__file__).parents[1] / "params.yaml", ["roles={V: airspeed}"])
    (tmp_path / "s.yaml").write_text(study.to_yaml())
    assert study.stall is not None
    assert load_study(tmp_path / "s.yaml") == study


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("segmnt=whole", "did you mean 'segment'"),
        ("mkad.nuu=1", "did you mean 'nu'"),
        ("mkad.nu=2", "mkad.nu: Input should be less than 1"),
        ("segment=cruise", "'takeoff', 'approach' or 'whole'"),
        ("roles={V: airsped}", "did you mean 'airspeed'"),
        ("seed", "KEY=VALUE"),
        ("channels=[A", "not valid YAML"),
        ("seed=!!python/object/apply:os.getpid []", "not valid YAML"),
    ],
)
def test_bad_settings_name_the_cause(override, cause):
    with pytest.raises(InputError, match=cause):
        load_study(None, [override])


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[1] / "docs/study.md").read_text(encoding="utf-8")
    settings = set()
    for name, value in Study():
        nested = isinstance(value, BaseModel)
        settings |= {f"{name}.{inner}" for inner, _ in value} if nested else {name}
    assert set(re.findall(r"^\| `([\w.]+)` \|", manual, re.MULTILINE)) == settings


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("CAS", "airspeed"),
        (" Computed Airspeed LSP ", "airspeed"),
        ("N1_3 (%)", "fan_speed"),
        ("altitude_m", "altitude"),
        ("AILERON POSITION RH", "aileron"),
        ("E1 CHT4", "cylinder_head_temperature"),
        ("OIP_3", "oil_pressure"),
        ("BaroA", "altimeter_setting"),
        ("Left Main Gear On Ground", "ground"),
        ("WOW nose", "ground"),
        ("FAN SPEED 2 LSP", "fan_speed"),
        ("EXHAUST GAS TEMPERATURE 3", "exhaust_temperature"),
        ("true_airspeed_m_s", "true_airspeed"),
        ("pitch_deg_s", None),
        ("T_1", None),
        ("coffee", None),
    ],
)
def test_roles(name, role):
    assert roles.role_of(name) == role


def test_no_alias_has_two_roles():
    for role, aliases in roles.ALIASES.items():
        assert {roles.role_of(alias) for alias in [role, *aliases.split(", ")] if alias} == {role}
    for recorder in shipped().values():
        for role, aliases in recorder.aliases.items():
            assert {*map(roles.role_of, aliases)} == {role}

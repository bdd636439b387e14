from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flightsift import monitor, rules
from flightsift.errors import InputError
from flightsift.prepare import prepare
from flightsift.profiles import shipped
from flightsift.read import read
from flightsift.roles import role_of
from flightsift.study import Study, load_study

PROFILE = """
header_line: 2
time_column: tick
roles: {hoehe: altitude, fahrt: airspeed, "zyl#": cylinder_head_temperature, regler: autopilot}
units: {tick: ms, hoehe: m, fahrt: km/h}
blanks: {regler: OFF}
missing: {fahrt: -1}
"""
UNKNOWN = """Logger,of,some,club,at,home
fahrt,tick,hoehe,zyl1,zyl2,regler
Fahrt,Zeit,Hoehe,vorn,hinten,Autopilot
185.2,0,304.8,150.5,160.5,
-1,1000,609.6,151.5,161.5,AN
92.6,2000,914.4,152.5,162.5,AN
46.3,3000,914.4,152.5,162.5,
"""


def flight_of(tmp_path, text, study=None):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return read(tmp_path / "a.csv", study).flights[0]


def test_a_profile_makes_an_unknown_layout_readable(tmp_path):
    (tmp_path / "club.yaml").write_text(PROFILE)
    (tmp_path / "study.yaml").write_text("recorder: club.yaml")
    study = load_study(tmp_path / "study.yaml")
    flight = flight_of(tmp_path, UNKNOWN, study)
    assert (flight.time_column, study.files) == ("tick", [tmp_path / "club.yaml"])
    np.testing.assert_allclose(flight["altitude"], [1000, 2000, 3000, 3000])
    np.testing.assert_allclose(flight["airspeed"], [100, 75, 50, 25])  # the gap is bridged
    assert len(flight.columns("cylinder_head_temperature")) == 2
    assert [*flight.to_frame()["regler"]] == ["OFF", "AN", "AN", "OFF"]
    assert flight_of(tmp_path, UNKNOWN, study.but(units={"hoehe": "ft"}))["altitude"][0] == 304.8


def test_a_stored_study_and_a_baseline_outlive_the_profiles_file(tmp_path):
    (tmp_path / "club.yaml").write_text(PROFILE)
    study, rng = Study(recorder=tmp_path / "club.yaml", segment="whole"), np.random.default_rng(0)
    for number in range(12):
        rows = [f"{90 + rng.random()},{1000 * t},{300 + t + rng.random()}" for t in range(40)]
        (tmp_path / f"{number}.csv").write_text("\n".join(["Logger", "fahrt,tick,hoehe", *rows]))
    flights = read(sorted(tmp_path.glob("*.csv")), study).flights
    monitor.save(monitor.baseline(flights, study), tmp_path / "baseline.npz")
    (tmp_path / "again.yaml").write_text(study.to_yaml())
    (tmp_path / "club.yaml").unlink()
    for stored in (
        load_study(tmp_path / "again.yaml"),
        monitor.load(tmp_path / "baseline.npz").study,
    ):
        assert flight_of(tmp_path, UNKNOWN, stored)["altitude"][0] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("role: {V: airspeed}", "did you mean 'roles'"),
        ("roles: {V: airsped}", "did you mean 'airspeed'"),
        ("roles: {V: airspeed}\nunits: {V: ft}", "'ft' is no unit of airspeed"),
        ("header_line: 0", "header_line: .* greater than or equal to 1"),
        ("roles: [", "not valid YAML"),
        ("just words", "a profile is a YAML mapping"),
        (None, "No such file"),
    ],
)
def test_a_bad_profile_names_its_file_and_the_cause(tmp_path, text, cause):
    if text:
        (tmp_path / "club.yaml").write_text(text)
    with pytest.raises(InputError, match=f"club.yaml: .*{cause}"):
        load_study(None, [f"recorder={tmp_path / 'club.yaml'}"])


@pytest.mark.parametrize("name", shipped())
def test_a_shipped_profile_is_valid_and_in_the_manual(name):
    Study(recorder=shipped()[name].model_dump())
    assert f"| `{name}` |" in (Path(__file__).parents[2] / "docs/recorders.md").read_text("utf-8")


FT, KT, FPM = 3.28084, 1.94384, 196.85
LAYOUTS = {
    "dynon d-series": (
        "Divide by;1;1;1\nMask;0xFF;0xFF;0xFF\nLabel;zulu hour;altitude;airspeed\nBit Label;a;b;c",
        "{t};10;900;80",
        {"altitude": 900, "airspeed": 80},
    ),
    "skyview": (
        "Session Time,GPS Fix Quality,Altitude Bug (ft),Indicated Airspeed (km/h)",
        "{t},2,3000,185.2",
        {"selected_altitude": 3000, "airspeed": 100},
    ),
    "jpi": (
        "INDEX,DATE,TIME,E1,C1,SPD",
        "{t},6/5/2021,10:00:0{t},1300,350,90",
        {"exhaust_temperature": 1300, "cylinder_head_temperature": 350, "ground_speed": 90},
    ),
    "avidyne": (
        'Avidyne Engine Data Log\n1/2/10 10:00:00\n"TIME","LAT","LON","PALT","E1","C1"',
        "10:00:0{t},-0.0000,-0.0000,1200,1300,350",
        {"altitude": 1200, "exhaust_temperature": 1300, "latitude": np.nan},
    ),
    "foreflight": (
        "Pilot,Tail Number,Start Latitude,Start Longitude,Start Time,End Time\n,X,1.5,2.5,3,4\n"
        "Timestamp,Altitude,Course,Speed,Bank",
        "160000000{t},900,-1,80,5",
        {"ground_speed": 80, "roll": 5, "track": np.nan},
    ),
    "flightradar24": (
        "Timestamp,Callsign,Position,Altitude,Speed,Direction",
        '160000000{t},X,"51.5,-0.25",0,20,90',
        {"ground_speed": 20, "track": 90, "longitude": -0.25, "altitude": np.nan},
    ),
    "opensky": (
        "time,velocity,vertrate,baroaltitude,geoaltitude",
        "160000000{t},1,1,1,1",
        {"ground_speed": KT, "vertical_speed": FPM, "altitude": FT, "satellite_altitude": FT},
    ),
    "traffic": (
        "timestamp,groundspeed,vertical_rate,altitude,geoaltitude",
        "160000000{t},1,1,1,1",
        {"ground_speed": 1, "vertical_speed": 1, "altitude": 1, "satellite_altitude": 1},
    ),
    "x-plane": (
        "_real,_time | _Vind,_kias | Vtrue,mphgs | __alt,ftmsl | __alt,ftagl |",
        "{t}.5 | 80.0 | 115.078 | 900.0 | 100.0 |",
        {"airspeed": 80, "ground_speed": 100, "altitude": 900, "radio_altitude": 100},
    ),
    "ardupilot": (
        "TimeUS,Lat,Lng,Alt,Spd,VZ",
        "5{t}000000,47.5,8.5,1,1,1",
        {"altitude": FT, "ground_speed": KT, "vertical_speed": -FPM, "longitude": 8.5},
    ),
    "px4": (
        "timestamp,lat,lon,alt,alt_ellipsoid,vel_m_s,vel_d_m_s",
        "5{t}000000,475000000,85000000,1000,1000,1,1",
        {"altitude": FT, "ground_speed": KT, "vertical_speed": -FPM, "latitude": 47.5},
    ),
    "px4 local": (
        "timestamp,timestamp_sample,z,vz,xy_valid",
        "5{t}000000,5{t}000000,-1,1,1",
        {"height": FT, "vertical_speed": -FPM},
    ),
    "chinese": (
        "具体时间,海拔高度,下降率,空地电门0.5秒,空地电门1秒,着陆G值0.5秒,着陆G值1秒",
        "10:00:0{t},900,700,1,1,1.25,1.25",
        {"altitude": 900, "vertical_speed": -700, "ground": 1, "vertical_acceleration": 1.25},
    ),
    "msfs": (
        "Milliseconds,Pitch,Bank,GyroHeading,VelocityBodyZ",
        "{t}000,-5,10,90,100",
        {"pitch": 5, "roll": -10},
    ),
    "positions, an altitude and a pitch": (
        "time,lat,lon,altitude,pitch,elev",
        "{t},51.5,-1.5,900,1.5,2.5",
        {"elevator": 2.5},
    ),
    "positions": (
        "time,lat,long,elev (m),speed",
        "{t},51.5,-1.5,1,80",
        {"longitude": -1.5, "altitude": FT, "ground_speed": 80},
    ),
    "positions and controls": (
        "time,lat,lon,long,elev,rudder",
        "{t},51.5,-1.5,0.25,2.5,1.5",
        {"longitudinal_acceleration": 0.25, "elevator": 2.5},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_recorder_is_told_by_its_names(tmp_path, layout):
    header, row, expected = LAYOUTS[layout]
    flight = flight_of(tmp_path, "\n".join([header, *(row.format(t=t) for t in range(8))]) + "\n")
    found = {role: flight[role][3] for role in expected}
    assert (len(flight), found) == (8, pytest.approx(expected, rel=1e-4, nan_ok=True))


@pytest.mark.parametrize(
    "header",
    [
        "timestamp,alt,airspeed,landed",
        "timestamp,alt,indicated_airspeed_m_s,x",
        "Time (ms),Alt,Airspeed,Roll",
        "time_us,alt,airspeed,descent_rate",
        "time,baro_altitude,velocity,heading",
        "time,altitude,airspeed,Label",
        "time,Alt (ft MSL),airspeed,lap time",
        "TimeUS,Alt,Airspeed,Roll",
    ],
)
def test_a_plain_table_is_no_recorders(tmp_path, header):
    names = header.split(",")
    assert not any(recorder.fit(names) for recorder in shipped().values())
    step = {"Time (ms)": 10**3, "time_us": 10**6, "TimeUS": 10**6}.get(names[0], 1)
    flight = flight_of(tmp_path, "\n".join([header, *(f"{t * step},900,80,1" for t in range(8))]))
    assert (len(flight), flight["altitude"][0]) == (8, 900)
    assert any("may be metric" in w for w in flight.warnings) == ("TimeUS" in names)


def test_a_label_is_dropped_under_any_shipped_profile(tmp_path):
    for name in shipped():
        flight = flight_of(tmp_path, "time,IAS,Label\n0,80,0\n1,81,1\n", Study(recorder=name))
        assert "Label" in flight.dropped, name


def test_an_engines_speed_is_no_ground_speed(tmp_path):
    assert not flight_of(tmp_path, "time,lat,speed\n0,47,2300\n1,47,2310\n").columns("ground_speed")


def test_an_empty_profile_changes_no_role_and_outlives_storing(tmp_path):
    (tmp_path / "study.yaml").write_text(Study(recorder={}).to_yaml())
    study = load_study(tmp_path / "study.yaml")
    flight = flight_of(tmp_path, "time,lat,elev,speed\n0,47,1,80\n1,47,2,81\n", study)
    assert [channel.role for channel in flight.channels] == ["latitude", "elevator", None]


def test_the_position_overrules_a_profiles_units(tmp_path):
    t = np.arange(200)
    table = {"time": t, "lat": t * 240 / 3600 / 60, "lon": 8, "velocity": 240, "baroaltitude": 9000}
    flight = flight_of(tmp_path, pd.DataFrame(table).to_csv(index=False))
    assert (flight["ground_speed"][9], flight["altitude"][9]) == pytest.approx((240, 9000))


def test_a_g3x_has_fractions_of_two_dots_and_a_blank_for_off(tmp_path):
    header = (
        "#airframe_info\nTime,GPS Altitude (ft),Vertical CDI Deflection,Autopilot State\n"
        "Lcl Time,AltGPS,VCDI,\n"
    )
    rows = [f"10:00:{t:02},{900 - t},0.2,{'AP' * (10 <= t < 20)}\n" for t in range(30)]
    flight = flight_of(tmp_path, header + "".join(rows))
    assert [*np.flatnonzero(flight.to_frame()["Autopilot State"] != "OFF")] == [*range(10, 20)]
    assert rules.quantities.QUANTITIES["glideslope_dots"](flight, None)[1][0] == pytest.approx(0.4)


def test_one_aircraft_under_two_sets_of_names_keeps_what_both_record(tmp_path):
    pairs = {
        "BAL1": "BARO CORRECT ALTITUDE LSP",
        "CAS": "COMPUTED AIRSPEED LSP",
        "FLAP": "T.E. FLAP POSITION",
        "GLS": "GLIDESLOPE DEVIATION",
        "N1_2": "FAN SPEED 2 LSP",
        "LGDN": "GEARS L&R DOWN LOCKED",
        "WOW": "WEIGHT ON WHEELS",
    }
    t, rng = np.arange(60), np.random.default_rng(0)
    for number in range(4):
        table = pd.DataFrame({name: 50 + rng.random(60) for name in ["ALT", *pairs]})
        table["LGDN"], table["WOW"] = (t < 20).astype(int), (t < 40).astype(int)
        if number % 2:
            table = table[[*pairs]].rename(columns=pairs)
        else:
            table["WOW"] = np.where(t < 40, "AIR", "GROUND")
        table.assign(time=t).to_csv(tmp_path / f"{number}.csv", index=False)
    flights = read(tmp_path).flights
    study = Study(segment="whole", detents=[])
    fleet = prepare(flights, study)
    assert {channel.recorded for channel in fleet.channels} == {*pairs}
    for segment in fleet.segments:
        assert [*segment.to_frame()["WOW"].iloc[[0, -1]]] == ["AIR", "GROUND"]
        assert segment.own_names == (pairs if int(segment.id) % 2 else {})
    alone = prepare([flights[1], flights[3]], study)
    assert {channel.recorded for channel in alone.channels} == {*pairs.values()}


def test_the_units_of_ones_own_profile_raise_no_warning(tmp_path):
    study = Study(recorder={"roles": {"hoehe": "altitude"}, "units": {"hoehe": "m"}})
    flight = flight_of(tmp_path, "time,hoehe\n0,304.8\n1,304.8\n", study)
    assert (flight["altitude"][0], flight.warnings) == (pytest.approx(1000), ())


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("GPSAltitudeMSL", "satellite_altitude"),
        ("BaroPressureAltitude", "altitude"),
        ("AHRSGLoad", "vertical_acceleration"),
        ("AIRSPEED INDICATED", "airspeed"),
        ("SIM ON GROUND", "ground"),
        ("IsOnGround", "ground"),
        ("alt_baro", "altitude"),
        ("OSD.height [ft]", "height"),
        ("height_above_takeoff(feet)", "height"),
        *((name, None) for name in ("AHRSPitchError", "PLANE ALTITUDE (target)", "GPS sat")),
        *((name, None) for name in ("max_altitude", "GPS alt min", "Altitude Cabin", "S_G")),
    ],
)
def test_word_order_and_qualifiers_do_not_hide_a_measurement(name, role):
    assert role_of(name) == role


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("time,lat,lon,ele", "47,8,304.8", {"altitude": 1000}),
        ("time,alt_baro,gs", "ground,5", {"altitude": np.nan}),
        ("time,LAT,LNG", "N47.30.00,W028.15.00", {"latitude": 47.5, "longitude": -28.25}),
        ("time,hMSL (m),velN,velE,velD (m/s)", "304.8,0,0,5.08", {"vertical_speed": -1000}),
        ("time,Latitude,Course,kts,feet", "47,90,140,1500", {"altitude": 1500}),
        (
            "time_boot_ms,lat,relative_alt,vz,hdg",
            "470000000,304800,-508,9000",
            {"latitude": 47, "height": 1000, "vertical_speed": 1000, "heading": 90},
        ),
    ],
)
def test_the_notations_of_trackers(tmp_path, header, row, expected):
    step = 1000 if "_ms" in header else 1
    flight = flight_of(tmp_path, "\n".join([header, *(f"{i * step},{row}" for i in range(5))]))
    assert {role: flight[role][0] for role in expected} == pytest.approx(expected, nan_ok=True)


def test_a_pause_in_xplane_is_no_gap(tmp_path):
    rows = (f"{i + 300 * (i > 4)}|{i}|{100 + i}" for i in range(10))
    assert len(flight_of(tmp_path, "\n".join(["_real,_time|_totl,_time|_Vind,_kias", *rows]))) == 10


def test_text_gets_a_warning_only_where_numbers_were_meant(tmp_path):
    rows = (f"{i},{i},OK {i} A{i},{i}.5 psi,high{i},118.5{' RX' * (i < 5)}" for i in range(50))
    flight = flight_of(tmp_path, "\n".join(["time,IAS,status,probe,pitch,COM1", *rows]))
    assert [*flight.dropped] == ["status", "probe", "pitch"]
    assert [warning.split()[0] for warning in flight.warnings] == ["probe", "pitch"]

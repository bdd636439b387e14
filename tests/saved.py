"""One small trip, written as each recorder would. The tests and the fuzzer start from these."""

import io
import json
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.io

T = np.arange(240)
HEIGHT = np.interp(T, [40, 110, 130, 200], [0, 1400, 1400, 0])
ALTITUDE = (HEIGHT + 300.25 + np.sin(T)).round(2)
SPEED = (
    np.interp(T, [15, 40, 60, 180, 200, 225], [0, 75, 100, 100, 70, 0]) + 0.5 * np.cos(T) ** 2
).round(2)
IN_AIR = HEIGHT > 0
GEAR_DOWN = HEIGHT < 500
FAST_G = (1 + 0.01 * np.sin(np.arange(4 * len(T))) + 0.7 * (np.arange(4 * len(T)) == 802)).round(3)


def _lines(*rows, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in rows)


def _clock(t, form="{}:{:02}:{:02}"):
    return form.format(9, 5 + t // 60, t % 60)


def text():
    rows = zip(T, ALTITUDE, SPEED, np.where(IN_AIR, "AIR", "GROUND"), FAST_G[2::4], strict=True)
    return _lines(["time", "ALT (ft)", "CAS", "WOW", "VRTG"], *rows).encode()


def xlsx(data=None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (data or text()).decode().splitlines():
        book.active.append([float(c) if c[:1].isdigit() else c or None for c in row.split(",")])
    book.create_sheet("About").append(["Exported on Monday"])
    book.save(stream)
    return stream.getvalue()


def g1000():
    """Its ground flag follows the speed, and its acceleration rests at 0."""
    head = (
        '#airframe_info, log_version="1.00", tail_number="N1", mode=NORMAL,\n'
        "#yyy-mm-dd, hh:mm:ss, ft Baro, kt, G, bool\n"
        "  Lcl Date, Lcl Time, AltB, IAS, NormAc, OnGrnd\n"
        "          ,         , 300.1, 0.0, 0.0, 1\n"
    )
    g = (FAST_G[2::4] - 1).round(3)
    rows = [("2020-03-14", _clock(t), ALTITUDE[t], SPEED[t], g[t], int(SPEED[t] < 20)) for t in T]
    return (head + _lines(*rows, sep=", ") + "2020-03-14, 9:0").encode()


def g3x():
    head = (
        '#airframe_info,product="GDU 460",aircraft_ident="N1"\n'
        "Date (yyyy-mm-dd),Time (hh:mm:ss),Baro Altitude (m),Indicated Airspeed (kt),"
        "Normal Acceleration (G)\nLcl Date,Lcl Time,AltInd,,NormAc\n"
    )
    rows = [("2020-03-14", _clock(t), ALTITUDE[t] * 0.3048, SPEED[t], FAST_G[2::4][t]) for t in T]
    return (head + _lines(*rows)).encode()


def qar():
    head = [
        [
            "GMT",
            "ALTITUDE (1013)",
            "COMPUTED AIR SPD",
            "GEAR SELECT DOWN",
            *["WOW INDICATE INAIR"] * 2,
            *["COG NORM ACCEL"] * 4,
            "DESTINATION AIRPORT",
        ],
        ["GMT", "ALT", "CAS", "LGDN", *["WOW"] * 2, *["NZ"] * 4, "DEST"],
        ["HHMMSS", "FT", "KNTS", "DOWN", *["TRUE"] * 2, *["GEES"] * 4, " "],
    ]
    rows = [
        (
            _clock(t, "{:2}:{:2}:{:2}"),
            ALTITUDE[t],
            SPEED[t],
            "DOWN" * int(GEAR_DOWN[t]),
            *[str(IN_AIR[t]).upper()] * 2,
            *FAST_G[4 * t :][:4],
            "机场",
        )
        for t in T
    ]
    return _lines(*head, *rows, sep="\t").encode("gbk")


def ntsb():
    """Every 40 s the recorder loses a frame, which also flips the switch."""
    head = (
        "NTSB Attachment 1, to a report\nVehicle ID/Registration: N1\nDATA\n"
        "Time,Altitude Press,Airspeed Comp,Accel Vert,Air-Ground,Pump\n(sec),(ft),(kts),(g),(),()\n"
        ',NUMBER,NUMBER,NUMBER,"%N(0:0=""Air"",1:1=""Gnd"")","%N(0.0:0.0=""OFF"",1.0:1.0=""ON"")"\n'
    )
    rows = []
    for n, g in enumerate(FAST_G):
        t, slow = n // 4, n % 2 == 0
        row = (ALTITUDE[t], SPEED[t], g, int(not IN_AIR[t]), "OFF") if slow else ("", "", g, "", "")
        rows.append((9000 + n / 4, *((-1000, 511.75, 5.9996, 1, "ON") if n % 160 == 60 else row)))
    return (head + _lines(*rows)).encode()


def polaris():
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.attrs["start_timestamp"] = 1584176700
        for name, data, rate, attributes in (
            ("Altitude STD", ALTITUDE, 1, {"units": np.bytes_(b"ft")}),
            (
                "Airspeed",
                np.where(T == 90, 3, SPEED),
                1,
                {"units": "kts", "values_mapping": "null"},
            ),
            ("Acceleration Normal", FAST_G, 4, {"values_mapping": np.bytes_(b"cos\nabort\n(tR.")}),
            ("Gear On Ground", ~IN_AIR, 1, {"values_mapping": json.dumps({0: "Air", 1: "Ground"})}),
            ("Gear (L) Down", GEAR_DOWN[::4], 0.25, {"values_mapping": '{"0": "-", "1": "Down"}'}),
        ):
            group = file.create_group(f"series/{name}")
            group["data"], group["mask"] = data * 1.0, (data == 3) & (name == "Airspeed")
            group.attrs.update(frequency=rate, **attributes)
    return stream.getvalue()


def mat(compressed=False):
    stream = io.BytesIO()
    parameters = {
        name: {
            "data": data[:, None],
            "Rate": rate,
            "Units": unit,
            "Description": name,
            "Alpha": name,
        }
        for name, data, rate, unit in (
            ("ALT", ALTITUDE, 1, "FEET"),
            ("CAS", SPEED.repeat(2), 2, "KNOTS"),
            ("VRTG", FAST_G, 4, "G"),
            ("WOW", IN_AIR.astype(np.uint8), 1, ""),
        )
    }
    scipy.io.savemat(stream, parameters, do_compression=compressed)
    return stream.getvalue()


def parquet():
    return pd.read_csv(io.BytesIO(text())).to_parquet()


def parquet_parts():
    """A zip of a dataset: one flight in two parts, and one whose clock is a pandas index."""
    table = pd.read_csv(io.BytesIO(text()))
    indexed = table.drop(columns="time").set_axis(pd.RangeIndex(0, 480, 2, name="time"))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, part in (("a/part-0", table[:99]), ("a/part-1", table[99:]), ("b/0", indexed)):
            archive.writestr(zipfile.ZipInfo(f"tail=N1/flight={name}.parquet"), part.to_parquet())
    return stream.getvalue()


def polaris_with_offsets():
    with h5py.File(stream := io.BytesIO(polaris()), "r+") as file:
        for number, group in enumerate(file["series"].values()):
            group.attrs.update(supf_offset=0.8 * number, invalid=int(number == 0))
    return stream.getvalue()


def npz():
    np.savez(stream := io.BytesIO(), data=np.sin(np.arange(1200.0)).reshape(2, 30, 20))
    return stream.getvalue()


FORMATS = {
    "text": text,
    "xlsx": xlsx,
    "garmin": g1000,
    "qar": qar,
    "ntsb": ntsb,
    "polaris": polaris,
    "mat": mat,
}

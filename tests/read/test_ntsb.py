import numpy as np
import pandas as pd

from flightsift.read import read

HEAD = "DATA\nTime,Altitude Press,Airspeed Comp,Accel Vert,Roll Angle\n(sec),(ft),(kts),(g),(deg)\n"


def test_lost_frames_go_from_a_whole_flight_with_stray_words_and_its_upset_stays(tmp_path):
    t, rng = np.arange(8000) / 4, np.random.default_rng(0)
    altitude = np.interp(t, [100, 900, 1100, 1900], [0, 35_000, 35_000, 0])
    speed = np.interp(t, [50, 150, 1850, 1950], [45, 250, 250, 45])
    upset = np.interp(t, [1203, 1206, 1209], [0, 1, 0])
    noise = rng.normal(size=(4, len(t)))
    true = np.column_stack([altitude, speed, 1 + 2 * upset, 120 * upset])
    table = (true + noise.T * [1, 0.1, 0.005, 0.1]).round(2)
    table[:, 0] = table[:, 0].round()
    table[[1010, 3011, 5012]] = [0, 3, -3.4, 0], [-900, 509, 5.99, 0], [9, 1, 1, 0]
    lost = (t % 10 < 1.25) | (np.abs(t - 1000) < 30)
    table[lost] = -1, 511.75, 5.9996, -0.18
    (tmp_path / "a").write_text(HEAD + pd.DataFrame(table, t).to_csv(header=False))
    (flight,) = read(tmp_path / "a").flights
    assert flight.warnings[0].startswith(f"{lost.sum()} row(s) are invalid across")
    errors = np.abs(flight.values - true.reshape(-1, 4, 4).mean(axis=1))
    assert (np.nanmax(errors, axis=0) < [20, 1, 0.3, 1]).all()
    assert np.isnan(errors[:, 0]).sum() == lost.reshape(-1, 4).all(axis=1).sum()

"""The envelope over a fleet: a flight scores by its one strangest channel, in any test."""

import numpy as np

from flightsift import envelope
from flightsift.discover.explain import when_of
from flightsift.discover.findings import Findings
from flightsift.discover.lenses import live_sensors, odd_switches, positions
from flightsift.prepare import Fleet
from flightsift.study import Study

SWITCH = 1.3  # a switch has two tests to a sensor's dozen, so chance does less for it
SETTING = 2.0  # what a crew selects is free to jump, so it counts by its logarithm, times this
CLEAR = 5.0  # the least surprisal that earns a remark
REMARKS = {
    "roughness": "is much rougher than usual",
    "flatness": "hardly moves",
    "oscillation": "swings to and fro",
}


def detect(fleet: Fleet, study: Study) -> Findings:
    sizes, spans = [], []
    kinds = np.full((len(fleet), len(fleet.channels)), "", dtype=object)
    if fleet.switch_channels:  # first, while little else is held
        size, span = odd_switches(fleet, study.envelope.lenses_by)
        sizes.append(SWITCH * size.round(3))
        spans.append(span)
    if fleet.sensor_channels:
        where = positions(fleet, study.envelope.channels_by)
        tests = envelope.sensor_tests(live_sensors(fleet, study), where)
        surprisal = np.array([envelope.surprisal(test.values) for test in tests.values()]).round(3)
        most = surprisal.max(axis=0)
        names = np.array([name.split()[0] for name in tests])
        # The plainest test that saw it tells of it best, but a stuck sensor fails the others too.
        telling = (surprisal >= np.minimum(0.6 * most, CLEAR)).argmax(axis=0)
        flat = np.flatnonzero(names == "flatness")
        telling = np.where(
            surprisal[flat].max(axis=0) > np.maximum(0.3 * most, CLEAR),
            flat[surprisal[flat].argmax(axis=0)],
            telling,
        )
        spans.insert(0, rows := np.empty((*telling.shape, 2), dtype=int))
        for number, test in enumerate(tests.values()):
            rows[telling == number] = np.stack([test.first, test.last], axis=2)[telling == number]
        kinds[:, : telling.shape[1]] = names.astype(object)[telling]
        chosen = [(channel.role or "").startswith("selected") for channel in fleet.sensor_channels]
        sizes.insert(0, np.where(chosen, np.log1p(most.clip(0)) * SETTING, most))
    size = np.hstack(sizes).clip(0)
    members, columns = np.arange(len(fleet)), size.argmax(axis=1)
    strongest = np.hstack(spans)[members, columns].tolist()

    remarks, dropouts = [], []
    for segment, column, (first, last), kind, score in zip(
        fleet.segments, columns, strongest, kinds[members, columns], size.max(axis=1), strict=True
    ):
        when = when_of(segment.start_s + first, segment.start_s + last)
        said = score > CLEAR and kind in REMARKS and (kind == "roughness" or last - first >= 8)
        remarks.append(f"{when}, {fleet.channels[column].name} {REMARKS[kind]}" if said else "")
        frozen = np.diff(segment.values[first : last + 1, column]) == 0
        dropouts.append(bool(said and kind == "flatness" and 2 * frozen.sum() > len(frozen)))
    by_channel = size, np.hstack(spans), kinds
    return Findings(
        size.max(axis=1), strongest, size**4, remarks, dropouts=dropouts, by_channel=by_channel
    )

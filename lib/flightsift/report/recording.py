"""One flight as the viewer takes it: the file's own channels, with the model's bands on them."""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import FloatArray
from flightsift.flight import Channel, Flight
from flightsift.prepare.trajectory import Trajectory
from flightsift.profiles.units import in_dots
from flightsift.queues.bands import HEIGHT, Band, step_rows

LARGE = 1e5  # a channel that passes this, like a position, needs more than single precision
LEVELS = 64  # to which a band's usual width is rounded, so that it packs well


class Recording:
    """A flight as it was `read`, beside the `segment` of it that was prepared and examined."""

    def __init__(self, read: Flight, segment: Flight, trajectory: Trajectory | None) -> None:
        self.read, self.segment, self.trajectory = read, segment, trajectory
        self.rows = slice(first := segment.start_s - read.start_s, first + len(segment))
        pairs = zip(read.channels, read.values.T, strict=True)
        self._columns = {channel.name: (channel, x) for channel, x in pairs}
        for column in segment.columns("stall_margin"):
            self.add(segment.channels[column], segment.values[:, column])
        if trajectory and np.isfinite(trajectory.height_ft).any():
            self.add(Channel(HEIGHT, unit="ft"), trajectory.height_ft.round())
        self._by_key = {roles.key(name): name for name in self._columns}

    def add(self, channel: Channel, values: FloatArray) -> None:
        """Add a channel that was worked out for the segment, and that the file does not have."""
        whole = np.full(len(self.read), np.nan)
        whole[self.rows] = values
        self._columns.setdefault(channel.name, (channel, whole))

    def name(self, channel: Channel) -> str | None:
        """Give this file's name for one of the fleet's channels, if it has that channel."""
        names = (channel.name, channel.recorded)
        keys = (roles.key(self.segment.own_names.get(name, name)) for name in names)
        return next((self._by_key[key] for key in keys if key in self._by_key), None)

    def as_recorded(self, column: int, values: FloatArray) -> tuple[str, FloatArray] | None:
        """Put some values of a prepared channel in the file's terms, if a constant does that.

        So it is for an altitude above the field, but not for a heading off the runway's.
        """
        channel = self.segment.channels[column]
        if (name := self.name(channel)) is None or channel.role in roles.COMPASS:
            return None
        apart = self._columns[name][1][self.rows] - self.segment.values[:, column]
        if len(apart := np.sort(apart[~np.isnan(apart)])) == 0:
            return None
        low, high = apart[len(apart) // 4], apart[3 * len(apart) // 4]
        return (name, values + low) if high - low < 1e-6 else None

    def packed(self, bands: Mapping[str, Band], about: Mapping[str, Any]) -> str:
        """Give a line of JSON and then its arrays, deflated and in base 64."""
        arrays: list[np.ndarray] = []

        def put(x: np.ndarray, is_exact: bool = False) -> int:
            if (largest := np.fmax.reduce(np.abs(x), initial=0)) == np.inf:
                return put(np.where(np.isinf(x), np.nan, x), is_exact)
            is_exact = is_exact or largest > LARGE
            arrays.append(x.astype("<f8" if is_exact else "<f4"))
            return len(arrays) - 1

        channels: dict[str, dict[str, Any]] = {
            name: {
                "name": name,
                "unit": channel.unit or roles.usual_unit(channel.role),
                "dots": channel.unit == "DDM"
                and channel.role in roles.BEAMS
                and in_dots(channel.role, "DDM"),
                "role": channel.role or "",
                "states": channel.states if channel.kind == "switch" else None,
                "values": put(x, channel.role in ("latitude", "longitude")),
                "invalid": self._invalid(name, x),
            }
            for name, (channel, x) in self._columns.items()
        }
        for name, (words, ends) in self._on_the_file(bands).items():
            low, high = _rounded(ends)
            channels[name]["band"] = {"words": words, "low": put(low), "high": put(high)}
        stretches, start_s = self.trajectory.stretches() if self.trajectory else [], self.rows.start
        header = {
            "id": self.segment.id,
            "start_s": self.read.start_s,
            "length": len(self.read),
            "clock_s": self.read.clock_s,
            "facts": list({**self.read.facts, **self.segment.facts}.items()),
            "warnings": self.segment.warnings,
            "height": HEIGHT,
            "steps": put(start_s + step_rows(len(self.segment))),
            "phases": [(name, start_s + a, start_s + b) for name, a, b in stretches],
            "channels": list(channels.values()),
            "arrays": [(x.itemsize, len(x)) for x in arrays],
            **about,
        }
        # Each number's first bytes come before any's second, which deflates better.
        planes = (x.view(np.uint8).reshape(len(x), -1).T.tobytes() for x in arrays)
        data = b"".join([json.dumps(header, allow_nan=False).encode(), b"\n", *planes])
        return base64.b64encode(zlib.compress(data, 4)).decode()

    def _invalid(self, name: str, x: FloatArray) -> list[int]:
        """List the rows that cleaning took out."""
        rows = {second - self.read.start_s for second in self.segment.removed_at.get(name, ())}
        rows.update((np.abs(x) >= quality.LARGEST).nonzero()[0].tolist())
        return sorted(row for row in rows if 0 <= row < len(x))

    def _on_the_file(self, bands: Mapping[str, Band]) -> dict[str, Band]:
        found = {HEIGHT: bands[HEIGHT]} if HEIGHT in bands and HEIGHT in self._columns else {}
        for column, channel in enumerate(self.segment.channels):
            if channel.name in bands and (own := self.as_recorded(column, bands[channel.name][1])):
                found.setdefault(own[0], (bands[channel.name][0], own[1]))
        return found


def _rounded(ends: FloatArray) -> FloatArray:
    widths = np.sort(ends[1] - ends[0])
    if len(widths := widths[(widths > 0) & (widths < np.inf)]) == 0:
        return ends
    step = 2.0 ** math.floor(math.log2(widths[len(widths) // 4]) - math.log2(LEVELS))
    return np.asarray(np.rint(ends / step) * step)

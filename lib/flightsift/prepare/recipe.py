"""The one preparation: what a fleet settles for all its flights, applied to any one of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.prepare import channels
from flightsift.prepare.align import recorded_channels
from flightsift.prepare.cleaned import clean_one
from flightsift.prepare.derive import above_field, with_stall_margin
from flightsift.prepare.phases import Phases, find_phases
from flightsift.prepare.renaming import like_the_fleet
from flightsift.prepare.segments import Cut, fallback_cut, find_cuts, take
from flightsift.study import Study


@dataclass(frozen=True)
class Recipe:
    """The decisions that one flight cannot make. `pipeline.fleet_of` fits them.

    The fleet's own flights and any later one go through the same steps: they are cleaned, given
    the fleet's names, cut and aligned. A baseline stores these fields, so they are its format.

    Attributes
    ----------
    radians : the keys of the compass angles that are in radians
    usual_length : the median segment's seconds
    has_fields : altitudes are measured from the runway
    ends_at_touchdown : the recordings' last row is the touchdown
    aligned : the fleet's channels, before any are renamed or left out; none until they are settled
    by_role : a later flight's channels are matched by role; the first baselines went by name alone
    """

    radians: tuple[str, ...]
    usual_length: int
    has_fields: bool
    ends_at_touchdown: bool
    aligned: tuple[Channel, ...] = ()
    by_role: bool = False

    def apply(self, flight: Flight, study: Study) -> list[Flight]:
        """Give one more recording's segments: `cleaned`, and then `segments`."""
        return self.segments(*self.cleaned(flight, study), study)

    def cleaned(self, flight: Flight, study: Study) -> tuple[Flight, Phases]:
        """Clean one more recording, and give it the fleet's names."""
        if reason := too_short(flight, study):
            raise InputError(reason)
        flight, phases = clean_one(
            flight, self.radians, study.max_gap_s, clip=self.ends_at_touchdown
        )
        return self.renamed(flight, study), phases

    def segments(self, flight: Flight, phases: Phases, study: Study) -> list[Flight]:
        """Give a cleaned recording's segments, with NaN for a channel that it lacks.

        `study` must name the fleet's segment. If the recording has none, InputError says why.
        """
        cuts = find_cuts(flight, phases, study)
        if len(cuts) == 1 < len(phases.legs or ()) and study.lined_up != "whole":
            warning = "it holds several flights, and only one is taken unless `landings` is `all`"
            flight = replace(flight, warnings=(*flight.warnings, warning))
        is_longer = self.ends_at_touchdown and not flight.ends_at_touchdown  # than the fleet's
        if study.lined_up != "whole" and (is_longer or self._lacks_the_altitude(flight)):
            cuts = [self._of_usual_length(cut, len(flight), study) for cut in cuts]
        segments, reasons = self.cut(flight, phases, cuts, study)
        if not segments:
            raise InputError(reasons[0][1])
        return self.align(segments, study)

    def renamed(self, flight: Flight, study: Study) -> Flight:
        """Give the fleet's names to the channels of a flight from another recorder."""
        fleet = recorded_channels(self.aligned)
        return like_the_fleet(flight, fleet, study) if self.by_role else flight

    def cut(
        self, flight: Flight, phases: Phases, cuts: Sequence[Cut], study: Study
    ) -> tuple[list[Flight], list[tuple[Flight, str]]]:
        """Give a cleaned flight's segments with their derived channels, and why any is unusable."""
        if phases.legs is None and not cuts:
            cuts = [fallback_cut(flight, self.usual_length, study.lined_up)]
        # A channel that a stored fleet has aligned as it was recorded stays so.
        segments, as_recorded = [], {roles.key(channel.name) for channel in self.aligned}
        reasons = [] if cuts else [(flight, no_segment(phases, study.lined_up))]
        for segment, cut in zip(take(flight, list(cuts)), cuts, strict=True):
            if np.isfinite(segment.values).any(axis=1).sum() < study.min_length_s:
                why = f"its {study.lined_up} segment has less than {study.min_length_s} s of data"
                reasons.append((segment, why))
                continue
            if seconds := [f"{s} s" for s in phases.go_arounds if cut.start <= s < cut.stop]:
                segment = replace(segment, facts={**segment.facts, "go-around": ", ".join(seconds)})
            if self.has_fields:
                end = 0 if study.lined_up == "takeoff" else -1
                segment = above_field(segment, flight, cut.runway, end, as_recorded)
            segments.append(with_stall_margin(segment, study.stall) if study.stall else segment)
        return segments, reasons

    def align(self, segments: Sequence[Flight], study: Study) -> list[Flight]:
        """Give segments the fleet's channels, with headings measured from the runway's."""
        turned = channels.aligned_to(segments, self.aligned, study.lined_up)
        return channels.without_unused_modes(turned) if study.ignore_unused_modes else turned

    def _lacks_the_altitude(self, flight: Flight) -> bool:
        heights = {roles.key(c.recorded) for c in self.aligned if c.role in ("altitude", "height")}
        columns = [i for i, c in enumerate(flight.channels) if roles.key(c.name) in heights]
        return bool(heights) and not np.isfinite(flight.values[:, columns]).any()

    def _of_usual_length(self, cut: Cut, rows: int, study: Study) -> Cut:
        if study.lined_up == "takeoff":
            return replace(cut, stop=min(cut.start + self.usual_length, rows))
        return replace(cut, start=max(cut.stop - self.usual_length, 0))


def too_short(flight: Flight, study: Study) -> str | None:
    if len(flight) < study.min_length_s:
        if (phases := find_phases(flight)).legs == ():
            return f"{no_segment(phases, study.lined_up)}, in its {len(flight)} s"
        return f"too short: {len(flight)} s, where {study.min_length_s} s are needed"
    return None


def no_segment(phases: Phases, wanted: str) -> str:
    if phases.legs is None:
        return f"no {wanted}: no ground flag, speed or altitude tells the ground from the air"
    if not phases.legs:
        return "no flight: the aircraft never leaves the ground"
    return f"no {wanted}: the recording starts or ends in the air"

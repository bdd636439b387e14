"""What a fleet settles for all its flights, so that a later flight can be prepared alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.prepare import channels
from flightsift.prepare.align import conform
from flightsift.prepare.clean import clean
from flightsift.prepare.derive import above_field, with_stall_margin
from flightsift.prepare.phases import Phases, find_phases, with_warnings
from flightsift.prepare.segments import Cut, fallback_cut, find_cuts, take
from flightsift.study import Study


@dataclass(frozen=True)
class Recipe:
    """The decisions that one flight cannot make.

    Attributes
    ----------
    radians : the keys of the compass angles that are in radians
    usual_length : the median segment's seconds
    has_fields : altitudes are measured from the runway
    ends_at_touchdown : the recordings' last row is the touchdown
    aligned : the fleet's channels, before any are renamed or left out
    """

    radians: tuple[str, ...]
    usual_length: int
    has_fields: bool
    ends_at_touchdown: bool
    aligned: tuple[Channel, ...]


def prepare_like(flight: Flight, recipe: Recipe, study: Study) -> list[Flight]:
    """Prepare one recording as its fleet was, except that no detents are added or channels dropped.

    `study` must name the fleet's segment. A channel that the recording lacks is NaN. If it has no
    such segment, InputError says why.
    """
    if reason := too_short(flight, study):
        raise InputError(reason)
    flight = clean(channels.in_degrees(flight, recipe.radians), study.max_gap_s)
    phases = find_phases(flight)
    if recipe.ends_at_touchdown and not phases.touchdowns:
        flight = replace(flight, ends_at_touchdown=True)
        phases = find_phases(flight)
    flight, cuts = with_warnings(flight, phases), find_cuts(flight, phases, study)
    is_longer = recipe.ends_at_touchdown and not flight.ends_at_touchdown  # than the fleet's clips
    if len(cuts) == 1 < len(phases.legs or ()) and study.lined_up != "whole":
        warning = "it holds several flights, and only one is taken unless `landings` is `all`"
        flight = replace(flight, warnings=(*flight.warnings, warning))
    if phases.legs is None and not cuts:
        cuts = [fallback_cut(flight, recipe.usual_length, study.lined_up)]
    elif study.lined_up != "whole" and (is_longer or _lacks_the_altitude(flight, recipe)):
        cuts = [_of_usual_length(cut, recipe.usual_length, len(flight), study) for cut in cuts]
    segments, reasons = cut_out(flight, phases, cuts, recipe.has_fields, study, recipe.aligned)
    if not segments:
        raise InputError(reasons[0][1])
    segments = [conform(segment, recipe.aligned) for segment in segments]
    return channels.comparable(segments, study)


def _lacks_the_altitude(flight: Flight, recipe: Recipe) -> bool:
    read = np.flatnonzero(np.isfinite(flight.values).any(axis=0))
    recorded = {roles.key(flight.channels[column].name) for column in read}
    heights = {roles.key(c.recorded) for c in recipe.aligned if c.role in ("altitude", "height")}
    return bool(heights) and not heights & recorded


def _of_usual_length(cut: Cut, length: int, rows: int, study: Study) -> Cut:
    if study.lined_up == "takeoff":
        return replace(cut, stop=min(cut.start + length, rows))
    return replace(cut, start=max(cut.stop - length, 0))


def too_short(flight: Flight, study: Study) -> str | None:
    if len(flight) < study.min_length_s:
        if (phases := find_phases(flight)).legs == ():
            return f"{no_segment(phases, study.lined_up)}, in its {len(flight)} s"
        return f"too short: {len(flight)} s, where {study.min_length_s} s are needed"
    return None


def cut_out(
    flight: Flight,
    phases: Phases,
    cuts: Sequence[Cut],
    has_fields: bool,
    study: Study,
    aligned: Sequence[Channel] = (),
) -> tuple[list[Flight], list[tuple[Flight, str]]]:
    """Give a cleaned flight's segments with their derived channels, and why any is unusable.

    A channel that a stored fleet has `aligned` as it was recorded stays so.
    """
    segments, as_recorded = [], {roles.key(channel.name) for channel in aligned}
    reasons = [] if cuts else [(flight, no_segment(phases, study.lined_up))]
    for segment, cut in zip(take(flight, list(cuts)), cuts, strict=True):
        if np.isfinite(segment.values).any(axis=1).sum() < study.min_length_s:
            reason = f"its {study.lined_up} segment has less than {study.min_length_s} s of data"
            reasons.append((segment, reason))
            continue
        if seconds := [f"{s} s" for s in phases.go_arounds if cut.start <= s < cut.stop]:
            segment = replace(segment, facts={**segment.facts, "go-around": ", ".join(seconds)})
        if has_fields:
            end = 0 if study.lined_up == "takeoff" else -1
            segment = above_field(segment, flight, cut.runway, end, as_recorded)
        segments.append(with_stall_margin(segment, study.stall) if study.stall else segment)
    return segments, reasons


def no_segment(phases: Phases, wanted: str) -> str:
    if phases.legs is None:
        return f"no {wanted}: no ground flag, speed or altitude tells the ground from the air"
    if not phases.legs:
        return "no flight: the aircraft never leaves the ground"
    return f"no {wanted}: the recording starts or ends in the air"

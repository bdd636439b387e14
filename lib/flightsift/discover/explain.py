"""One plain sentence on what is odd in a flight, and when."""

import numpy as np

from flightsift.discover.findings import Change, Finding, departures


def explain(finding: Finding) -> str:
    """Say what is odd, and when.

    Parameters
    ----------
    finding
        One of a discovery's `findings` or `queued`.

    Returns
    -------
    str
        A sentence or two, as in the column `summary` of findings.csv.
    """
    if (finding.score == 0 and not finding.place) or not finding.strongest:
        return "Nothing sets this flight apart."
    if finding.remark:
        return f"{finding.remark}."
    column = finding.strongest[0]
    channel = finding.fleet.channels[column]
    if channel.kind == "sensor":
        return _sensor(finding, column)
    if changes := [change for change in finding.changes if change.switch == channel.name]:
        text, first, last = switch_text(changes, finding.segment.start_s)
        return f"{when_of(first, last)}, {text}{_also(finding, column)}"
    when = when_of(finding.start_s, finding.end_s)
    return f"{when}, {channel.name} is not set as in ordinary flights{_also(finding, column)}"


def _also(finding: Finding, column: int) -> str:
    """End the sentence with any channels that are nearly as odd: the cause may be among them."""
    channels, shares = finding.fleet.channels, finding.shares
    strong = [channels[c].recorded for c in finding.strongest if shares[c] > 0.3 * shares[column]]
    others = [name for name in dict.fromkeys(strong) if name != channels[column].recorded][:2]
    return f"; {' and '.join(others)} {'are' if others[1:] else 'is'} odd too." if others else "."


def when_of(start_s: int, end_s: int) -> str:
    return f"At {start_s} s" if start_s == end_s else f"From {start_s} s to {end_s} s"


def switch_text(changes: list[Change], start_s: int) -> tuple[str, int, int]:
    """Describe one switch's odd changes, and give the first and last second concerned."""
    how = next(v for v in ("extra", "missing", "out of order") if v in {c.how for c in changes})
    changes = [change for change in changes if change.how == how]
    if how == "extra" and changes[0].second == start_s:
        later = [c for c in changes if c.second > start_s]
        until = f", and goes to {later[0].state} only at {later[0].second} s" if later else ""
        begins = f"{changes[0].switch} begins at {changes[0].state}"
        return f"{begins}, unlike in ordinary flights{until}", start_s, start_s
    states = ", then ".join(change.state for change in changes[:4]) + (
        ", ..." if changes[4:] else ""
    )
    count = "one change" if len(changes) == 1 else f"{len(changes)} changes"
    what = {
        "extra": f"makes {count} that ordinary flights do not",
        "missing": f"lacks {count} that ordinary flights make",
        "out of order": f"makes {count} out of the usual order",
    }[how]
    return f"{changes[0].switch} {what} (to {states})", changes[0].second, changes[-1].second


def _sensor(finding: Finding, column: int) -> str:
    segment, channel = finding.segment, finding.fleet.channels[column]
    rows = slice(finding.start_s - segment.start_s, finding.end_s - segment.start_s + 1)
    x, band = segment.values[rows, column], finding.fleet.band(finding.member)[:, rows, column]
    outside = departures(x, band)
    subject = f"{when_of(finding.start_s, finding.end_s)}, {channel.name}"
    if (np.abs(outside) <= 0.05 * (band[2] - band[0])).all():
        if finding.detector in finding.traces:
            return f"{subject} makes a move that was not expected then{_also(finding, column)}"
        others = [finding.fleet.channels[c].name for c in finding.strongest[:3] if c != column]
        beside = f" beside {' and '.join(others)}" if others else ""
        return f"{subject} stays in the fleet's band, but follows an unusual course{beside}."

    worst = int(np.abs(outside).argmax())
    above, below = outside.clip(0).sum(), -outside.clip(None, 0).sum()
    what = "is higher than usual" if outside[worst] > 0 else "is lower than usual"
    if min(above, below) > 0.3 * max(above, below):
        what = "swings more widely than usual"
    # Round to the size of the departure or of the band, so that the numbers differ as printed.
    size = max(abs(outside[worst]), band[2, worst] - band[0, worst])
    value, low, high = (_rounded(v, size) for v in (x[worst], band[0, worst], band[2, worst]))
    unit = f" {channel.unit}" if channel.unit else ""
    usual = low if low == high else f"{low} to {high}"
    return (
        f"{subject} {what}: {value}{unit} at {finding.start_s + worst} s, "
        f"where most of the fleet has {usual}{_also(finding, column)}"
    )


def _rounded(value: float, size: float) -> str:
    decimals = 1 - int(np.floor(np.log10(size)))
    if abs(decimals) > 6:
        return f"{value:.4g}"
    return f"{round(value, max(decimals, 0)) + 0.0:,.{max(decimals, 0)}f}"

"""What a page lists before any flight is opened: the findings, the flights, and the trends."""

from collections.abc import Collection
from math import isfinite
from typing import Any

import pandas as pd

from flightsift.discover import Discovery
from flightsift.report.flights import listed
from flightsift.report.followup import FollowUp
from flightsift.report.marks import marker

MOST_LEVELS, FEWEST_LEVELS = 20_000, 200  # flights in all tails' trends, and in each tail's


def lists(discovery: Discovery, followed: FollowUp, flights: Collection[str]) -> dict[str, Any]:
    """List some flights, and their findings. Each has its rank among all."""
    seen = discovery.seen_before or [""] * len(discovery.queued)
    findings = [
        listed(found) | {"rank": rank} | ({"seen": before} if before else {})
        for found, rank, before in zip(
            discovery.queued, discovery.queues["rank"], seen, strict=True
        )
        if found.segment.id in flights
    ]
    events, unchecked = followed.exceedances.events, followed.exceedances.unchecked
    broken: dict[str, dict[str, None]] = {}
    for flight, rule in zip(events["flight"], events["rule"], strict=True):
        broken.setdefault(flight, {})[rule] = None
    with_crew = {flight for report in followed.crew_reports for flight in report.flights}
    detectors = [name for name in discovery.ranking if name.startswith("score_")]
    rows = []
    for row in discovery.ranking[discovery.ranking["flight"].isin(flights)].to_dict("records"):
        found, whole = discovery[row["flight"]], followed.recordings[row["flight"]]
        is_checked = len(unchecked[whole]) < len(followed.exceedances.summary)
        own = {
            "id": row["flight"],
            "rank": row["rank"],
            "key": marker(found.key),
            "score": round(found.score, 3),
            "tail": found.segment.facts.get("tail", ""),
            "date": found.segment.facts.get("date", ""),
            "channels": (row["top_channels"] or row.get("bad_actors", "")).replace(";", ", "),
            "rules": list(broken.get(whole, ())) if is_checked else None,
            "scores": [round(row[name], 3) if isfinite(row[name]) else None for name in detectors],
        }
        rare = {"crew": whole in with_crew, "failed": row.get("failed", "").replace(";", ", ")}
        rows.append(own | {name: value for name, value in rare.items() if value})
    names = [name.removeprefix("score_") for name in detectors]
    return {"findings": findings, "flights": rows, "detectors": names}


def trends(levels: pd.DataFrame) -> list[dict[str, Any]]:
    """Give each tail's latest levels. Tails that have a trend come first."""
    if levels.empty:
        return []
    tails, flight, found = levels.groupby("tail"), ["date", "flight", "new"], []
    most = max(MOST_LEVELS // len(tails), FEWEST_LEVELS)
    for tail, own in tails:
        every = own[flight].drop_duplicates().sort_values("date", kind="stable")
        flights, channels = every.tail(most), []
        for (name, recorded), rows in own.groupby(["channel", "recorded"], sort=False):
            x = flights.merge(rows.drop_duplicates(flight), how="left")["level"]
            drawn = [float(f"{level:.3g}") if isfinite(level) else None for level in x]
            named = {"name": name, "recorded": recorded, "trend": bool(rows["trend"].any())}
            channels.append(named | {"levels": drawn})
        found.append(
            {"tail": tail, "of": len(every), "channels": channels, **flights.to_dict("list")}
        )
    return sorted(found, key=lambda tail: not any(own["trend"] for own in tail["channels"]))

"""The reference-model increment of section 3.2: anomalies that recur, as nodes and arcs."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy.cluster import hierarchy

from flightsift._internal.files import earlier_content, replacing
from flightsift.errors import InputError
from flightsift.monitor.learn import Baseline
from flightsift.monitor.results import Result
from flightsift.roles import QUEUES

VERSION = 1
ALIKE = 0.5  # the mean cosine between the bad actors of two sets of flights that are one anomaly
_SEAL = "# flightsift will not replace this file once it no longer matches: "
_PREFACE = """\
# An increment to a reference model: proposals for an expert to name, correct or delete.
# Evidence is a channel outside its usual range. A failure mode is an anomaly that recurred.
# An arc gives the probability that the evidence is seen when the failure mode is there.
"""


def increment(
    baseline: Baseline, verdicts: Iterable[Result], *, recurring: int = 3
) -> dict[str, Any]:
    """Make a failure mode of each kind of anomaly that is seen in `recurring` flights or more.

    A channel is evidence of it if it is a bad actor in two of them or more, and in a third. With k
    of n, the detection probability is (k + 1) / (n + 2), so that a few flights never claim 1.

    Parameters
    ----------
    baseline
        The baseline that the flights were judged against.
    verdicts
        The results that `judge` gave.
    recurring
        In how many flights an anomaly must be seen.

    Returns
    -------
    dict
        The `evidence`, `failure_modes` and `arcs`, as `write_increment` takes them.
    """
    judged = [result for result in verdicts if result.anomalous is not None]
    phase, outside = baseline.study.segment, round(baseline.nominal.outside, 3)
    evidence: dict[str, dict[str, Any]] = {}
    modes: list[dict[str, Any]] = []
    arcs = []
    # Evidence is an excess, which only the compression tests go by.
    compressed = [
        replace(r, bad_actors=_outside(r, baseline.nominal.outside))
        for r in judged
        if r.anomalous and not (r.failed and {*r.failed} <= {*QUEUES})
    ]
    for flights in _kinds(compressed, recurring):
        counts = Counter(name for result in flights for name in result.bad_actors)
        weight = {name: sum(v.excess.get(name, 0) for v in flights) for name in counts}
        least = max(min(2, len(flights)), len(flights) / 3)
        names = sorted((n for n in counts if counts[n] >= least), key=lambda n: (-weight[n], n))
        if not names:
            continue
        mode = f"F{len(modes) + 1}"
        modes.append(
            {
                "id": mode,
                "name": f"unusual {', '.join(names[:3])}",
                "phase": phase,
                "tails": sorted({v.context.tail for v in flights if v.context and v.context.tail}),
                "flights": [result.flight for result in flights],
            }
        )
        for name in names:
            node = {"id": f"E{len(evidence) + 1}", "channel": name, "phase": phase}
            node = evidence.setdefault(name, node | {"excess_above": outside})
            arcs.append(
                {
                    "evidence": node["id"],
                    "failure_mode": mode,
                    "detection_probability": round((counts[name] + 1) / (len(flights) + 2), 2),
                    "seen_in": counts[name],
                }
            )
    return {
        "format": "flightsift reference-model increment",
        "version": VERSION,
        "flights_judged": len(judged),
        "evidence": list(evidence.values()),
        "failure_modes": modes,
        "arcs": arcs,
    }


def _outside(result: Result, outside: float) -> tuple[str, ...]:
    """Keep the bad actors that are outside their usual range, or else the first."""
    kept = tuple(name for name in result.bad_actors if result.excess.get(name, np.inf) > outside)
    return kept or result.bad_actors[:1]


def _kinds(anomalies: Sequence[Result], recurring: int) -> list[list[Result]]:
    """Cluster anomalies by their bad actors' excesses, and list the large clusters by size."""
    names = sorted({name for result in anomalies for name in result.bad_actors})
    labels = np.ones(len(anomalies), dtype=int)
    if len(anomalies) > 1:
        x = [[max(v.excess[n], 0.01) if n in v.excess else 0 for n in names] for v in anomalies]
        tree = hierarchy.linkage(x, "average", "cosine")
        labels = hierarchy.fcluster(tree.clip(0), 1 - ALIKE, "distance")
    large = [label for label, count in Counter(labels).most_common() if count >= recurring]
    return [[anomalies[i] for i in np.flatnonzero(labels == label).tolist()] for label in large]


def check_replaceable(file: str | Path) -> None:
    """Refuse to lose a person's work: only an unedited increment, or an empty file, may go."""
    content = earlier_content(file)
    body = content.rpartition(_SEAL.encode())[0]
    if content and content != _sealed(body):
        raise InputError(
            f"{file}: it has been edited, or is not an increment, so it is not replaced. "
            "Choose another name, or remove it"
        )


def write_increment(content: dict[str, Any], file: str | Path) -> None:
    """Write an increment as YAML, for an expert to edit.

    Parameters
    ----------
    content
        What `increment` gave.
    file
        Where to write it. A file that someone has edited is not replaced.
    """
    check_replaceable(file)
    text = _PREFACE + yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
    with replacing(file) as stream:
        stream.write(_sealed(text.encode()))


def _sealed(body: bytes) -> bytes:
    return body + f"{_SEAL}{hashlib.sha256(body).hexdigest()[:16]}\n".encode()

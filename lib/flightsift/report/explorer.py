"""The report in a notebook. The kernel packs each flight on demand, and keeps the verdicts."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import anywidget

from flightsift import read
from flightsift.discover import Discovery
from flightsift.errors import InputError
from flightsift.report import marks
from flightsift.report.flights import FlightPages
from flightsift.report.followup import follow_up
from flightsift.report.page import index_of, page, script, sections_of


class Explorer(anywidget.AnyWidget):
    """The widget that `Discovery.explore` gives. `discovery` follows the verdicts so far.

    The page is sent only when a browser asks for it, so a saved notebook holds none of it.
    """

    _esm = script("widget")

    def __init__(self, discovery: Discovery, flight: str, file: Path) -> None:
        first = discovery.fleet.ids[discovery.fleet.member(flight)] if flight else ""
        self._file, self._first, self._found = file.absolute(), first, discovery
        self._content, self._filed = b"", dict[str, marks.Mark]()
        self._read()  # what is wrong with the file is said before the long work
        self._followed = follow_up(replace(discovery, groups=()))
        self._pages = FlightPages(discovery, self._followed)
        # Verdicts that the discovery came with go into the file with the first new one.
        brought = marks.marks_of(discovery, self._followed.verdicts)
        self._brought = {key: mark for key, mark in brought.items() if key not in self._filed}
        self.discovery, self._ranked_by = discovery, dict[str, marks.Mark]()
        self._order()
        super().__init__()
        self.on_msg(self._answer)

    def __repr__(self) -> str:
        return f"Explorer({len(self._found.fleet):,} flights): run this in JupyterLab to use it"

    def _answer(self, _: object, message: dict[str, Any], __: object) -> None:
        works: dict[str, Callable[..., Any]] = {"page": self._page, "flight": self._pages.packed}
        works |= {"alikes": self._alikes, "order": self._order, "mark": self._mark}
        try:
            answer = {"value": works[message["ask"]](*message["with"])}
        except Exception as error:  # only the page can tell its user
            cause = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            answer = {"error": f"{cause}{error}"}
        self.send(answer | {"number": message["number"]})

    def _page(self) -> str:
        index = index_of(self._found, self._followed, {*self._found.fleet.ids})
        index |= {"file": str(self._file), "first": self._first, "given": self._given()}
        index["store"] += str(self._file)
        return page("report.html", index, {}, **sections_of(self._found, self._followed))

    def _alikes(self, flight: str, key: str) -> dict[str, Any]:
        (found,) = (own for own in self._pages.findings(flight) if marks.marker(own.key) == key)
        self._pages.search([found])
        return self._pages.look_alikes(found) or {"said": "No flight can be compared.", "hits": []}

    def _read(self) -> None:
        if (now := marks.content(self._file)) != self._content:
            found, self._filed = self._found, {}
            if now.strip():
                self._content = b"?"  # so that a file that fails is read again
                table = read.read_verdicts(self._file, found.fleet.ids, found.study)
                self._filed = marks.marks_of(found, table)
            self._content = now

    def _given(self) -> list[tuple[str, str, str]]:
        return [(key, *mark) for key, mark in (self._brought | self._filed).items()]

    def _order(self) -> dict[str, Any]:
        self._read()
        given = self._brought | self._filed
        if (verdicts := {k: (own[0], "") for k, own in given.items() if own[0]}) != self._ranked_by:
            self.discovery = self._found.review(marks.table_of(verdicts))
            self._ranked_by = verdicts
        return {
            "findings": [marks.marker(found.key) for found in self.discovery.queued],
            "flights": self.discovery.ranking["flight"].tolist(),
            "given": self._given(),
        }

    def _mark(self, key: str, mark: list[str], over: list[str]) -> dict[str, Any]:
        """Save a mark, unless someone has changed the one that the page put it `over`."""
        self._read()
        if (self._brought | self._filed).get(key, ("", "")) not in (tuple(over), tuple(mark)):
            yours, name = ", ".join(filter(None, mark)) or "no verdict", key.replace("\t", " ")
            said = f"{name} was edited meanwhile in the file, so your mark is not saved: {yours}"
            return self._order() | {"said": said}
        new = {name: own for name, own in self._brought.items() if name not in self._filed}
        marks.save(self._file, self._content, new | {key: (mark[0], mark[1])}, self._found)
        self._brought = {}
        return self._order()

"""List the real files that the notebooks read, with their sums, so that DVC sees when they change.

They may lie anywhere, under `FLIGHTSIFT_DATA`, and a stage cannot depend on a variable.
"""

import hashlib
import sys
from pathlib import Path

from flightsift.errors import InputError
from flightsift.notebook import Notebook


def files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    facts = path.with_name(path.name.replace("_comp.npz", "_meta.csv"))
    return [path, facts] if facts != path and facts.exists() else [path]


def main() -> None:
    book = Notebook("list_data", "nasa")
    tails = [f"tail{book.params[key]}" for key in ("tail", "second_tail")]
    paths = dict.fromkeys(map(book.real, [*tails, "piper", "cessna", "recorder"]))
    lines = []
    for file in (file for path in paths for file in files_of(path)):
        with file.open("rb") as content:
            lines.append(f"{hashlib.file_digest(content, 'sha256').hexdigest()}  {file.name}\n")
    (book.root / "data/real.sha256").write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))

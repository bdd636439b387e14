"""Execute one notebook into results/notebooks, with nothing in it that differs between runs."""

import re
import sys
from pathlib import Path

import nbformat
import papermill

from flightsift.notebook import Notebook

ROOT = Path(__file__).resolve().parents[1]
BANNER = (
    "> **This run is on your own flights**, the `recordings` of `params.yaml`, wherever it would "
    "read the simulated fleet. Experiments that make their own data are as before. The text was "
    "written for the simulated fleet, and only the printed results are yours."
)
LEFT_OUT = "*This part needs the simulator's truth, so it does not run on your own flights.*"


def run(name: str) -> None:
    source = ROOT / "notebooks" / f"{name}.ipynb"
    notebook, book = nbformat.read(source, 4), Notebook(name, "fleet")
    notebook.cells = chosen(notebook.cells, book.simulated)
    executed = papermill.execute_notebook(notebook, None, cwd=source.parent, progress_bar=False)
    if not book.simulated and not any("book.metrics(" in cell.source for cell in notebook.cells):
        book.metrics({})  # they all need the truth, but DVC expects the file
    executed.metadata = {
        "kernelspec": executed.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    for number, cell in enumerate(executed.cells):
        cell.id, cell.metadata = f"cell-{number}", {}
        if cell.cell_type == "code":
            cell.outputs = joined(cell.outputs)
    target = ROOT / "results" / "notebooks" / source.name
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(executed, target)


def chosen(cells: list[nbformat.NotebookNode], simulated: bool) -> list[nbformat.NotebookNode]:
    """A cell tagged `truth` runs only on the simulated fleet, one tagged `own` only on others."""
    tags = [cell.metadata.get("tags", []) for cell in cells]
    if simulated or not any(tags):
        return [cell for cell, own in zip(cells, tags, strict=True) if "own" not in own]
    kept = [cells[0], nbformat.v4.new_markdown_cell(BANNER)]
    for cell, own in zip(cells[1:], tags[1:], strict=True):
        if "truth" not in own:
            kept.append(cell)
            continue
        headings = re.findall(r"(?m)^## .*", cell.source) if cell.cell_type == "markdown" else []
        if headings or not kept[-1].source.endswith(LEFT_OUT):
            kept.append(nbformat.v4.new_markdown_cell("\n\n".join([*headings, LEFT_OUT])))
    return kept


def joined(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Join printed text, which timing cuts into pieces. Drop notices such as a font cache's."""
    kept: list[nbformat.NotebookNode] = []
    for output in outputs:
        if output.get("name") == "stderr":
            print(output.text, file=sys.stderr)
        elif kept and output.get("name") == kept[-1].get("name") == "stdout":
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


if __name__ == "__main__":
    run(sys.argv[1])

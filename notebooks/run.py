"""Execute one notebook into results/notebooks, with nothing in it that differs between runs."""

import sys
from pathlib import Path

import nbformat
import papermill

ROOT = Path(__file__).resolve().parents[1]


def run(name: str) -> None:
    source = ROOT / "notebooks" / f"{name}.ipynb"
    executed = papermill.execute_notebook(source, None, cwd=source.parent, progress_bar=False)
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

"""How flightsift's objects show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

MOST_ROWS = 200
_LEFT = 'style="text-align:left"'


def card(heading: str, *parts: str) -> str:
    """Put parts under a heading. The classes keep Jupyter from reading a `$` as mathematics."""
    body = "".join(parts)
    return f'<div class="mathjax_ignore tex2jax_ignore"><b>{escape(heading)}</b>{body}</div>'


def text(*sentences: str) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence)


def table(rows: pd.DataFrame, most: int = MOST_ROWS) -> str:
    """Show a table's first rows, with their text whole. A long one scrolls."""
    if rows.empty:
        return ""
    shown = rows.head(most).astype(object).where(rows.head(most).notna(), "")
    html: str = shown.to_html(index=False, border=0, formatters=[_cell] * rows.shape[1])
    html = html.replace("<td>", f"<td {_LEFT}>").replace("<th>", f"<th {_LEFT}>")
    if len(shown) > 10:
        html = f'<div style="max-height:28em;overflow:auto">{html}</div>'
        html += text(f"Scroll the table to see its {len(shown)} rows.")
    return html + text(f"These are the first {most} of {len(rows):,}." * (len(rows) > most))


def listed(what: str, items: Iterable[str], is_open: bool = False) -> str:
    """Show sentences, such as notes, as a list that folds away."""
    if not (every := list(items)):
        return ""
    lines = "".join(f"<li>{escape(item)}</li>" for item in every[:MOST_ROWS])
    summary = f"<summary>{escape(what)} ({len(every):,})</summary>"
    return f"<details{' open' * is_open}>{summary}<ul>{lines}</ul></details>"


def _cell(value: object) -> str:
    return f"{round(value, 2):g}" if isinstance(value, float) else str(value)

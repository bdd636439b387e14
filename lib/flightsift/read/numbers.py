"""Numbers as people write them: with decimal commas, thousands separators or a true minus."""

import numpy as np
import pandas as pd

from flightsift.arrays import FloatArray
from flightsift.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-", "--", "?")
_POINT = r"[-+]?(?:\d*\.?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)"
_COMMA = r"[-+]?(?:\d*,?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)"


def plain(cells: np.ndarray) -> FloatArray | None:
    """Read text that is all blanks and numbers with a decimal point, quickly, or give None."""
    try:
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None
    return None if any("_" in cell for cell in cells[:100]) else values


def with_decimal_points(columns: list[np.ndarray], delimiter: str) -> list[pd.Series]:
    """Give columns of text as numbers or, if they hold more, as text with plain numbers in it.

    One convention holds for the whole file. Cells such as `1,5` or `0.25` show which.
    """
    quick = [plain(cells) for cells in columns]
    if all(
        x is not None or not any("," in cell for cell in set(cells))
        for x, cells in zip(quick, columns, strict=True)
    ):
        return [
            pd.Series(x) if x is not None else _rewritten(*_forms(cells), False)
            for x, cells in zip(quick, columns, strict=True)
        ]
    forms = [_forms(cells) for cells in columns]
    votes = np.array([[(f.point & ~f.comma).sum(), (f.comma & ~f.point).sum()] for _, f in forms])
    points, commas = votes.sum(axis=0)
    found = []
    for (codes, form), (own_points, own_commas) in zip(forms, votes, strict=True):
        decimal_comma = commas > points
        if own_commas != own_points:
            decimal_comma = own_commas > own_points
        elif commas == points:
            decimal_comma = delimiter == ";" and form.bare.str.contains(",").any()
            if delimiter in ("\t", "|") and not points and not _has_hundreds(form):
                for cell in form.bare[form.point & form.bare.str.contains(",")][:1]:
                    raise InputError(
                        f"{cell} may have a decimal comma or a thousands separator, "
                        "and no other cell shows which"
                    )
        found.append(_rewritten(codes, form, decimal_comma))
    return found


def _forms(cells: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """Give each cell's place among the distinct ones, and the conventions that those fit."""
    codes, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype=str).str.replace("\u2212", "-")
    bare = text.str.replace("[ '\u00a0\u202f]", "", regex=True)
    fits = {"point": bare.str.fullmatch(_POINT), "comma": bare.str.fullmatch(_COMMA)}
    return codes, pd.DataFrame({"text": text, "bare": bare, **fits})


def _has_hundreds(form: pd.DataFrame) -> bool:
    """Whole numbers such as 950 among those such as 1,020 show the comma to part thousands."""
    return bool(form.bare.str.fullmatch(r"-?\d{2,3}").any())


def _rewritten(codes: np.ndarray, form: pd.DataFrame, decimal_comma: bool) -> pd.Series:
    fits, thousands = (form.comma, ".") if decimal_comma else (form.point, ",")
    text = form.bare.str.replace(thousands, "").str.replace(",", ".").where(fits, form.text)
    text = text.to_numpy(dtype=object)
    numbers = plain(text)
    return pd.Series(text[codes], dtype=object) if numbers is None else pd.Series(numbers[codes])

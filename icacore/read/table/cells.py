"""Single cells, and numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError

Cell = str | float


class Row(NamedTuple):
    """A row that is not blank. If it is ``padded``, cells absent from its end are merely empty."""

    line: int
    cells: Sequence[Cell]
    padded: bool = False


_MISSING = re.compile(
    r"|[-–—.?]{1,3}|n/?a|n\.a\.|<na>|[+-]?(nan|inf|infinity|∞)|null|none|nil|missing"
    r"|#(n/a|nv|[a-z/0]+[!?])|-?1\.#(inf|ind|qnan)\d*",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\s*(#+|%+|//|```)\s*")
_SIGNED = re.compile(r"\((?P<brackets>[^-+].*)\)|(?P<trailing>[^-+].*)-")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:\{decimal}\d+|\.?)|\{decimal}\d+)(?:e[+-]?\d+)?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def as_text(cell: Cell) -> str:
    """The cell as one trimmed line."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", cell).split())


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or one of the usual words for no value."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell.strip()))


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment."""
    return isinstance(cell, str) and bool(_COMMENT.match(cell)) and not is_missing(cell)


def without_comment_mark(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :] if mark else text


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and not is_missing(cell)


def to_number(cell: Cell, decimal: str) -> float:
    """The cell's value under a decimal mark, or NaN."""
    if isinstance(cell, float):
        return cell
    # NFKC turns full-width digits and no-break spaces into plain ones; "d" is Fortran's exponent.
    text = unicodedata.normalize("NFKC", cell).strip().lower()
    text = text.replace("−", "-").replace("–", "-").replace("d", "e")
    if signed := _SIGNED.fullmatch(text):
        text = "-" + (signed["brackets"] or signed["trailing"])
    if not _NUMBERS[decimal].fullmatch(text):
        return math.nan
    return float(text.translate(_AS_PYTHON[decimal]))


def to_numbers(cells: Sequence[Cell], decimal: str) -> Array:
    """`to_number` for many cells, at the speed of `float` where they are all plain."""
    try:
        if decimal == ".":
            return np.array(cells, dtype=np.float64)
        joined = "\0".join(cells)  # type: ignore[arg-type]
        if "." not in joined:
            return np.array(joined.replace(",", ".").split("\0"), dtype=np.float64)
    except (TypeError, ValueError):
        pass
    return np.array([to_number(cell, decimal) for cell in cells])


def decimal_marks(columns: dict[int, list[Cell]], notes: list[str]) -> dict[int, str]:
    """Each column's decimal mark. One whose cells could go either way follows the others."""
    own = {index: _evident_mark(cells) for index, cells in columns.items()}
    evident = {mark for mark in own.values() if mark}
    shared = "," if evident == {","} else "."
    for index, cells in columns.items():
        doubtful = None if own[index] else next(filter(_is_ambiguous, cells), None)
        if doubtful is None:
            continue
        if len(evident) == 2 or (not evident and "," in str(doubtful)):
            raise InputError(
                f"'{as_text(doubtful)}' in column {index + 1} could be "
                f"{to_number(doubtful, '.'):g} or {to_number(doubtful, ','):g}, and the table does "
                "not settle which. Give the decimal mark (the decimal option), or save the "
                "numbers without thousands separators."
            )
        if shared not in str(doubtful):
            notes.append(
                f"'{as_text(doubtful)}' in column {index + 1} was read as "
                f"{to_number(doubtful, shared):g}, going by the other columns' decimal mark."
            )
    if "," in evident:
        notes.append("Commas in numbers were read as decimal marks.")
    return {index: mark or shared for index, mark in own.items()}


def _evident_mark(cells: list[Cell]) -> str:
    votes = {".": 0, ",": 0}
    for cell in cells:
        fits = [mark for mark in votes if not math.isnan(to_number(cell, mark))]
        if len(fits) == 1:
            votes[fits[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def _is_ambiguous(cell: Cell) -> bool:
    return abs(to_number(cell, ".") - to_number(cell, ",")) > 0

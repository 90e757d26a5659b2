"""Single cells, and numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError

Cell = str | float


class Row(NamedTuple):
    """A row that is not blank.

    Attributes
    ----------
    padded : whether cells absent from its end are merely empty, as in a spreadsheet
    spaced : the line as written, if it was split at white space
    """

    line: int
    cells: Sequence[Cell]
    padded: bool = False
    spaced: str = ""


_MISSING = re.compile(
    r"|[-–—.?]{1,3}|n/?a|n\.a\.|<na>|[+-]?(nan|inf|infinity|∞)|null|none|nil|missing"
    r"|#(n/a|nv|[a-z/0]+[!?])|-?1\.#(inf|ind|qnan)\d*",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\s*(#+|%+|//|```)\s*")
_PLAIN = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")
_WHOLE = re.compile(r"-?[1-9]\d{1,2}")
_SAMPLE = 400
_DECISIVE_LEAD = 10
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_SIGNED = re.compile(r"\((?P<brackets>[^-+].*)\)|(?P<trailing>[^-+].*)-")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:\{decimal}\d+|\.?)|\{decimal}\d+)(?:e[+-]?\d+)?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def as_text(cell: Cell) -> str:
    """The cell as one trimmed line."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", _COLOUR_CODE.sub("", cell)).split())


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
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return True
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and not is_missing(cell)


def to_number(cell: Cell, decimal: str) -> float:
    """The cell's value under a decimal mark, or NaN."""
    if isinstance(cell, float):
        return cell
    # NFKC turns full-width digits and no-break spaces into plain ones; "d" is Fortran's exponent.
    text = unicodedata.normalize("NFKC", cell).strip().rstrip(";").lower()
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


def decimal_marks(columns: Mapping[int, Sequence[Cell]], notes: list[str]) -> dict[int, str] | None:
    """Each column's decimal mark, or None if no number has a mark yet.

    A column whose cells could go either way, like 1,234, follows the others.
    """
    marked = {index: _marked(cells) for index, cells in columns.items()}
    if not any(marked.values()):
        return None
    own = {index: _evident_mark(cells) for index, cells in marked.items()}
    evident = {mark for mark in own.values() if mark}
    shared = "," if evident == {","} else "."
    remarks = ["Commas in numbers were read as decimal marks."] if "," in evident else []
    for index, cells in marked.items():
        if own[index] or not cells:
            continue
        doubtful = f"'{as_text(cells[0])}' in column {index + 1}"
        # Thousands leave a mark only on the large numbers, where decimals leave one on nearly all.
        unmarked = sum(bool(_WHOLE.fullmatch(str(cell))) for cell in columns[index][:_SAMPLE])
        if len(evident) == 2 or (not evident and ("," in cells[0] or unmarked > len(cells) / 10)):
            raise InputError(
                f"{doubtful} could be {to_number(cells[0], '.'):g} or "
                f"{to_number(cells[0], ','):g}, and the table does not settle which. Give the "
                "decimal mark (the decimal option), or save it without thousands separators."
            )
        if shared not in cells[0] or not evident:
            remarks.append(f"{doubtful} was read as {to_number(cells[0], shared):g}.")
    notes += remarks[:2]
    return {index: mark or shared for index, mark in own.items()}


def _marked(cells: Sequence[Cell]) -> list[str]:
    texts = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return list(filter(is_number, islice(texts, _SAMPLE)))


def _evident_mark(cells: list[str]) -> str:
    """The mark under which more of the cells are numbers, if either."""
    lead = 0
    for cell in cells:
        lead += math.isnan(to_number(cell, ",")) - math.isnan(to_number(cell, "."))
        if abs(lead) > _DECISIVE_LEAD:
            break
    return "." if lead > 0 else "," if lead < 0 else ""

"""Where a table's data starts, and what is written above it."""

import re
from collections import Counter
from dataclasses import dataclass, field

from icacore.errors import InputError
from icacore.read.contents import counted
from icacore.read.table import headings
from icacore.read.table.cells import (
    Cell,
    Row,
    as_text,
    is_comment,
    is_missing,
    is_number,
    is_text,
    to_number,
    without_comment_mark,
)
from icacore.read.table.clock import TIME_NAME

_MOST_ROWS_ABOVE_HEADER = 3


@dataclass
class Layout:
    """The shape of a table, judged from its first rows.

    Attributes
    ----------
    start : how many of those rows lie above the data
    numeric : the columns that hold numbers
    required : a row with fewer cells than this has lost some
    names, units : one a column, possibly empty
    sample_rate : if the lines above the data state one
    """

    start: int
    numeric: list[int]
    required: int
    names: list[str]
    units: list[str]
    sample_rate: float | None = None
    notes: list[str] = field(default_factory=list)


def cell_at(row: Row, index: int) -> Cell:
    return row.cells[index] if index < len(row.cells) else ""


def filled_width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(row.cells)
    while width and not as_text(row.cells[width - 1]):
        width -= 1
    return width


def find_layout(head: list[Row]) -> Layout:
    """Judge the columns on the later rows, then find the first row that is like them."""
    with_numbers = [r for r in head if not is_comment(r.cells[0]) and any(map(is_number, r.cells))]
    if not with_numbers:
        raise InputError(
            "It has no rows of numbers. Give a table with one column of numbers a channel, and "
            "any units in the header rather than in the cells."
        )
    body = with_numbers[len(with_numbers) // 2 :][-60:]
    widths = sorted(map(filled_width, body))
    required = widths[len(widths) // 2]
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = widths[-1] if body[0].padded else max(usual, required)
    numeric = [index for index in range(width) if _is_numeric([cell_at(r, index) for r in body])]
    if not numeric:
        raise InputError(
            "No column holds mostly numbers. Remove units and words from the cells, and separate "
            "the columns with commas, semicolons, tabs or spaces."
        )
    start = _first_data_row(head, numeric)
    if start and not (above := head[start - 1]).spaced and not is_comment(above.cells[0]):
        # Rows may leave off trailing columns that are seldom filled, such as one for markers.
        width = filled_width(above) if width < filled_width(above) <= width + 2 else width
    layout = Layout(start, numeric, required, [""] * width, [""] * width)
    _read_headings(layout, head[:start], body)
    # A column that is empty in the rows judged may have numbers further down.
    layout.numeric = [
        index
        for index in range(len(layout.names))
        if index in numeric or not any(is_text(cell_at(row, index)) for row in head[start:-1])
    ]
    return layout


def _is_numeric(cells: list[Cell]) -> bool:
    return sum(map(is_number, cells)) > sum(map(is_text, cells))


def _first_data_row(head: list[Row], numeric: list[int]) -> int:
    start, n_data_rows, has_header = None, 0, False
    for position, row in enumerate(head):
        if is_comment(row.cells[0]):
            continue
        cells = [cell_at(row, index) for index in numeric]
        n_numbers, words = sum(map(is_number, cells)), list(filter(is_text, cells))
        if len(words) > max(n_numbers, len(cells) / 2):
            # A header, so any numbers above it were a count or a setting.
            if position < len(head) - 1 and not (has_header and n_data_rows):
                start, n_data_rows, has_header = None, 0, True
        elif start is not None:
            n_data_rows += 1
            if n_data_rows > _MOST_ROWS_ABOVE_HEADER:
                break
        elif _starts_data(row, cells, n_numbers, words) and not _is_numbered_header(head, position):
            start = position
    if start is None:
        raise InputError(
            "Its rows do not line up as a table. Give every row the same columns, with one column "
            "of numbers a channel."
        )
    return start


def _starts_data(row: Row, cells: list[Cell], n_numbers: int, words: list[Cell]) -> bool:
    is_labelled = is_text(cells[0]) and not re.search(r"\d", str(cells[0]))
    if is_labelled or n_numbers < len(words):
        return False
    if row.padded:
        return n_numbers >= len(cells) / 2
    # A row of NaN is data, whereas a row of dashes says that there are no units.
    is_gap = all(is_missing(cell) for cell in row.cells) and any(
        as_text(cell).lower() in ("nan", "na") for cell in cells
    )
    return len(row.cells) >= len(cells) and (n_numbers > 0 or is_gap)


def _is_numbered_header(head: list[Row], position: int) -> bool:
    """Whether a row is a header such as "0,1,2" or "date,400,410"."""
    cells = head[position].cells
    if is_text(cells[0]) and TIME_NAME.fullmatch(as_text(cells[0])):
        return True
    if position and len(head[position - 1].cells) >= len(cells) > 1:
        return False
    labels = [as_text(cell) for cell in cells if is_number(cell)]
    counts = [[str(first + step) for step in range(len(labels))] for first in (0, 1)]
    if len(labels) < 2 or labels not in counts:
        return False
    return is_missing(cells[0]) or not _all_whole(head[position + 1 : position + 20])


def _all_whole(rows: list[Row]) -> bool:
    numbers = [cell for row in rows for cell in row.cells if is_number(cell)]
    return all(to_number(cell, ".").is_integer() for cell in numbers)


def _read_headings(layout: Layout, above: list[Row], body: list[Row]) -> None:
    candidates = {
        row.line: texts for row in above[-6:] if (texts := _as_headings(row, layout, body))
    }
    plain = [r.line for r in above if r.line in candidates and not is_comment(r.cells[0])]
    lines = plain or list(candidates)
    used = []
    if lines:
        # Names differ from one another; group labels, units and settings repeat.
        merit = {line: _merit(candidates[line], layout.numeric) for line in lines}
        header = max(reversed(lines), key=merit.__getitem__)
        layout.names = [headings.unescaped(text) for text in candidates[header]]
        layout.units = [headings.unit_in(name) for name in layout.names]
        used.append(header)
        below = next((row for row in above if row.line > header), None)
        if below and not is_comment(below.cells[0]) and not any(map(is_number, below.cells)):
            texts = [_unquoted(cell_at(below, index)) for index in range(len(layout.names))]
            if len(below.cells) >= layout.required or below.padded:
                layout.units = [text.strip("()[]-") for text in texts]
                layout.notes.append(f"Line {below.line} was read as units.")
                used.append(below.line)
    elif above and not is_comment(above[-1].cells[0]):
        _check_not_split(above[-1], layout, body)
    skipped = [" ".join(map(as_text, row.cells)).strip() for row in above if row.line not in used]
    if skipped:
        layout.sample_rate = headings.stated_rate(skipped)
        layout.notes.append(
            f"Skipped {counted(len(skipped), 'line')} above the data, starting with "
            f"'{skipped[0][:60]}'."
        )


def _unquoted(cell: Cell) -> str:
    text = as_text(cell)
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == "'" else text


def _merit(texts: list[str], numeric: list[int]) -> tuple[bool, bool, int]:
    names = [texts[index] for index in numeric if texts[index]]
    is_units = sum(map(headings.is_unit, names)) > len(names) / 2
    return not is_units, not any(map(is_number, names)), len(set(names))


def _as_headings(row: Row, layout: Layout, body: list[Row]) -> list[str] | None:
    """The row as one heading a column, or None if it does not fit the columns."""
    width = len(layout.names)
    widely_spaced = re.split(r"\s{2,}|\t", row.spaced.strip())
    cells = (
        widely_spaced if len(row.cells) > len(widely_spaced) == width and row.spaced else row.cells
    )
    texts = [_unquoted(cell) for cell in cells]
    if is_comment(row.cells[0]) and not (texts[0] in "#%" and len(texts) == width):
        texts[0] = without_comment_mark(texts[0])
        texts = texts if texts[0] else texts[1:]
    if len(texts) > width and row.spaced:
        texts = _joined_to_their_units(texts)
    if len(texts) == width - 1 > 1 and not row.padded and _has_row_labels(body):
        texts.insert(0, "")
    if not row.padded and (len(texts) < layout.required or any(texts[width:])):
        return None
    texts += [""] * (width - len(texts))
    named = sum(bool(texts[index]) for index in layout.numeric)
    return texts if named > len(layout.numeric) / 2 or (named and not texts[0]) else None


def _joined_to_their_units(texts: list[str]) -> list[str]:
    """Mend headings such as "time (s)" or "Lead II" that were split at their spaces."""
    joined = texts[:1]
    for text in texts[1:]:
        if re.fullmatch(r"[(\[].*[)\]]|\d+", text) or joined[-1].lower() == "lead":
            joined[-1] += f" {text}"
        else:
            joined.append(text)
    return joined


def _has_row_labels(body: list[Row]) -> bool:
    """Whether the first column labels the rows, in which case R writes no heading for it."""
    labels = [to_number(row.cells[0], ".") for row in body[:2]]
    return is_text(body[0].cells[0]) or labels[-1] - labels[0] == 1


def _check_not_split(row: Row, layout: Layout, body: list[Row]) -> None:
    if 1 < len(row.cells) < layout.required and not row.padded and _all_whole(body):
        fractions = [as_text(cell_at(line, layout.required - 1)) for line in body]
        if all(text.isdigit() or not text for text in fractions):
            raise InputError(
                f"Line {row.line} names {len(row.cells)} columns, but the rows have "
                f"{layout.required}. If commas are both the decimal mark and the separator, save "
                "the table again with semicolons or tabs; otherwise correct or remove that line."
            )

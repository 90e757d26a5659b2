"""What a format's reader hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from icacore.recording import Column, Kind


@dataclass(eq=False)
class Contents:
    """Everything found in one file, before any channel is chosen.

    Attributes
    ----------
    columns : a name may be empty or repeated
    orientation : whether channels were "columns" or "rows"; None where the format settles it
    parts, part : the sheets, variables or sound tracks on offer, and the one that was read
    """

    kind: Kind
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    orientation: str | None = None
    parts: list[str] = field(default_factory=list)
    part: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    def chosen_from(self, what: str, parts: Sequence[str], part: str) -> "Contents":
        """Record that these contents are one ``what`` (a sheet, say) among ``parts``."""
        self.parts, self.part = list(parts), part
        if others := [other for other in parts if other != part]:
            self.notes.insert(
                0,
                f"The {what} '{part}' was read. The part option chooses another: {listed(others)}.",
            )
        return self


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a sentence, quoted, with a long list cut short."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str) -> str:
    """ "1 row", "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

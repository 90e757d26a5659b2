"""Names, units and rates as they are written above a table."""

import re
from collections.abc import Iterable

from icacore.read.table.cells import as_text, is_comment, is_missing, is_number, to_number

_UNIT = (
    r"(?:[fpnuµμmckMG]?(?:V|A|T|s|S|m|g|N|Pa|Hz|W|Ω|[oO]hm|bar|l|L)|°[CF]?|deg[CF]?|rad|K|%|dB"
    r"|mmHg|bpm|rpm|ppm|sec|secs|seconds|msec|min|h|counts?|a\.?u\.?|units?|(?:micro|milli)?[vV]olts?)"
)
_COMPOUND_UNIT = rf"{_UNIT}(?:[/·*]{_UNIT})*(?:\^?[23²³])?"
_BARE_UNIT = re.compile(rf"[(\[].*[)\]]|{_COMPOUND_UNIT}|-")
_UNIT_IN_NAME = re.compile(rf".*\S\s*[(\[]({_COMPOUND_UNIT})[)\]]")
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate|sfreq)\b\W{0,4}(?:(k?Hz)\W{1,4})?"
    r"(\d+(?:[.,]\d+)*)\s*(k?Hz)?",
    re.IGNORECASE,
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_unit(text: str) -> bool:
    return bool(_BARE_UNIT.fullmatch(text))


def unit_in(name: str) -> str:
    """The unit at the end of a name such as "Fp1 (µV)", or nothing."""
    found = _UNIT_IN_NAME.fullmatch(name)
    return found[1] if found else ""


def stated_rate(lines: Iterable[str]) -> float | None:
    """The rate in a line such as "Sampling rate: 250 Hz"."""
    for line in lines:
        if found := _RATE.search(line):
            point, comma = to_number(found[2], "."), to_number(found[2], ",")
            kilo = (found[1] or found[3] or "").lower() == "khz"
            if rate := next((value for value in (point, comma) if value > 0), None):
                return rate * 1000 if kilo else rate
    return None


def escaped(name: str) -> str:
    """A name that spreadsheets and this reader both take as text, by the usual apostrophe."""
    bare = name.lstrip("'")
    is_formula = bare.startswith(_FORMULA_STARTS) or as_text(bare).startswith(_FORMULA_STARTS)
    misleads = is_formula or is_comment(bare) or is_number(bare) or (bare and is_missing(bare))
    return f"'{name}" if misleads else name


def unescaped(text: str) -> str:
    """The inverse of `escaped`."""
    return text[1:] if text.startswith("'") and escaped(text[1:]) == text else text

"""Keeping users' text as text, and writing numbers for people."""

import html
import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
_JOINER = "\u2060"


def markdown(text: str) -> str:
    """``text`` for anything that Streamlit reads as Markdown: labels, captions, alerts, help."""
    line = " ".join(text.split())
    # Links, emoji and icons are recognised after escapes are undone, so an invisible joiner
    # breaks up what would become one.
    line = re.sub(r"(:(?=[\w/+-])(?!\d+\b(?!:))|@|(?<=www)(?=\.))", rf"\1{_JOINER}", line)
    return _PUNCTUATION.sub(r"\\\1", line)


def plotly(text: str) -> str:
    """``text`` for a chart's names, titles, ticks and hover labels."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "source"), count(2000, "sample")
    ('1 source', '2,000 samples')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """
    >>> duration(7.25), duration(185)
    ('7.2 s', '3 min 5 s')
    """
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s"

"""One colour a source, everywhere. The hues follow Okabe, Ito and Tol, for colour-blind eyes."""

SOURCES = ("#2b8fd0", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#999933", "#8c6bd6")
CHAINS = ("#7a6fd0", "#44aa99", "#cc6677", "#b8a53a")
NEUTRAL = "#8792a2"
# Stands for the theme's text colour, which the browser fills in.
INK = "theme-ink"


def source(index: int) -> str:
    return SOURCES[index % len(SOURCES)]


def chain(index: int) -> str:
    return CHAINS[index % len(CHAINS)]


def translucent(colour: str, opacity: float) -> str:
    """
    >>> translucent("#ff8000", 0.5)
    'rgba(255,128,0,0.5)'
    """
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"

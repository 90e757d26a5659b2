"""Plotly charts that update in place, keep their zoom and follow the theme.

``st.plotly_chart`` remounts whenever its data changes, which blanks a live chart. Figures here are
plain dictionaries in Plotly's schema, with NumPy arrays for data; they cost nothing to build.
"""

import base64
import json
from importlib import metadata, resources
from typing import Any

import numpy as np
import streamlit as st
from streamlit.components.v1 import declare_component

from pages.shared import palette
from pages.shared.frame import asset

Figure = dict[str, Any]

_PRELOAD_MILLISECONDS = 600

_chart = st.components.v2.component("chart", js=asset("chart.js"), isolate_styles=False)


def show(figure: Figure, *, key: str, height: int = 280, revision: str = "") -> None:
    """Draw ``figure``. The user's zoom is kept for as long as ``revision`` stays the same."""
    reflows = "panels" in figure.get("layout", {}).get("meta", {})
    _chart(
        key=key,
        height="content" if reflows else height,
        data={
            "key": key,
            "label": key.replace("-", " ").replace("_", " "),
            "figure": to_json(figure),
            "height": height,
            "revision": revision or key,
            "colours": palette.SOURCES,
            "library": _library(),
        },
    )


def preload() -> None:
    """Have the browser fetch plotly.js soon, on a page that has no chart yet but will."""
    _chart(key="preload", data={"library": _library(), "delay": _PRELOAD_MILLISECONDS})


def to_json(figure: Figure) -> str:
    """A figure as plotly.js reads it, with arrays in binary and non-finite numbers as gaps."""
    return json.dumps(_plain(figure), separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim and value.size:
        kind = "u1" if value.dtype == np.uint8 else "f8"
        content = base64.b64encode(np.ascontiguousarray(value, dtype=f"<{kind}").tobytes())
        return {"dtype": kind, "bdata": content.decode(), "shape": ",".join(map(str, value.shape))}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not np.isfinite(value) else value


@st.cache_resource(show_spinner=False)
def _library() -> str:
    """The address of the installed plotly.js.

    Declaring a component is how Streamlit is asked to serve a folder where it stands.
    """
    folder = resources.files("plotly") / "package_data"
    component = declare_component(f"plotly-{metadata.version('plotly')}", path=str(folder))
    return f"component/{component.name}/plotly.min.js"

"""The first screen against an empty Streamlit app, and the first live chart after the click.

Every figure is from a freshly started server and a browser with an empty cache. With --cold it
also times the first result with no compiled kernels.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks import browser_steps as steps
from benchmarks.browsing import APP, Visitor, chromium, serve

_READING_SECONDS = 5


def _visit(
    browser: Browser, app: Path, ready: str, pause: float = 0, then: str = "", **environment: str
) -> tuple[float, float, float]:
    """Seconds to the first screen from launch and from request; from Separate to ``then``."""
    launched = time.perf_counter()
    with serve(app, **environment) as server:
        listening = time.perf_counter()
        visitor = Visitor(browser, server)
        asked = time.perf_counter()
        page = visitor.open()
        # Playwright's own waiting looks only twice a second.
        page.wait_for_function(ready)
        shown = clicked = time.perf_counter()
        if then:
            page.wait_for_timeout(pause * 1000)
            steps.button(page, "Separate").click()
            clicked = time.perf_counter()
            page.wait_for_function("s => document.querySelector(s)", arg=then, timeout=600_000)
        answered = time.perf_counter()
        if faults := visitor.leave():
            raise SystemExit("\n".join(faults))
    return listening - launched + shown - asked, shown - asked, answered - clicked


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cold", action="store_true")
    arguments = parser.parse_args()
    ours = """document.querySelector(".st-key-actions button")
        && document.querySelector(".st-key-main-desk .stBidiComponent div div")
            ?.shadowRoot?.querySelector(".lane")"""
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "empty.py")
        empty.write_text("import streamlit as st\n\nst.title('Empty')\n")
        shutil.copytree(APP.parent / ".streamlit", empty.parent / ".streamlit")
        _visit(browser, APP, ours, then=steps.RESULT)  # Fills the cache of kernels.
        bare, hasty, patient = [], [], []
        for _ in range(arguments.repeats):
            bare.append(_visit(browser, empty, "document.querySelector('h1')"))
            hasty.append(_visit(browser, APP, ours, 0, steps.LIVE_CHART))
            patient.append(_visit(browser, APP, ours, _READING_SECONDS, steps.LIVE_CHART))
        for index, start in enumerate(("launch", "request")):
            mine, theirs = (median(row[index] for row in rows) for rows in (hasty + patient, bare))
            print(
                f"First screen, from the {start}: {mine:.2f} s; empty app {theirs:.2f} s; "
                f"ratio {mine / theirs:.2f}"
            )
        for when, rows in (("at once", hasty), (f"after {_READING_SECONDS} s", patient)):
            print(f"First live chart, clicking {when}: {median(row[2] for row in rows):.2f} s")
        if arguments.cold:
            warm = _visit(browser, APP, ours, then=steps.RESULT)[2]
            cold = _visit(browser, APP, ours, then=steps.RESULT, NUMBA_CACHE_DIR=folder)[2]
            print(
                f"First result: {warm:.1f} s cached, {cold:.1f} s compiling (+{cold - warm:.1f} s)"
            )


if __name__ == "__main__":
    main()

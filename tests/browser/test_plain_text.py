"""Names that would mean something to Markdown, HTML, Plotly, a spreadsheet or a file system."""

import csv
import io
import re

import numpy as np
from playwright.sync_api import expect

import icacore
from benchmarks import browser_steps as steps
from icacore.simulate import mix
from icacore.write.saved_run import run_bytes
from pages.shared.frame import PAGES

expect.set_options(timeout=60_000)

# Wherever the mark shows outside a whole name, something has interpreted that name.
MARK = "zq"
NAMES = ["=1+zq", "<b>zq</b>", "[zq](b)", "../zq", "$zq$", ":red[zq]", "%{y}zq", "*zq*&lt;"]
FILE = "=<i>zq [zq](b) $zq$ :red[zq] %{y} `zq`"
SOURCES = np.random.default_rng(0).laplace(size=(2000, len(NAMES))) / 20

# Every piece of text on the page, in the desk, and in the hover labels of the charts.
TEXTS = """async mark => {
  const found = [];
  const walk = (node) => {
    if (node.matches?.("style, script, [data-testid=stFileUploader], .js-plotly-tester")) return;
    if (node.nodeType === Node.TEXT_NODE && node.data.includes(mark)) found.push(node.data);
    for (const child of [...node.childNodes, ...(node.shadowRoot?.childNodes ?? [])]) walk(child);
  };
  walk(document.querySelector("[data-testid=stApp]"));
  for (const chart of document.querySelectorAll(".chart[data-draws]")) {
    for (const [curveNumber, trace] of (chart._fullData ?? []).entries()) {
      const labels = [trace.name, trace.hovertext, trace.text, trace.hovertemplate].flat();
      if (!labels.join().includes(mark)) continue;
      for (let point = 0; point < (Array.isArray(trace.hovertext) ? 8 : 1); point++) {
        Plotly.Fx.hover(chart, [{ curveNumber, pointNumber: point }], trace.xaxis + trace.yaxis);
        await new Promise((done) => setTimeout(done, 60));
        walk(chart.querySelector(".hoverlayer"));
      }
    }
  }
  return found;
}"""


def check(page, *expected):
    """Wait for the expected names to show whole, and let no other trace of a name show."""
    for name in expected:
        pattern = re.compile("\u2060?".join(map(re.escape, name)).replace("/", r"\/"))
        page.get_by_text(pattern).locator("visible=true").first.wait_for()
    page.wait_for_selector('[data-test-script-state="notRunning"]')
    page.wait_for_function(
        "[...document.querySelectorAll('.chart')].every(c => c.dataset.draws || !c.clientWidth)"
    )
    for text in page.evaluate(TEXTS, MARK):
        rest = text.replace("\u2060", "")
        for name in (FILE, *NAMES):
            rest = rest.replace(name, "")
        assert MARK not in rest, text


def give(visit, name, content):
    page = visit("clean", viewport={"width": 1400, "height": 900})
    steps.button(page, "Upload an EDF or a table").click()
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )
    return page


def go_to(page, name):
    page.get_by_test_id("stHeader").get_by_role("link", name=PAGES[name][0]).click()
    expect(page).to_have_title(re.compile(re.escape(PAGES[name][0])))


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def saved(rate):
    truth = mix(list(SOURCES.T), np.eye(len(NAMES)) + 0.1, 0.0, rate, source_names=NAMES)
    truth.recording.channel_names, truth.recording.name = NAMES, FILE
    truth.recording.units = [NAMES[1]] * len(NAMES)
    return run_bytes(
        icacore.separate(truth.recording, method="fastica", iterations=12, chains=2), truth
    )


def test_names_in_the_preview_its_notes_and_its_refusals(visit):
    rows = [[*NAMES[:7], NAMES[7]], *([*row[:7], NAMES[i % 8]] for i, row in enumerate(SOURCES))]
    csv.writer(content := io.StringIO()).writerows(rows)
    page = give(visit, f"{FILE}.csv", content.getvalue().encode())
    page.get_by_text("Preview and corrections").click()
    steps.wait_for(page, '.chart[data-key="upload-traces"][data-draws]')
    check(page, FILE, *NAMES)
    page.locator("input[type=file]").set_input_files(
        {"name": f"{FILE}.wav", "mimeType": "audio/wav", "buffer": b"RIFF and no more"}
    )
    check(page, f"Cannot read '{FILE}.wav'")


def test_names_while_cleaning_and_in_the_downloads(visit):
    page = give(visit, "run.icarun", saved(100))
    steps.wait_for(page, '.chart[data-key="component-weights"][data-draws]')
    check(page, FILE, *NAMES)
    page.locator(".st-key-clean-row-1 label").click()
    expect(page.locator(".st-key-clean-summary")).to_contain_text("Removing")
    tab(page, "Before and after")
    steps.wait_for(page, '.chart[data-key="channel-spectrum"][data-draws]')
    check(page, *NAMES)
    with page.expect_download() as arriving:
        steps.button(page, "Cleaned CSV").click()
    assert re.fullmatch(r"\w[\w.-]*_cleaned\.csv", arriving.value.suggested_filename)
    with arriving.value.path().open(encoding="utf-8") as file:
        headings = next(csv.reader(file))[1:]
    assert all(name in heading for name, heading in zip(NAMES, headings, strict=True))
    assert not any(heading.startswith(tuple("=+-@")) for heading in headings)
    go_to(page, "separate")
    steps.wait_for(page, '.chart[data-key="main-channels"][data-draws]')
    check(page, FILE, *NAMES)


def test_names_of_sound_on_the_other_pages(visit):
    page = give(visit, "run.icarun", saved(8000))
    check(page, FILE)
    go_to(page, "separate")
    check(page, FILE, *NAMES)
    tab(page, "Mixing matrix")
    steps.wait_for(page, '.chart[data-key="mixing-matrix"][data-draws]')
    check(page, *NAMES)
    go_to(page, "tune")
    steps.wait_for(page, ".chart[data-draws]")
    check(page, FILE)
    go_to(page, "compare")
    steps.button(page, "Compare").click()
    check(page, FILE, *NAMES)
    for name, chart in (("Densities", "densities"), ("Correlations", "correlations")):
        tab(page, name)
        steps.wait_for(page, f'.chart[data-key*="{chart}"][data-draws]')
        check(page)

"""From releasing the gain slider to a redrawn page, in a real browser, on the opening sample.

Half of the moves are made while the sampler is running, which is the hard case. Times are taken in
the browser, from the pointer's release to the frame after the change.
"""

import argparse
from statistics import median

import numpy as np
from playwright.sync_api import Page

from benchmarks import browser_steps as steps
from benchmarks.browsing import Visitor, chromium, serve

SLIDER = ".st-key-tune-gain-value"
READY = ".st-key-tune-heading"
SAMPLING = '.st-key-tune-sampler-state :text("iteration"):not(:text("Finished"))'
SAMPLED = ".st-key-tune-longer"

_STOPWATCH = """() => {
  const draws = (key) => document.querySelector(`.chart[data-key="${key}"]`).dataset.draws;
  const heading = () => document.querySelector(".st-key-tune-heading").textContent;
  const desk = () => document.querySelector(".st-key-tune-em .stBidiComponent div div")
    .shadowRoot.querySelector(".lane:nth-child(2) .note").textContent;
  const parts = {
    charts: [() => draws("tune-prior"), () => draws("tune-em-densities")],
    sound: [() => heading().replace(" (updating…)", ""), desk],
  };
  const timed = (reads) => new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The page did not answer the slider.")), 30000);
    const before = reads.map((read) => read());
    addEventListener("pointerup", ({ timeStamp }) => {
      const look = () => reads.every((read, index) => read() !== before[index])
        ? resolve((performance.now() - timeStamp) / 1000) : requestAnimationFrame(look);
      requestAnimationFrame(look);
    }, { once: true, capture: true });
  });
  window.stopwatch = Promise.all([timed(parts.charts), timed(parts.sound)]);
}"""


def drag(page: Page, share: float) -> tuple[float, float]:
    """Drag the gain to that share of its track. Seconds to the charts, and to scores and sound."""
    slider = page.locator(SLIDER)
    track = slider.bounding_box()
    thumb = slider.get_by_test_id("stSliderThumbValue").locator("..").bounding_box()
    assert track is not None
    assert thumb is not None
    height = thumb["y"] + thumb["height"] / 2
    page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], height, steps=3)
    page.evaluate(_STOPWATCH)
    page.mouse.up()
    charts, sound = page.evaluate("window.stopwatch")
    return charts, sound


def open_lab(page: Page) -> None:
    steps.wait_for(page, READY)
    steps.wait_for(page, '.chart[data-key="tune-em-densities"][data-draws]')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=6, help="of each kind")
    moves = parser.parse_args().moves
    rng = np.random.default_rng(0)
    # Alternate halves of the track, so that every move is a long one.
    shares = [rng.uniform(0.05, 0.35) + 0.6 * (index % 2) for index in range(2 * moves)]
    with serve() as server, chromium() as browser:
        visitor = Visitor(browser, server)
        page = visitor.open("tune")
        open_lab(page)
        times: dict[str, list[tuple[float, float]]] = {"running": [], "off": []}
        steps.wait_for(page, '.chart[data-key="tune-densities"][data-draws]')
        for share in shares[:moves]:
            steps.wait_for(page, f"{SAMPLING}, {SAMPLED}")
            page.wait_for_timeout(rng.uniform(0, 600))
            times["running"].append(drag(page, share))
        page.get_by_text("Follow the sliders").click()
        page.get_by_text("The sampler is off").wait_for()
        for share in shares[moves:]:
            page.wait_for_timeout(1000)
            times["off"].append(drag(page, share))
        if faults := visitor.leave():
            raise SystemExit("\n".join(faults))
    for sampler, rows in times.items():
        charts, sound = zip(*rows, strict=True)
        print(
            f"Sampler {sampler}: charts in {median(charts):.2f} s (slowest {max(charts):.2f}); "
            f"scores and sound in {median(sound):.2f} s (slowest {max(sound):.2f})"
        )


if __name__ == "__main__":
    main()

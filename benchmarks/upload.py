"""Upload a mix in a real browser, watch the charts, download the tracks and score them.

With --long: three minutes of 44.1 kHz stereo under each model, and how the page answers meanwhile.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from benchmarks import browser_steps as steps
from benchmarks import scenes
from benchmarks.browsing import MemoryWatch, Visitor, chromium, serve
from icacore.metrics import si_sdr
from icacore.simulate import random_mixing

# Looks at the first trace chart in every animation frame, from its first drawing onwards.
_WATCH = """selector => {
  const seen = (window.seen = { frames: 0, blank: 0, remounts: 0, updates: [] });
  let chart, last;
  const look = () => {
    const now = document.querySelector(selector);
    if (chart) {
      seen.frames += 1;
      seen.blank += !now?.querySelector(".scatterlayer .trace path");
      seen.remounts += Boolean(now && now !== chart);
    }
    chart = now ?? chart;
    const content = chart?.data?.[0].y.bdata;
    if (content !== last) seen.updates.push(performance.now() / 1000);
    last = content;
    requestAnimationFrame(look);
  };
  look();
}"""


@dataclass(frozen=True)
class Watched:
    """A run as the browser saw it. ``updates`` are the moments when the chart's data changed."""

    seconds: float
    frames: int
    blank: int
    remounts: int
    updates: list[float]


def watch_a_run(page: Page) -> Watched:
    """Press Separate and wait for the result."""
    page.evaluate(_WATCH, steps.LIVE_CHART)
    began = time.perf_counter()
    steps.button(page, "Separate").click()
    steps.wait_for(page, steps.RESULT, seconds=600)
    steps.wait_for(page, ".st-key-scores")
    return Watched(time.perf_counter() - began, **page.evaluate("window.seen"))


def three_speakers(seed: int) -> scenes.Scene:
    rng = np.random.default_rng(seed)
    sources = scenes.dry_sources(list(rng.permutation(scenes.SPEAKERS)[:3]), rng)
    return scenes.instant_scene("three speakers", sources, random_mixing(rng, 3, 3))


def _long_scenes(seed: int) -> list[scenes.Scene]:
    rng, rate = np.random.default_rng(seed), 44_100
    sources = scenes.dry_sources(list(rng.permutation(scenes.SPEAKERS)[:3]), rng, rate, 180)
    return [
        scenes.instant_scene("instant", sources[:, :2], scenes.pan_matrix(2, rng), rate),
        scenes.instant_scene("panned", sources, scenes.pan_matrix(3, rng), rate),
        scenes.room_scene("room", sources[:, :2], rng, sample_rate=rate),
    ]


def _measure(page: Page, scene: scenes.Scene, folder: Path) -> str:
    path = steps.write_wav(folder / f"{scene.name}.wav", scene.mixture, scene.sample_rate)
    steps.upload(page, path)
    steps.wait_until_loaded(page, path.name)
    if len(scene.images) > scene.mixture.shape[1]:
        page.get_by_text("Settings", exact=True).click()
        page.get_by_role("spinbutton", name="Number of sources").fill(str(len(scene.images)))
        page.get_by_text("Settings", exact=True).click()
    seen = watch_a_run(page)
    tracks, _ = steps.download_sources(page)
    began = time.perf_counter()
    page.get_by_role("button", name="Listen to Source 1").click()
    steps.wait_for(page, '.desk[data-playing="true"]')
    gaps = np.diff(seen.updates)
    return (
        f"SI-SDR {' '.join(f'{ratio:.1f}' for ratio in si_sdr(tracks, scene.truth))} dB; result "
        f"after {seen.seconds:.1f} s; {len(gaps) / gaps.sum():.1f} chart updates a second (longest "
        f"gap {gaps.max():.1f} s); {seen.remounts} remounts; {seen.blank} of {seen.frames} frames "
        f"blank; sound {time.perf_counter() - began:.1f} s after pressing play"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--long", action="store_true")
    arguments = parser.parse_args()
    chosen = _long_scenes(arguments.seed) if arguments.long else [three_speakers(arguments.seed)]
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for scene in chosen:
            with serve() as server, MemoryWatch(server) as memory:
                visitor = Visitor(browser, server)
                report = _measure(visitor.open(), scene, Path(folder))
                print(f"{scene.name}: {report}; server peak {memory.peak:,.0f} MB", flush=True)
                print(*visitor.leave(), sep="\n", end="")


if __name__ == "__main__":
    main()

"""What a user does on the Separate page, for benchmarks and tests alike."""

import io
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import soundfile
from playwright.sync_api import Locator, Page

from icacore.arrays import Array

FIRST_SCREEN = ".desk .lane"
LIVE_CHART = '.chart[data-key="separate-trace-0"][data-draws]'
RESULT = ".st-key-separate-longer"
FAILURE = "[data-testid=stException], [data-testid=stAlertContentError]"


def button(page: Page, name: str) -> Locator:
    """The visible button whose text, after any icon, is ``name``."""
    return page.locator("button:visible").filter(has=page.get_by_text(name, exact=True))


def wait_for(page: Page, selector: str, seconds: float | None = None) -> None:
    """Wait for an element, and give up at once if the page shows an error instead."""
    timeout = None if seconds is None else seconds * 1000
    page.wait_for_selector(f"{selector}, {FAILURE}", state="attached", timeout=timeout)
    if failures := page.locator(FAILURE).all_inner_texts():
        raise RuntimeError(f"The page shows an error: {failures}")


def write_wav(path: Path, mixture: Array, rate: int) -> Path:
    """Save a mix as people do: 16 bits, a little under full scale."""
    soundfile.write(path, 0.9 * mixture / np.abs(mixture).max(), rate, "PCM_16")
    return path


def upload(page: Page, path: Path) -> None:
    """Give a file to the Upload panel."""
    if not page.locator(".st-key-picker-panel input[type=file]").count():
        page.locator(".st-key-origin").get_by_text("Upload").click()
    page.locator(".st-key-picker-panel input[type=file]").first.set_input_files(path)


def wait_until_loaded(page: Page, name: str) -> None:
    """Wait until the page has been drawn for the data of that name."""
    wait_for(page, f'.st-key-current-data strong:text-is("{name}")')
    wait_for(page, '[data-test-script-state="notRunning"]')


def download(page: Page, name: str) -> bytes:
    with page.expect_download() as arriving:
        button(page, name).click()
    return arriving.value.path().read_bytes()


def download_sources(page: Page) -> tuple[Array, int]:
    """Every track from the zip, as samples × sources, and their rate."""
    with ZipFile(io.BytesIO(download(page, "All sources"))) as archive:
        files = [io.BytesIO(archive.read(name)) for name in archive.namelist()]
    tracks, rates = zip(*map(soundfile.read, files), strict=True)
    return np.column_stack(tracks), rates[0]

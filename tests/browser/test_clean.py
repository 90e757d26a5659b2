import io

import edfio
import numpy as np
from playwright.sync_api import expect

import icacore
from benchmarks import browser_steps as steps
from icacore.read import Upload
from pages.shared.data import SAMPLE_FOLDER

expect.set_options(timeout=60_000)

TRACES = '.chart[data-key="component-traces"][data-draws]'


def box(page, number):
    return page.locator(f".st-key-clean-row-{number} label")


def test_the_hum_is_taken_out_of_the_ecg_on_a_phone(visit):
    page = visit("clean", viewport={"width": 375, "height": 700}, color_scheme="dark")
    steps.button(page, "Open the ECG sample").click()
    steps.wait_for(page, '.chart[data-key="scree-plot"][data-draws]')
    steps.button(page, "Find components").dblclick()
    steps.wait_for(page, steps.LIVE_CHART, 300)
    page.get_by_text("Sampling, iteration").wait_for()
    steps.button(page, "Stop").click()
    steps.wait_for(page, TRACES)
    page.get_by_role("button", name="(mains hum)").click()
    expect(page.locator(".st-key-clean-summary")).to_contain_text("Removing component")
    cleaned = icacore.load(Upload("x.csv", steps.download(page, "Cleaned CSV")))
    before = icacore.load(SAMPLE_FOLDER / "ecg.csv")
    assert (cleaned.channel_names, cleaned.sample_rate) == (before.channel_names, 250)
    tone = np.exp(2j * np.pi * 50 * np.arange(before.n_samples) / 250)
    assert (np.abs(tone @ cleaned.data) < 0.05 * np.abs(tone @ before.data)).all()
    assert (cleaned.data - before.data).std() < 0.1
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 375


def test_hasty_ticks_all_count_and_the_blinks_leave_a_real_edf(visit, real_data, tmp_path):
    path = real_data / "eeg" / "S001R01.edf"
    result = icacore.separate(icacore.load(path), method="fastica", n_sources=14, highpass=1)
    icacore.save_run(result, tmp_path / "eeg.icarun")
    page = visit("clean", viewport={"width": 1280, "height": 1400})
    steps.button(page, "Upload an EDF or a table").click()
    page.locator("input[type=file]").set_input_files(tmp_path / "eeg.icarun")
    steps.wait_for(page, TRACES)
    for number in (5, 6, 7, 6, 8):
        box(page, number).click()
    summary = page.locator(".st-key-clean-summary")
    expect(summary).to_contain_text("Removing components 5, 7, 8 leaves")
    steps.button(page, "Untick all").click()
    expect(summary).to_contain_text("Tick the components")
    page.get_by_role("button", name="(blinks)").click()
    expect(summary).to_contain_text("Removing component")

    before, after = (
        edfio.read_edf(path),
        edfio.read_edf(io.BytesIO(steps.download(page, "Cleaned EDF"))),
    )
    assert (after.labels, after.annotations) == (before.labels, before.annotations)
    old, new = (edf.get_signal("Fp1.").data for edf in (before, after))
    blinks = old > np.quantile(old, 0.99)
    assert abs(new[blinks].mean() - np.median(new)) < 0.2 * (old[blinks].mean() - np.median(old))
    page.get_by_role("tab", name="Before and after").click()
    expect(page.locator('.chart[data-key="channel-traces"] .ytick').first).to_contain_text("Fp")

import io
from zipfile import ZipFile

from playwright.sync_api import expect

from benchmarks import browser_steps as steps
from benchmarks import slider

expect.set_options(timeout=60_000)


def chart(page, key):
    selector = f'.chart[data-key="{key}"][data-draws]'
    steps.wait_for(page, selector)
    return page.locator(selector)


def peak_of_the_prior(page):
    return chart(page, "tune-prior").evaluate("(plot) => Math.max(...plot._fullData[0].y)")


def test_a_drag_changes_charts_and_playing_sound_and_the_sampler_follows(visit):
    page = visit("tune")
    slider.open_lab(page)
    trace = chart(page, "tune-trace-0")
    steps.button(page, "Pin").click()
    expect(page.locator(".desk .lane")).to_have_count(7)
    page.get_by_role("button", name="Loop").click()
    page.get_by_role("button", name="Listen to Source 2", exact=True).click()
    desk = page.locator(".desk")
    expect(desk).to_have_attribute("data-playing", "true")

    before = peak_of_the_prior(page)
    slider.drag(page, 0.9)
    assert peak_of_the_prior(page) > 1.2 * before
    expect(desk).to_have_attribute("data-playing", "true")
    expect(desk).to_have_attribute("data-focus", "2")
    gain = page.locator(slider.SLIDER).get_by_test_id("stSliderThumbValue").inner_text()
    expect(trace).to_contain_text(f"gain {gain}")

    steps.button(page, "Use in Separate").click()
    expect(page.get_by_role("heading", name="Separate a recording")).to_be_visible()
    expect(page.locator(".st-key-separate-controls")).to_be_visible()
    page.get_by_role("link", name="Tune the prior").click()
    expect(page.locator(slider.READY)).to_contain_text(f"β = {gain}")


def test_a_comparison_survives_a_double_click_and_a_change_of_page(visit):
    page = visit("compare")
    page.locator(".st-key-compare-methods").get_by_text("Gibbs-ICE", exact=True).click()
    steps.button(page, "Compare").dblclick()
    steps.wait_for(page, ".desk .lane")

    page.get_by_role("link", name="The paper's experiments").click()
    page.get_by_text("EM against MacKay, Case 1").click()
    expect(page.get_by_text("two optimisers on the low-noise case")).to_be_visible()
    steps.button(page, "Run").dblclick()
    expect(page.get_by_text("Finished 2 runs")).to_be_visible()
    expect(chart(page, "experiment-correlations")).to_contain_text("MacKay")
    with ZipFile(io.BytesIO(steps.download(page, "Report and CSV files"))) as archive:
        assert {"report.md", "densities.csv", "scores.csv"} <= set(archive.namelist())

    page.get_by_role("link", name="Compare methods").click()
    lanes = ["Mixture", "The truth", "Pólya-Gamma EM", "FastICA", "Picard", "JADE"]
    expect(page.locator(".desk .lane .name")).to_have_text(lanes)
    page.get_by_role("tab", name="Correlations").click()
    expect(chart(page, "compare-correlations")).to_contain_text("Picard")

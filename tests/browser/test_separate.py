import io

import numpy as np
import soundfile
import xarray
from playwright.sync_api import expect

import icacore
from benchmarks import browser_steps as steps
from benchmarks.classroom import RATE, own_mix
from benchmarks.upload import three_speakers, watch_a_run
from icacore.metrics import correlations, si_sdr

expect.set_options(timeout=60_000)

# Every started sound reports to one analyser, so that a test can hear what a user would.
EAVESDROP = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target) {
  window.ear ??= this.context.createAnalyser();
  if (target instanceof AudioDestinationNode) connect.call(this, window.ear);
  return connect.call(this, target);
};
window.loudness = () => {
  const samples = new Float32Array(2048);
  window.ear?.getFloatTimeDomainData(samples);
  return Math.max(...samples);
};
"""


def set_number(page, label, value):
    field = page.get_by_role("spinbutton", name=label)
    field.fill(str(value))
    field.press("Enter")
    expect(steps.button(page, "Reset to the defaults")).to_be_enabled()


def ask_for_iterations(page, n_iterations):
    page.get_by_text("Settings", exact=True).click()
    page.get_by_text("Advanced settings").click()
    set_number(page, "Iterations", n_iterations)
    page.get_by_text("Settings", exact=True).click()
    expect(page.get_by_text("Advanced settings")).to_have_count(0)


def position(page):
    return float(page.locator(".desk").get_attribute("data-position"))


def test_uploaded_speech_is_separated_while_the_charts_update(visit, real_data, tmp_path):
    scene = three_speakers(seed=0)
    page = visit()
    steps.upload(page, steps.write_wav(tmp_path / "mix.wav", scene.mixture, scene.sample_rate))
    steps.wait_until_loaded(page, "mix.wav")
    seen = watch_a_run(page)
    assert seen.updates
    assert (seen.remounts, seen.blank) == (0, 0)
    tracks, rate = steps.download_sources(page)
    assert (tracks.shape, rate) == (scene.truth.shape, scene.sample_rate)
    assert si_sdr(tracks, scene.truth).min() >= 40
    assert 0.1 < np.abs(tracks).max(axis=0).min() <= np.abs(tracks).max() < 1

    # A slow browser can draw a short run only once, so the update is awaited on a longer one.
    steps.button(page, "Run longer").click()
    page.wait_for_function("n => window.seen.updates.length > n", arg=len(seen.updates))
    assert page.evaluate("[window.seen.remounts, window.seen.blank]") == [0, 0]


def test_a_run_keeps_its_zoom_and_survives_another_page_and_a_reload(visit):
    page = visit(viewport={"width": 1280, "height": 900})
    ask_for_iterations(page, 200_000)
    steps.button(page, "Separate").dblclick()
    steps.wait_for(page, steps.LIVE_CHART, 300)
    chart = page.locator(steps.LIVE_CHART)
    box = chart.bounding_box()
    page.mouse.move(box["x"] + 120, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 120, steps=4)
    page.mouse.up()
    page.wait_for_function("c => !c.layout.xaxis.autorange", arg=chart.element_handle())
    zoom, draws = chart.evaluate("c => [c.layout.xaxis.range, Number(c.dataset.draws)]")
    page.wait_for_function(f"c => c.dataset.draws > {draws + 2}", arg=chart.element_handle())
    assert chart.evaluate("c => c.layout.xaxis.range") == zoom

    steps.button(page, "Pause").click()
    expect(steps.button(page, "Resume")).to_be_visible()
    page.get_by_role("link", name="Clean signals").click()
    expect(page.locator(".st-key-actions")).to_have_count(0)
    page.get_by_role("link", name="Separate").first.click()
    steps.button(page, "Resume").click()
    expect(steps.button(page, "Pause")).to_be_visible()
    page.reload()
    steps.button(page, "Stop").click()
    expect(page.locator(".desk .lane")).to_have_count(4)


def test_the_desk_plays_remixes_and_downloads(visit, tmp_path):
    sources, mixture = own_mix(0, seconds=30)
    page = visit()
    steps.upload(page, steps.write_wav(tmp_path / "mix.wav", mixture, RATE))
    steps.wait_until_loaded(page, "mix.wav")
    ask_for_iterations(page, 20)
    watch_a_run(page)
    page.evaluate(EAVESDROP + "undefined")

    page.get_by_role("slider", name="Position").first.click(position={"x": 200, "y": 10})
    start = position(page)
    assert start > 5
    page.get_by_role("button", name="Listen to Mixture").click()
    page.wait_for_function("window.loudness() > 0.05")
    page.get_by_role("button", name="Listen to Source 2").click()
    expect(page.locator(".desk")).to_have_attribute("data-focus", "1")
    assert position(page) > start
    for name in ("Mute Source 1", "Mute Source 2"):
        page.get_by_role("button", name=name).click()
    page.wait_for_function("window.loudness() < 1e-4")
    expect(steps.button(page, "Remix")).to_be_disabled()
    page.get_by_role("button", name="Solo Source 2").click()
    expect(steps.button(page, "Remix")).to_be_enabled()
    page.wait_for_function("window.loudness() > 0.05")

    page.get_by_text("FLAC", exact=True).click()
    steps.wait_for(page, '[data-test-script-state="notRunning"]')
    tracks, _ = steps.download_sources(page)
    content = steps.download(page, "Remix")
    remix, rate = soundfile.read(io.BytesIO(content), always_2d=True)
    assert (content[:4], rate, len(remix)) == (b"fLaC", RATE, len(sources))
    assert correlations(remix, tracks)[0, 1] > 0.9999

    page.get_by_role("tab", name="Save and reuse").click()
    saved = icacore.load_run(steps.download(page, "Save the run"))
    (tmp_path / "draws.nc").write_bytes(steps.download(page, "Draws for ArviZ"))
    draws = xarray.load_dataset(tmp_path / "draws.nc").mixing
    assert draws.dims == ("chain", "draw", "channel", "source")
    assert np.array_equal(draws, saved.mixing_draws)


def test_names_stay_text(visit, tmp_path):
    names = ["<b>x</b>", "[a](b)", ":red[$x$] www.a.org :smile: `c` a@b.org | *d*"]
    rows = np.random.default_rng(0).laplace(size=(400, 3))
    np.savetxt(tmp_path / "[a](b).csv", rows, delimiter=",", header=",".join(names), comments="")
    page = visit()
    steps.upload(page, tmp_path / "[a](b).csv")
    steps.wait_until_loaded(page, "[a](b).csv")
    expect(page.locator('.chart[data-key="main-channels"] .ytick').first).to_have_text(names[0])
    watch_a_run(page)
    page.get_by_role("tab", name="Mixing matrix").click()
    cells = page.locator(".st-key-table-Channel td:first-child")
    expect(cells).to_have_count(3)
    assert [cell.replace("\u2060", "") for cell in cells.all_inner_texts()] == names
    assert not cells.locator("*").count()


def test_a_deep_link_to_a_fresh_server_fits_a_phone(visit, fresh_server):
    size = {"width": 375, "height": 700}
    page = visit("separate", server=fresh_server, viewport=size, color_scheme="dark")
    steps.wait_for(page, steps.FIRST_SCREEN)
    expect(page).to_have_title("Separate · Gibbs-ICE")
    expect(page.get_by_text("Page not found")).to_have_count(0)
    expect(page.get_by_text("Deploy")).to_have_count(0)
    expect(page.get_by_test_id("stApp")).to_have_css("background-color", "rgb(17, 22, 29)")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= size["width"]

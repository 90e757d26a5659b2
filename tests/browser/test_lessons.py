from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from pages.lessons_parts import registry

expect.set_options(timeout=60_000)

DRAWN = """() => document.querySelector("[data-testid=stException]") || (
  document.querySelector("[class*=lesson-reading]")
  && !document.querySelector("[data-stale=true]")
  && !document.body.innerText.includes("Computing…")
  && [...document.querySelectorAll(".chart")].every((chart) => chart.dataset.draws))"""
EDGE = """(side) => Math.max(...[...document.querySelectorAll(
  ".st-key-lesson-top, .st-key-lesson-controls > *, .chart, .stBidiComponent"
)].map((element) => element.getBoundingClientRect()[side]))"""


def wait_for(page, number, part=0):
    expect(page.get_by_text(registry.parts(number)[part].question)).to_be_visible()
    page.wait_for_function(DRAWN, polling=100)


def wait_for_address(page, **query):
    page.wait_for_url(lambda url: dict(parse_qsl(urlsplit(url).query)) == query, timeout=30_000)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def test_a_deep_link_opens_on_a_fresh_server_and_the_address_follows(visit, fresh_server):
    page = visit("lessons?lesson=2&angle=30&sources=nonsense&seed=4", server=fresh_server)
    wait_for(page, 2)
    turned = page.locator('.chart[data-key="whitening-turned"]')
    expect(turned).to_contain_text("turned by 30°")
    # A server's first visitor is moved onto app.py by their first action, which rebuilds the page.
    page.get_by_role("slider").press("ArrowRight")
    expect(turned).to_contain_text("turned by 31°")
    turned.evaluate("(chart) => { chart.dataset.marked = 'yes'; }")
    page.get_by_role("slider").press("ArrowRight")
    expect(turned).to_contain_text("turned by 32°")
    expect(turned).to_have_attribute("data-marked", "yes")
    wait_for_address(page, lesson="2", angle="32", seed="4")
    press(page, "Next")
    wait_for(page, 3)
    wait_for_address(page, lesson="3", seed="4")


def test_every_screen_fits_a_projector_and_a_phone_and_its_mathematics_is_typeset(visit):
    page = visit("lessons", color_scheme="dark")
    for number in registry.NUMBERS:
        for index, part in enumerate(registry.parts(number)):
            if index:
                page.get_by_text(part.name, exact=True).first.click()
            wait_for(page, number, index)
            assert page.evaluate(EDGE, "bottom") < 640, (number, part.name)
            expect(page.locator(".katex").first).to_be_attached()
            assert page.locator(".katex-error").count() == 0
        if number in (1, 6):
            page.set_viewport_size({"width": 375, "height": 720})
            page.wait_for_function(f"({EDGE})('right') <= 375", timeout=10_000)
            page.set_viewport_size({"width": 1280, "height": 720})
        if number < registry.NUMBERS[-1]:
            press(page, "Next")
    press(page, "All lessons")
    page.get_by_role("menuitem", name=registry.title(2)).click()
    wait_for(page, 2)

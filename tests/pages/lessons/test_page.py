import re
from urllib.parse import parse_qsl

import pytest

from pages.lessons_parts import registry, stage
from pages.lessons_parts.compute.gaussian import angle_posterior
from pages.shared.frame import ROOT

SCREENS = [(n, part) for n in registry.NUMBERS for part in registry.parts(n)]
PLAN_LINKS = re.findall(r"/lessons\?([^)\s]+)", (ROOT / "docs" / "teaching.md").read_text("utf-8"))


def reading(app):
    return "\n".join(text.value for text in app.markdown if "**" in text.value[:200])


def address(app):
    return {key: v[0] if isinstance(v, list) else v for key, v in app.query_params.items()}


@pytest.mark.parametrize(("number", "part"), SCREENS, ids=[f"{n}{p.name}" for n, p in SCREENS])
def test_each_screen_has_a_question_a_control_a_picture_and_a_takeaway(open_page, number, part):
    app = open_page("lessons", lesson=str(number), part=part.name).settle()
    assert registry.title(number) in app.title[0].value
    assert part.question in app.words
    assert app.slider or app.select_slider
    assert app.get("bidi_component")
    assert part.takeaway in app.info[0].value
    assert all(job.status == "done" for job in app.session.jobs.values())
    assert not re.search(r"\b(nan|inf|None)\b", app.words)


def test_a_link_sets_the_controls_and_the_seed_and_gives_everybody_one_picture(open_page):
    link = {"lesson": "3", "shape": "1.4", "samples": "100", "seed": "5"}
    first, second = (open_page("lessons", **link).settle() for _ in range(2))
    assert [first.session_state[key] for key in ("shape", "samples", "seed")] == [1.4, 100, 5]
    assert first.session.jobs["lesson first"].result is second.session.jobs["lesson first"].result
    stage._answers.clear()
    assert reading(open_page("lessons", **link).settle()) == reading(first)
    assert reading(open_page("lessons", **link | {"seed": "6"}).settle()) != reading(first)


@pytest.mark.parametrize("junk", ["", "abc", "-1", "1e99", "nan", "inf"])
def test_a_mistyped_value_falls_back_to_the_default(open_page, junk):
    keys = ("shape", "samples", "seed", "part")
    app = open_page("lessons", lesson="3", **dict.fromkeys(keys, junk)).settle()
    job = app.session.jobs["lesson first"]
    assert (job.status, job.tag) == ("done", (angle_posterior, 1.0, 1000, 0))


@pytest.mark.parametrize("junk", ["0", "8", "two"])
def test_a_link_to_no_lesson_says_so_and_opens_the_first(open_page, junk):
    app = open_page("lessons", lesson=junk)
    assert registry.title(1) in app.title[0].value
    assert "no lesson" in app.toast[0].value
    assert address(app)["lesson"] == "1"


def test_previous_and_next_keep_the_seed_and_start_at_the_first_part(open_page):
    app = open_page("lessons", lesson="3", part="Labels", seed="5").press("Next").settle()
    assert address(app)["lesson"] == "4"
    assert registry.parts(4)[0].question in app.words
    assert app.session_state["seed"] == 5
    assert registry.title(3) in app.press("Previous").title[0].value


def test_next_block_draws_one_block_and_stops_at_the_last(open_page):
    app = open_page("lessons", lesson="5", block="89").press("Next block").settle()
    assert "Sweep 30, block 3" in app.words
    assert "Sweep 30, block 3" in app.press("Next block").settle().words


def test_the_hand_can_cancel_a_voice_and_ica_says_by_how_much(open_page):
    app = open_page("lessons", lesson="1", ica="true").settle()
    first, second = re.search(r"takes away \*\*(.+?)\*\* and \*\*(.+?)\*\*", app.words).groups()
    app.slider("first").set_value(float(first))
    app.slider("second").set_value(float(second))
    assert "**60 dB** and **60 dB**" in app.settle().words


@pytest.mark.parametrize("link", PLAN_LINKS)
def test_the_class_plan_links_to_settings_that_exist(open_page, link, monkeypatch):
    monkeypatch.setattr(stage, "present", lambda *_, **__: None)
    asked = dict(parse_qsl(link))
    app = open_page("lessons", **asked)
    assert f"{asked.pop('lesson')} ·" in app.title[0].value
    for key, wanted in asked.items():
        value = app.session_state[key]
        assert (f"{value:g}" if isinstance(value, float) else str(value)).lower() == wanted.lower()

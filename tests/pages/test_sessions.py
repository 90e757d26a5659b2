from types import SimpleNamespace
from unittest.mock import Mock

from pages.shared import sessions


def test_only_a_departed_tabs_own_token_brings_its_work_back(monkeypatch):
    job = Mock(owner="gone")
    tabs = {name: sessions.Session(name, values={"of": name}) for name in ("gone", "open", "new")}
    tabs["gone"].jobs["run"] = job
    server = Mock(is_active_session="gone".__ne__)
    monkeypatch.setattr(sessions, "_served", dict(tabs))
    monkeypatch.setattr(sessions, "current", lambda: tabs["new"])
    monkeypatch.setattr(sessions, "runtime", SimpleNamespace(get_instance=lambda: server))
    for token in (tabs["open"].token, "gone", None):
        sessions.take_over(token)
        assert tabs["new"].values == {"of": "new"}
    sessions.take_over(tabs["gone"].token)
    assert (tabs["new"].values, tabs["new"].jobs, job.owner) == (
        {"of": "gone"},
        {"run": job},
        "new",
    )
    job.cancel.assert_not_called()


def test_a_closed_tab_is_let_go_after_a_grace_and_an_open_one_never(monkeypatch):
    server = Mock(is_active_session="open".__eq__)
    tabs = {
        name: sessions.Session(name, {"run": Mock()}, {"data": 1}, close=Mock(), last_seen=0.0)
        for name in ("open", "closed")
    }
    job, clock = tabs["closed"].jobs["run"], SimpleNamespace(monotonic=lambda: 1.0)
    monkeypatch.setattr(sessions, "_served", dict(tabs))
    monkeypatch.setattr(sessions, "time", clock)
    monkeypatch.setattr(sessions, "runtime", SimpleNamespace(get_instance=lambda: server))

    assert [sessions.is_present(name) for name in tabs] == [True, False]
    assert not sessions._close_departed()
    assert tabs["closed"].values

    clock.monotonic = lambda: sessions.GRACE_SECONDS + 2
    assert sessions._close_departed()
    job.cancel.assert_called_once()
    assert [tab.close.call_count for tab in tabs.values()] == [0, 1]
    assert (tabs["closed"].values, tabs["open"].values) == ({}, {"data": 1})

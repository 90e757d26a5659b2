from types import SimpleNamespace
from unittest.mock import Mock

from pages.shared import sessions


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

from types import SimpleNamespace
from unittest.mock import Mock

from pages.shared import sessions


def test_a_closed_tab_is_let_go_after_a_grace_and_an_open_one_never(monkeypatch):
    connected, loop = {"open"}, Mock(is_closed=lambda: False)
    server = Mock(is_active_session=connected.__contains__, stopped=Mock(get_loop=lambda: loop))
    tabs = {
        name: sessions.Session(name, jobs={"run": Mock()}, values={"data": 1}, last_seen=0.0)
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
    loop.call_soon_threadsafe.assert_called_once_with(server.close_session, "closed")
    assert (tabs["closed"].values, tabs["open"].values) == ({}, {"data": 1})

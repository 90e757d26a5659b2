import sys

import pytest
from streamlit.testing.v1 import AppTest

from pages.shared.frame import DEFAULT, ROOT

PATIENCE_SECONDS = 300  # A cold kernel cache on a busy machine.


class Dashboard(AppTest):
    def settle(self):
        """Run the page, and again each time its jobs end, as the polling in a browser would."""
        while True:
            earlier = [job for job in self.session.jobs.values() if job.active]
            assert all(job.wait(PATIENCE_SECONDS) for job in earlier)
            before = set(self.session.jobs.values())
            assert not self.run().exception
            jobs = self.session.jobs.values()
            if all(job in before and not job.active for job in jobs):
                return self

    @property
    def session(self):
        return self.session_state["session"]

    @property
    def bench(self):
        """The current ``data``, ``settings`` and ``result``, which a test may also set."""
        return self.session.values["benches"][self.session.values["origin"]]

    def press(self, label):
        (button,) = [button for button in self.button if button.label == label]
        assert not button.click().run().exception
        return self

    @property
    def words(self):
        """All the prose on the page, without Markdown's escapes."""
        kinds = (self.markdown, self.caption, self.info, self.success, self.warning, self.error)
        return "\n".join(part.value for kind in kinds for part in kind).replace("\\", "")


@pytest.fixture
def open_page(monkeypatch):
    """``open_page("lessons", lesson="2")`` runs a page once in a new session, through app.py."""
    # Streamlit leaves its script as __main__, which any process spawned later would run again.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    opened = []

    def run(name=DEFAULT, **query):
        app = Dashboard(str(ROOT / "app.py"), default_timeout=PATIENCE_SECONDS)
        app.query_params.update(query)
        opened.append(app.switch_page(f"pages/{name}.py"))
        assert not app.run().exception
        return app

    yield run
    for app in opened:
        app.session.release()

import os

import pytest

from benchmarks.browsing import Visitor, chromium, find_chromium, serve


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        reason = "browser tests need Chromium or Chrome on PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    """One dashboard for the whole test run."""
    with serve() as running:
        yield running


@pytest.fixture
def fresh_server(browser):
    """A dashboard that nobody has visited."""
    with serve() as running:
        yield running


@pytest.fixture
def visit(browser, request):
    """``visit("lessons?lesson=2")`` opens a page as a new user and returns Playwright's ``Page``.

    The test fails if a page asks for anything outside the server, or shows or throws an error.
    """
    visitors = []

    def open_page(path="", *, server=None, **options):
        visitors.append(Visitor(browser, server or request.getfixturevalue("server"), **options))
        return visitors[-1].open(path)

    yield open_page
    faults = [fault for visitor in visitors for fault in visitor.leave()]
    assert not faults

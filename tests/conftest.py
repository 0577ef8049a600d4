"""The fixtures of all Python tests: the program, and its pages in Chromium."""

import shutil
from pathlib import Path

import pytest
from program import Drover


def pytest_sessionfinish(session, exitstatus):
    """Exits with status 77, which CTest shows as skipped, if a test was skipped and none failed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if exitstatus == 0 and reporter.stats.get("skipped"):
        session.exitstatus = 77


@pytest.fixture
def drover(tmp_path):
    return Drover(tmp_path)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # the machine may be busy
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def view(browser, tmp_path_factory):
    """Gives a function that opens a run's page, after copying it into an empty folder.

    The page must not log to the console or fetch anything.
    """
    from viewer import Viewer

    viewers = []

    def open_page(run: Path, **options):
        alone = shutil.copy(run / "report.html", tmp_path_factory.mktemp("page"))
        viewers.append(Viewer(browser, Path(alone), **options))
        return viewers[-1]

    yield open_page
    for viewer in viewers:
        viewer.page.context.close()
        assert viewer.messages == []
        assert viewer.requests == [viewer.address]

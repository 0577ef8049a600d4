"""Helpers that run `drover fit` and `drover score`, and read their results."""

import json
from pathlib import Path

TRACKS = Path(__file__).parents[2] / "examples/tracks"


def fit(drover, *words, model="cows", out="fit"):
    """Runs `drover fit`, and returns the parsed fit.json."""
    drover("fit", model, *words, f"--out={out}", "--force")
    return json.loads((drover.folder / out / "fit.json").read_text())


def score(drover, *words):
    return json.loads(drover("score", *words, "--json").stdout)


def page_of(browser, path):
    """Returns a page's text and the names of its figures.

    The page must not log to the console, fetch anything, or render markup from the user's files.
    """
    with browser.new_context(viewport={"width": 380, "height": 700}) as context:
        page, events = context.new_page(), []
        page.on("console", lambda message: events.append(message.text))
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        assert events == [path.as_uri()]
        assert page.locator("b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        return page.inner_text("body"), page.locator(".light svg > title").all_text_contents()

"""Drives report.html as a reader does, through its pixels, text and controls, never its script."""

import io
import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect


def number(text):
    return float(
        re.match(r"[-\d.e]+|inf", text.replace("−", "-").replace(",", "").replace("∞", "inf"))[0]
    )


def scale_from(ticks):
    """Returns the linear map from data values to pixels that fits the (label, position) ticks."""
    values, places = zip(*[(number(label), place) for label, place in ticks], strict=True)
    return np.poly1d(np.polyfit(values, np.array(places, dtype=float), 1))


def nearest_distances(points, others):
    """Returns the distance from each of `points` to the nearest of `others`."""
    xs, ys = np.ascontiguousarray(others.T)
    return np.sqrt([((xs - x) ** 2 + (ys - y) ** 2).min() for x, y in points])


class Viewer:
    def __init__(self, browser, path, own_clock=False, **options):
        self.address = path.as_uri()
        self.messages, self.requests = [], []
        context = browser.new_context(**{"viewport": {"width": 1200, "height": 850}, **options})
        self.page = page = context.new_page()
        page.on("console", lambda message: self.messages.append(message.text))
        page.on("pageerror", lambda error: self.messages.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        if own_clock:
            page.clock.install(time=0)
        page.goto(self.address)
        page.wait_for_selector("#axes text")
        self.frames = int(page.get_attribute("#scrub", "max")) + 1

    def settle(self):
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def text(self, selector):
        return self.page.text_content(selector)

    @property
    def step(self):
        return int(number(self.text("#clock").removeprefix("step ")))

    def scrub(self, frame):
        self.page.fill("#scrub", str(frame))
        self.settle()
        return self.step

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def places(self, agents):
        """Returns the agents' positions in canvas pixels, as computed from the axes' labels."""
        ticks = self.page.evaluate(
            """() => {
              const gutter = document.getElementById("world").offsetLeft;
              return [["x", gutter], ["y", 0]].map(([axis, start]) =>
                [...document.querySelectorAll(`#axes .${axis}`)].map(
                  (label) => [label.textContent, label.getAttribute(axis) - start]));
            }"""
        )
        to_x, to_y = map(scale_from, ticks)
        return np.array([[to_x(agent["x"]), to_y(agent["y"])] for agent in agents])

    def pixels(self):
        shot = self.page.locator("#world").screenshot(
            style="#zoom { visibility: hidden }", scale="css"
        )
        return np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).astype(int)

    def legend(self):
        """Returns the colours of each legend entry that has dots or arrowheads."""
        entries = self.page.evaluate(
            """[...document.querySelectorAll("#legend span")].map((entry) => [entry.textContent,
                 [...entry.querySelectorAll("[fill]:not([stroke])")].map(
                   (mark) => getComputedStyle(mark).fill)])"""
        )
        return {
            label: [np.array(re.findall(r"\d+", fill), dtype=int) for fill in fills]
            for label, fills in entries
            if fills
        }

    def inked(self, colour, within=60):
        """Returns the centres of the pixels whose colour is close to `colour`."""
        return np.argwhere(np.abs(self.pixels() - colour).max(axis=2) < within)[:, ::-1] + 0.5

    def click(self, agent, tap=False):
        x, y = self.places([agent])[0]
        world = self.page.locator("#world")
        (world.tap if tap else world.click)(position={"x": x, "y": y})

    def values(self):
        """Returns the values that the page shows for the selected agent."""
        expect(self.page.locator("#picked")).to_be_visible()
        names, texts = (
            self.page.locator(f"#values {tag}").all_text_contents() for tag in ("dt", "dd")
        )
        return dict(zip(names, texts, strict=True))

    def readings(self):
        """Returns the value that each chart shows for the current frame."""
        charts = self.page.locator(".chart").all()
        return {
            one.get_attribute("data-metric"): one.locator("output").text_content() for one in charts
        }

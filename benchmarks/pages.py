"""Measures the size and speed of report.html, and checks them against the limits below.

It prints the table for docs/design/performance.md.

Usage: pages.py DROVER
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

ROUNDS = 3
MOST_BYTES = 15e6
# The limit on the time to show the first frame, and on the time to write the page. Writing may take
# longer if it stays below MOST_SHARE of the run's time.
MOST_SECONDS = 2.0
MOST_SHARE = 0.1
LEAST_RATE = 30.0  # frames per second

RUNS = {
    "Swarm of 50,000": ["swarm"],
    "500 herders, 50,000 targets": ["herding_large"],
    "50,000 cows": ["cows", "--set=cows.count=5e4", "--set=steps=1000"],
    "Swarm of 1,000,000": ["swarm", "--set=swarm.count=1e6"],
    "2,236 herders, 1,000,000 targets": [
        *("herding", "--set=herders.count=2236", "--set=targets.count=1e6", "--set=steps=1000"),
    ],
    "1,000,000 cows": ["cows_large"],
}

# The axes are drawn together with the first frame, which reaches the screen when the browser's next
# animation frame begins.
FIRST_FRAME = """
window.firstFrame = new Promise((done) => {
  const look = () => document.querySelector("#axes text")
    ? requestAnimationFrame(() => done(performance.now() / 1000))
    : requestAnimationFrame(look);
  look();
});"""

# During playback the page draws in every animation frame, so counting those gives its frame rate.
FRAME_RATE = """new Promise((done) => {
  const start = performance.now();
  const count = (frames) => performance.now() - start < 3000
    ? requestAnimationFrame(() => count(frames + 1))
    : done(1000 * frames / (performance.now() - start));
  count(0);
})"""


def seconds_for(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def frame_rate(page: Page) -> float:
    page.fill("#scrub", str(int(page.get_attribute("#scrub", "max") or 0) // 2))
    page.click("#play")
    rate = float(page.evaluate(FRAME_RATE))
    if page.text_content("#play") != "Pause":
        raise RuntimeError("the player stopped while it was measured")
    return rate


def browse(browser: Browser, path: Path) -> tuple[float, float, float, float]:
    """Opens a page in the browser and measures it.

    Returns the time to the first frame [s], the number of frames, and the frame rates [1/s] without
    and with trails.
    """
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.add_init_script(FIRST_FRAME)
        page.goto(path.as_uri())
        first = float(page.evaluate("window.firstFrame"))
        frames = int(page.get_attribute("#scrub", "max") or 0) + 1
        page.select_option("#speed", "0.5")
        plain = frame_rate(page)
        page.check("#trails")
        return first, frames, plain, frame_rate(page)


def measure(browser: Browser, drover: str, name: str, folder: Path) -> bool:
    run = seconds_for(drover, "run", *RUNS[name], "--set=output.report=false", "--out", folder)
    write = statistics.median(seconds_for(drover, "report", folder) for _ in range(ROUNDS))
    size = (folder / "report.html").stat().st_size
    rounds = [browse(browser, folder / "report.html") for _ in range(ROUNDS)]
    first, frames, plain, trails = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"| {name} | {size / 1e6:.1f} | {frames} | {first:.1f} | {plain:.0f}; {trails:.0f} "
        f"| {write:.1f} | {run:.1f} |",
        flush=True,
    )
    quick = first <= MOST_SECONDS and write <= max(MOST_SECONDS, MOST_SHARE * run)
    return quick and size <= MOST_BYTES and plain >= LEAST_RATE


def main() -> int:
    missed = []
    print("| Run | Page (MB) | Frames | First frame (s) ", end="")
    print("| Frames a second; with trails | Writing (s) | The run without it (s) |")
    print("| --- " * 7 + "|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in RUNS:
            with tempfile.TemporaryDirectory() as scratch:
                if not measure(browser, sys.argv[1], name, Path(scratch) / "run"):
                    missed.append(name)
    if missed:
        print("missed a target:", "; ".join(missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

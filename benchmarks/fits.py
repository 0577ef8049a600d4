"""Measures how fast drover reads tracks and fits the public recordings. Fails if it is too slow."""

import random
import tempfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from programs import PROGRAMS
from ratios import DATA, cost_of

ANIMALS = 10
START = datetime(2026, 6, 1)

Row = Callable[[int, datetime, float, float], str]
SPELLINGS: dict[str, tuple[str, Row]] = {
    "ISO 8601, degrees": (
        "id,timestamp,lon,lat",
        lambda n, at, x, y: f"cow{n},{at.isoformat()}Z,{8 + x / 7e4:.7f},{47 + y / 1e5:.7f}",
    ),
    "Semicolons, decimal commas, 12-hour times": (
        "Animal;Date;Time;Longitude;Latitude",
        lambda n, at, x, y: (
            f"{n};{at:%d %b %Y;%I:%M:%S %p};{8 + x / 7e4:.7f};{47 + y / 1e5:.7f}".replace(".", ",")
        ),
    ),
    "Seconds, metres": (
        "id,t,x,y",
        lambda n, at, x, y: f"{n},{(at - START).total_seconds()},{x:.2f},{y:.2f}",
    ),
}


def write_tracks(path: Path, header: str, row: Row, fixes: int) -> None:
    noise = random.Random(1)
    places: list[tuple[float, ...]] = [(0, 0)] * ANIMALS
    with path.open("w") as file:
        file.write(header + "\n")
        for step in range(fixes):
            at = START + timedelta(seconds=step)
            for n in range(ANIMALS):
                x, y = places[n] = tuple(0.999 * old + noise.gauss(0, 1) for old in places[n])
                file.write(row(n, at, x, y) + "\n")


def cost_of_fit(*words: str | Path) -> tuple[float, int]:
    """Returns the time [s] and the peak memory [bytes] of the fastest of three runs of a fit."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(PROGRAMS / "drover"), "fit", *map(str, words), "--out", folder, "--force"]
        return min(cost_of(command) for _ in range(3))


def reads_quickly(name: str, header: str, row: Row) -> bool:
    """Times the reading of a track file, and returns whether it is fast enough.

    A long dt leaves the fit few samples, so reading takes nearly all of the command's time.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tracks.csv")
        costs = []
        for fixes in (30_000, 300_000):
            write_tracks(path, header, row, fixes)
            costs.append(
                cost_of_fit("cows", path, f"--set=dt={fixes // 300}", "--set=spike_speed=inf")
            )
        size = path.stat().st_size / 1e6
    (small_time, small_peak), (seconds, peak) = costs
    growth = f"{seconds / small_time:.1f} | {peak / small_peak:.1f}"
    print(f"| {name} | {size:.0f} | {size / seconds:.0f} | {growth} |", flush=True)
    return size / seconds >= 50 and seconds <= 12 * small_time and peak <= 12 * small_peak


def fits_quickly(name: str, most: float, *words: str | Path) -> bool:
    seconds = cost_of_fit(*words)[0]
    print(f"{name}: {seconds:.1f} s, of at most {most}", flush=True)
    return seconds <= most


def main() -> int:
    print("| 3,000,000 rows | MB | MB a second | Time over that of a tenth | Memory likewise |")
    print("| --- | --- | --- | --- | --- |")
    met = [reads_quickly(name, *spelling) for name, spelling in SPELLINGS.items()]
    if not DATA.exists():
        print(f"SKIPPED: the fits need {DATA}")
        return 0 if all(met) else 1
    goats = DATA / "animals/goats", "--set=dt=1", "--set=grid_spacing=40"
    herder = DATA / "herding/mean_human_paths", f"--starts={DATA / 'herding/one_target.csv'}"
    met.append(fits_quickly("Ten goats", 3, "cows", *goats))
    met.append(fits_quickly("The herder of trials 6 to 13", 120, "herder", *herder, "--threads=2"))
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())

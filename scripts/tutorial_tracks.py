#!/usr/bin/env python3
"""Regenerates examples/tracks from runs of drover: GPS tracks of cows, and herding games."""

import csv
import io
import math
import subprocess
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "examples" / "tracks"

LATITUDE, LONGITUDE = 47.0, 8.0
# Metres per degree of longitude and of latitude at that place, on the WGS 84 ellipsoid.
METRES_A_DEGREE = (76_056.0, 111_171.0)

# The start positions [m] of the herder and the target, by trial number.
ONE_TARGET = {1: ((30, -20), (15, 20)), 2: ((-45, 10), (20, 5)), 3: ((-10, 35), (-25, -15))}
PLAYERS = {"a": (0.55, 7.5), "b": (0.6, 8.5), "c": (0.65, 9.0)}  # each one's goal_floor and offset
POLICIES = ["successive_collinear_angle"] * 4 + ["furthest_from_zone", "closest_to_zone"]


def exported(scenario: str, *assignments: str) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        sets = [f"--set={text}" for text in ("output.report=false", *assignments)]
        run = [str(ROOT / "scripts" / "run")]
        subprocess.run(
            [*run, "run", scenario, *sets, f"--out={folder}"], check=True, capture_output=True
        )
        return list(
            csv.DictReader(
                io.StringIO(subprocess.check_output([*run, "export", folder], text=True))
            )
        )


def write(path: Path, rows: list[list[str]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(",".join(row) + "\n" for row in rows))


def write_collars() -> None:
    collars: dict[str, list[list[str]]] = {}
    for row in exported("cows_few", "steps=1800", "output.frames_every=1"):
        time = datetime(2026, 6, 1, 6) + timedelta(seconds=float(row["time"]))
        longitude = LONGITUDE + float(row["x"]) / METRES_A_DEGREE[0]
        latitude = LATITUDE + float(row["y"]) / METRES_A_DEGREE[1]
        fixes = collars.setdefault(row["id"], [["timestamp", "latitude", "longitude"]])
        fixes.append([f"{time.isoformat()}Z", f"{latitude:.7f}", f"{longitude:.7f}"])
    # Add two faults that real collars have: a fix at (0, 0), and an empty fix.
    collars["1"][300][1:] = ["0", "0"]
    collars["3"][700][1:] = ["", ""]
    for name, fixes in collars.items():
        write(OUT / "collars" / f"cow_{int(name) + 1}.csv", fixes)


def write_game(path: Path, *assignments: str) -> None:
    rows = exported("/dev/null", "stop.contained=1", "duration=200", *assignments)
    cells = [
        [row["time"], row["type"], row["id"], *(f"{float(row[axis]):.4f}" for axis in "xy")]
        for row in rows
    ]
    write(path, [["time", "type", "id", "x", "y"], *cells])


def write_games() -> None:
    for trial, (herder, target) in ONE_TARGET.items():
        heading = math.degrees(math.atan2(target[1] - herder[1], target[0] - herder[0]))
        for player, (floor, offset) in PLAYERS.items():
            write_game(
                OUT / "one_target" / f"trial_{trial:02}_{player}.csv",
                f"herders={{preset='fitting', goal_floor={floor}, offset={offset}}}",
                f"herders.agents=[{{x={herder[0]}, y={herder[1]}, heading_deg={heading}}}]",
                f"targets.agents=[{{x={target[0]}, y={target[1]}}}]",
                "output.frames_every=10",
            )
    for trial, policy in enumerate(POLICIES, 1):
        write_game(
            OUT / "three_targets" / f"trial_{trial:02}.csv",
            f"herders={{count=1, policy='{policy}', start={{box=[-50, -40, 50, 40]}}}}",
            "targets={count=3, start={box=[-40, -30, 40, 30]}}",
            f"seed={trial}",
            "output.frames_every=20",
        )


if __name__ == "__main__":
    write_collars()
    write_games()

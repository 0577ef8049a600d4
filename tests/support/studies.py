"""Study files for the tests, and helpers that run a study and read its output."""

import csv

# A study that covers several code paths, sizes and outcomes.
MIXED = """replicates = 7
[scenario]
steps = 135
dt = 0.05
swarm = { count = 5, perception_radius = 0.4 }
stop = { mean_speed_below = 0.01, for_steps = 3 }
[sweep]
"swarm.goal" = ["midpoint", "tailgating"]
"swarm.communication_radius" = [0, 0.2]
"swarm.count" = [10, 40, 50]
"""

HERDS = """replicates = 9
[scenario]
steps = 900
dt = 0.1
herders = { count = 1, wall_margin = 10 }
targets.count = 3
stop.contained = 1
[sweep]
"herders.policy" = ["closest_to_zone", "dynamic_collinear_angle"]
"targets.count" = [1, 3, 40]
"""

# A study that takes about a second.
LONG = """replicates = 1500
[scenario]
swarm = { count = 200, goal = "inbetween" }
stop = {}
steps = 2000
"""


def run_study(drover, text, *options, out="out", backend="cpu", **more):
    """Runs the study file `text`, and returns the finished process."""
    (drover.folder / "study.toml").write_text(text)
    return drover("study", "study.toml", f"--out={out}", f"--backend={backend}", *options, **more)


def rows(drover, name="runs.csv", out="out"):
    with (drover.folder / out / name).open(newline="") as file:
        return list(csv.DictReader(file))


def tables(drover, out="out"):
    return [(drover.folder / out / name).read_bytes() for name in ("runs.csv", "summary.csv")]


def journal_lines(folder):
    return sum(path.read_bytes().count(b"\n") for path in folder.glob("journal/*"))

"""Steers herders with a controller of its own: a ring that closes in on the zone."""

import numpy as np

import drover

SPEED = 5  # m/s
STANDOFF = 6  # m beyond the furthest target

sim = drover.Simulation(
    {
        "world": {"min": [-80, -80], "max": [80, 80]},
        "herders": {"count": 24, "control": "external"},
        "targets": {"count": 200, "start": {"disc": [0, 0, 50]}},
        "stop": {"contained": 1},
    }
)
herders, targets = sim["herders"], sim["targets"]

while sim.stopped_by is None and sim.time < 600:
    x, y = herders["x"], herders["y"]
    radius = np.hypot(x, y)
    wanted = min(np.hypot(targets["x"], targets["y"]).max() + STANDOFF, 79)
    scale = 1 + np.clip(wanted - radius, -SPEED * sim.dt, SPEED * sim.dt) / radius
    herders.update(x=scale * x, y=scale * y)
    sim.step()

print(f"{sim.metrics['targets.contained']:.0%} contained after {sim.time:.1f} s")

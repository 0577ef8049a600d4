"""Uses every public name of the Python package of release 4432eea. Its argument is the back end."""

import math
import sys

import numpy as np

import drover

options = {"backend": sys.argv[1], "threads": 2}


def show(sim):
    print(sim.steps, sim.time, sim.dt, sim.stopped_by, sim.state_hash, sim.metrics)


# A controller, as in examples/python/controller.py.
sim = drover.Simulation(
    {
        "steps": 60,
        "world": {"min": [-80, -80], "max": [80, 80]},
        "herders": {"count": 24, "control": "external", "start": {"disc": [0, 0, 60]}},
        "targets": {"count": 200, "start": {"disc": [0, 0, 50]}},
        "stop": {"contained": 1},
    },
    set={"seed": 7},
    **options,
)
herders: drover.Population = sim["herders"]
for _ in range(20):
    herders.update(x=herders["x"] * np.float32(0.998), y=herders["y"] * np.float32(0.998))
    sim.step()
show(sim)
sim["targets"]["vx"] = np.ones(sim["targets"].count)
print(sim.run(), sim.backend == options["backend"], bool(drover.__version__))
sim.save("herd.h5")
sim = drover.Simulation.load("herd.h5", **options)
print(sim.step(5), list(sim), herders.keys(), list(herders) == herders.keys(), herders.units)
show(sim)

for example, population in [("followers_ring", "followers"), ("cows_few", "cows")]:
    sim = drover.Simulation(example, **options)
    sim.step(30)
    show(sim)
    print({name: str(sim[population][name].dtype) for name in sim[population]})
try:
    drover.Simulation("swarm", {"swarm.count": 2})
except drover.InputError as error:
    print(isinstance(error, ValueError))

run = drover.run("swarm_midpoint", set={"steps": 20}, out="a", force=True, **options)
run = drover.resume(run, set={"steps": 30}, **options)
print(run.folder.name, {key: run.summary[key] for key in ("steps", "stopped_by", "state_hash")})
print(drover.Run("a").summary["metrics"], drover.Run("a").summary["structure"])
with drover.open_run("a") as frames:
    print(sorted(frames.variables), frames.step.size, math.fsum(frames.swarm_x.values.ravel()))

# A study, as in examples/python/convergence.py.
runs = drover.study(
    {
        "scenario": {"swarm": {"goal": "midpoint"}, "stop": {"mean_speed_below": 1e-3}},
        "replicates": 20,
        "sweep": {"swarm.count": [10, 30]},
    },
    set={"replicates": 2},
    out="s",
    force=True,
    **options,
)
for column in ("swarm.count", "replicate", "seed", "steps", "state_hash", "swarm.spread"):
    print(column, runs[column].tolist())

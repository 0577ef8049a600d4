"""Checks that input just past each stated limit, or far past it, is refused within 1 GB of memory.

`scripts/validate limits` sets DROVER_SECONDS, which also limits the time.
"""

import gzip
import math
import os
import resource
import time

import pytest

HUGE = 3 * 10**9  # bytes of a sparse file


def polygon(points, radius=50):
    angles = (2 * math.pi * (k % points) / points for k in range(points + 1))
    corners = (f"{radius * math.cos(a):.5f} {radius * math.sin(a):.5f}" for a in angles)
    return f"POLYGON (({', '.join(corners)}))"


def herd(animals, times=(0, 1, 2, 3, 4)):
    rows = (f"{a},{t},{a + k},{a % 7 + k % 3}" for a in range(animals) for k, t in enumerate(times))
    return "id,time,x,y\n" + "\n".join(rows)


def sweep(keys, points, replicates=1):
    lines = (f'"swarm.{key}" = {{ linear = [0.1, 1], points = {points} }}' for key in keys)
    return f"replicates = {replicates}\nscenario.swarm.count = 3\n[sweep]\n" + "\n".join(lines)


RUN, STUDY = "run f", "study f"
AGENTS = "run swarm --set swarm.agents=f"
AREA = "run walkers --set walkers.area=f"
MODEL = "run cows --set cows.model=f"


def packed(start, repeated, megabytes=3000):
    """Returns a gzip file that expands to `megabytes`. Repeating one member keeps this fast."""
    member = gzip.compress(repeated * (10**7 // len(repeated)))
    return gzip.compress(start) + member * (megabytes // 10)


# Each case has a command, the contents or the size of the file `f`, and part of the error message.
CASES = {
    "scenario size": (RUN, "# padding\n" * 200_001, "2 MB"),
    "scenario without end": (RUN, HUGE, "f:1"),
    "nested arrays": (RUN, "a = " + "[" * 17 + "]" * 17, "16"),
    "nested without end": (RUN, "a = " + "[" * 10**6, "16"),
    "dotted key": (RUN, "a." * 500_000 + "a = 1", "16"),
    "row": (AGENTS, "x,y\n" + "1" * 64_001, "64 kB"),
    "row without end": (AGENTS, HUGE, "f:1"),
    "title rows": (AGENTS, "title\n" * 101 + "x,y\n0,0\n", "f"),
    "agents": (RUN, "swarm.count = 2_000_000_001", "swarm.count"),
    "memory": (RUN, "swarm.count = 2e7", "need 2.48 GB"),
    "history": (
        RUN,
        "dt = 1e-4\nfollowers = { count = 1e5, law = 'lemercier', delay = 1 }",
        "of memory",
    ),
    "routes": (RUN, "walkers.count = 3e6", "of memory"),
    "herders": (RUN, "herders.count = 1_048_577\ntargets.count = 1", "1,048,576"),
    "steps": (RUN, "steps = 1.1e12\nswarm.count = 3", "steps"),
    "coordinates": (RUN, "swarm.count = 3\nworld.max = [1.1e8, 1]", "world.max"),
    "delay": (RUN, "dt = 1e-6\nfollowers = { count = 2, law = 'lemercier', delay = 1 }", "100,000"),
    "classes": (RUN, "cows.count = 5\n" + "[[cows.classes]]\n" * 2001, "2,000"),
    "all pairs": (RUN, "cows = { count = 2001, all_pairs = true }", "2,000"),
    "area points": (AREA, polygon(10_001), "10,000"),
    "area size": (AREA, polygon(60_000), "1 MB"),
    "area without end": (AREA, HUGE, "f:1"),
    "area extent": (AREA, polygon(4, 100_001), "100,000 m"),
    "area nesting": (AREA, "GEOMETRYCOLLECTION (" * 40_000, "f:1"),
    "fit without end": (MODEL, HUGE, "f:1"),
    "fit nesting": (MODEL, "[" * 10**7, "deeper than 16"),
    "fit of many values": (MODEL, "[" + "0," * 10**7 + "0]", "fit.json"),
    "combinations": (STUDY, sweep(["speed", "perception_radius"], 1001), "1,000,000 combinations"),
    "long ranges": (
        STUDY,
        sweep(["speed", "perception_radius", "communication_radius"], 10**6),
        "too many",
    ),
    "runs": (STUDY, sweep(["speed"], 11, 10**6), "10,000,000 runs"),
    "threads": ("run swarm --threads 1025", "", "1024"),
    "animals": ("fit cows f", herd(201), "at most 200"),
    "samples": ("fit cows f --set dt=1", herd(2, (0, 1, 2, 3, 1e8)), "50,000,000"),
    "gaussians": ("fit cows f --set grid_spacing=0.01", herd(2, range(4000)), "1,000 is the most"),
    "tracks without end": ("fit cows f", HUGE, "f:1"),
    "game without end": ("score f", HUGE, "f:1"),
    "comments": (AGENTS, "# comment\n" * 10**6 + "x,y\n0,0\n", "no header row"),
    "packed scenario": (RUN, packed(b"", b"# padding\n"), "2 MB"),
    "packed row": (AGENTS, packed(b"x,y\n", b"1"), "64 kB"),
    "packed empty lines": ("fit cows f", packed(b"", b"\n"), "200 times its size"),
    "packed rows": ("fit cows f", packed(b"id,t,x,y\n", b"1,1,1,1\n"), "200 times its size"),
    "packed game": ("score f", packed(b"x,y\n", b"1.5000,1.5000\n"), "200 times its size"),
    "snapshot": ("export f", HUGE, "f"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


@pytest.mark.parametrize("name", CASES)
def test_it_is_refused(drover, name):
    command, contents, message = CASES[name]
    with (drover.folder / "f").open("wb" if isinstance(contents, bytes) else "w") as file:
        file.truncate(contents) if isinstance(contents, int) else file.write(contents)
    start = time.monotonic()
    refused = drover(*command.split(), status=2, preexec_fn=cap)
    assert time.monotonic() - start < float(os.environ.get("DROVER_SECONDS", "inf"))
    assert message in refused.stderr
    assert os.listdir(drover.folder) == ["f"]

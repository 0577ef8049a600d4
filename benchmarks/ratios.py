#!/usr/bin/env python3
"""Measures speed ratios and the peak memory of drover's CPU back end.

Each ratio compares drover with itself in other settings, or with a baseline that compare.py does
not cover. The two commands of a ratio run in alternation.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple

from programs import PROGRAMS

RECORDED = PROGRAMS.parent / "recorded"
DATA = PROGRAMS.parents[2] / "shared" / "data"

Command = list[str]


def drover(*assignments: str, output: str = "--no-output") -> Command:
    """Returns the command for a run. It computes no metrics unless an assignment asks for them."""
    run = [str(PROGRAMS / "drover"), "run", os.devnull, "--backend=cpu", "--json", output]
    return [*run, *(f"--set={text}" for text in ("output.metrics_every=0", *assignments))]


def baseline(model: str, *arguments: object) -> Command:
    return [str(PROGRAMS / f"baseline_{model}"), *map(str, arguments)]


def swarm(agents: int, steps: int) -> tuple[str, ...]:
    return f"swarm={{count={agents}, goal='inbetween', perception_radius=0.2}}", f"steps={steps}"


def cows(agents: int, steps: int) -> tuple[str, ...]:
    return f"cows.count={agents}", f"steps={steps}"


def herding(herders: int, targets: int, steps: int) -> tuple[str, ...]:
    return f"herders.count={herders}", f"targets.count={targets}", f"steps={steps}"


def relay(agents: int, radius: float, reach: float) -> tuple[str, ...]:
    return (f"swarm={{count={agents}, perception_radius={radius}, communication_radius={reach}}}",)


class Case(NamedTuple):
    """The rate of `over` divided by that of `under` must lie within `bounds`."""

    name: str
    over: Command
    under: Command
    bounds: tuple[float, float]
    threads: tuple[int, ...] = (1, 2)
    whole: bool = False  # time the whole command, not only its steps
    beside: Command | None = None  # a command that runs in the background during the measurement


def at_least(ratio: float) -> tuple[float, float]:
    return ratio, float("inf")


def share_of_target() -> float:
    """Returns the part of a speed-up over a baseline that this SIMD level must reach."""
    info = subprocess.check_output([PROGRAMS / "drover", "info"], text=True)
    return 1 if "avx512 on" in info else 0.75


def swarm_cases() -> list[Case]:
    cases = [
        Case(
            f"Swarm of {agents:,}; with metrics at every step",
            drover(*swarm(agents, steps)),
            drover(*swarm(agents, steps), "output.metrics_every=1"),
            (0, 2),
        )
        for agents, steps in ((50_000, 1000), (1_000_000, 100))
    ]
    plain = drover(*relay(50_000, 0.1, 0), "steps=1000")
    relayed = drover(*relay(50_000, 0.1, 0.1), "stop.mean_speed_below=1e-3")
    return [
        *cases,
        Case("Swarm of 50,000; with the relay, to convergence", plain, relayed, (0, 50)),
    ]


def herding_cases() -> list[Case]:
    own = drover(*herding(500, 50_000, 40_000), "stop.contained=1")
    plain = baseline("herding", 500, 50_000, 40_000)
    least = at_least(12 * share_of_target())
    return [Case("500 herders and 50,000 targets, to the end; baseline", own, plain, least)]


def cow_cases() -> list[Case]:
    least = at_least(10 * share_of_target())
    return [
        Case(f"{n:,} cows; baseline", drover(*cows(n, steps)), baseline("cows", n, steps), least)
        for n, steps in ((50_000, 400), (1_000_000, 32))
    ]


def thread_cases() -> list[Case]:
    """Returns the cases that compare numbers of threads.

    Where two threads only have to be no slower than one, the bound of 0.95 allows for timing noise.
    """
    large = {
        "Swarm of 50,000": swarm(50_000, 3000),
        "50,000 cows": cows(50_000, 200),
        "50,000 targets": herding(500, 50_000, 2000),
        "Swarm of 1,000,000": swarm(10**6, 100),
        "1,000,000 cows": cows(10**6, 32),
    }
    longer = {
        "Swarm of 50,000": swarm(50_000, 15_000),
        "50,000 cows": cows(50_000, 700),
        "50,000 targets": herding(500, 50_000, 5000),
    }
    small = {
        "Swarm of 5,000": swarm(5000, 20_000),
        "600 cows": cows(600, 5000),
        "1,000 targets": herding(20, 1000, 10_000),
    }

    def case(name: str, keys: tuple[str, ...], least: float, beside: Command | None = None) -> Case:
        two, one = drover(*keys), [*drover(*keys), "--threads=1"]
        return Case(f"{name}; on one thread", two, one, at_least(least), (2,), beside=beside)

    busy = ["sh", "-c", "while :; do :; done"]
    return [
        *(
            case(name, keys, 1.3 if name == "Swarm of 50,000" else 1.5)
            for name, keys in large.items()
        ),
        *(case(name, keys, 0.95) for name, keys in small.items()),
        *(case(f"{name} beside a busy program", keys, 0.95, busy) for name, keys in longer.items()),
    ]


def output_cases() -> list[Case]:
    def case(example: str) -> Case:
        run = [str(PROGRAMS / "drover"), "run", example, "--backend=cpu", "--json"]
        bare = [*run, "--no-output", "--set=output.metrics_every=0"]
        recorded = [
            *run,
            f"--out={RECORDED}",
            "--set=output.report=false",
        ]
        return Case(
            f"`{example}`; with its metrics, frames and snapshots",
            bare,
            recorded,
            (0, 1.25),
            whole=True,
        )

    def whole_command(most: float, *scenario: str) -> Case:
        run = [str(PROGRAMS / "drover"), "run", *scenario, "--backend=cpu", "--json"]
        name = f"`{' '.join(scenario)}` without output; with all of it, and the report"
        return Case(
            name, [*run, "--no-output"], [*run, f"--out={RECORDED}"], (0, most), (2,), whole=True
        )

    return [
        case("herding_large"),
        case("cows_large"),
        whole_command(1.75, "swarm", "--set=swarm.count=1e6"),
        whole_command(1.25, "herding_large"),
    ]


def people_cases() -> list[Case]:
    ring = "followers={count=1e6, ring_length=3e6, initial_speed={normal=[1.2, 0.1]}}", "steps=500"
    plain = baseline("followers", 10**6, 500)
    return [Case("1,000,000 followers; baseline", drover(*ring), plain, at_least(4))]


def vicsek(agents: int, steps: int) -> tuple[str, ...]:
    side = (agents / 4) ** 0.5
    world = f"world={{min=[0, 0], max=[{side}, {side}], edges='periodic'}}"
    return world, f"birds={{rule='vicsek', count={agents}}}", "dt=1", f"steps={steps}"


def circles(side: int, steps: int) -> tuple[str, ...]:
    world = f"world={{min={[-side / 2] * 3}, max={[side / 2] * 3}, edges='open'}}"
    return world, f"circles={{rule='circles', count={side**3}}}", "dt=1", f"steps={steps}"


def lama(targets: int, herders: int, steps: int) -> tuple[str, ...]:
    radius = 5 * targets**0.5
    world = f"world={{min=[-{radius}, -{radius}], max=[{radius}, {radius}], edges='open'}}"
    return (
        *(world, "zone.radius=10", "dt=0.03", f"steps={steps}"),
        f"targets={{rule='lama_targets', count={targets}}}",
        f"herders={{rule='lama_herders', count={herders}}}",
    )


def rule_cases() -> list[Case]:
    least = at_least(3 * share_of_target())
    nearest = (
        "birds.rule='''def step(self):\n"
        "  self.position += 0.01 * mean(o.offset for o in nearest(peers, 7))'''"
    )
    growing = {
        "Vicsek's birds": (vicsek(10**5, 100), vicsek(10**6, 100)),
        "circles": (circles(46, 20), circles(100, 20)),
        "birds that seek their 7 nearest": (
            (*vicsek(10**5, 20), nearest),
            (*vicsek(10**6, 20), nearest),
        ),
        "of Lama's targets, with 100 herders": (lama(10**5, 100, 100), lama(10**6, 100, 10)),
    }
    return [
        *(
            Case(f"{n:,} of Vicsek's birds; baseline", drover(*vicsek(n, steps)), plain, least)
            for n, steps in ((50_000, 400), (1_000_000, 30))
            for plain in [baseline("vicsek", n, steps, 2)]
        ),
        *(
            Case(f"{side**3:,} circles; baseline", drover(*circles(side, steps)), plain, least)
            for side, steps in ((37, 100), (100, 8))
            for plain in [baseline("circles", side, steps, 0)]
        ),
        *(
            Case(f"100,000 {name}; 1,000,000", drover(*fewer), drover(*more), (0, 1.5), (2,))
            for name, (fewer, more) in growing.items()
        ),
        Case(
            "20,000 of Lama's targets with 100 herders; with 1,000",
            drover(*lama(20_000, 100, 300)),
            drover(*lama(20_000, 1000, 50)),
            (0, 10),
            (2,),
        ),
    ]


def scaling_cases() -> list[Case]:
    """Returns the cases that check how the time grows with the number of agents.

    At equal density, ten times the agents may take 15 times as long, or 1.5 times per agent.
    """
    runs: dict[str, Callable[[int], tuple[str, ...]]] = {
        "cows": lambda n: cows(n, 30),
        "targets": lambda n: herding(n // 100, n, 120),
        "relaying agents": lambda n: (*relay(n, 20 / n**0.5, 20 / n**0.5), "steps=30"),
    }
    return [
        Case(f"100,000 {name}; 1,000,000", drover(*run(10**5)), drover(*run(10**6)), (0, 1.5), (2,))
        for name, run in runs.items()
    ]


def rate(command: Command, threads: int, whole: bool = False) -> float:
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    shutil.rmtree(RECORDED, ignore_errors=True)
    start = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    seconds, result = time.perf_counter() - start, json.loads(done.stdout)
    return float(
        result["agents"] * result["steps"] / seconds if whole else result["agent_steps_per_second"]
    )


def compare(case: Case, threads: int, rounds: int) -> bool:
    """Prints a row of the table, and returns whether the ratio lies within the case's bounds."""
    with subprocess.Popen(case.beside or ["true"]) as other:
        try:
            rates = [
                (rate(case.over, threads, case.whole), rate(case.under, threads, case.whole))
                for _ in range(rounds)
            ]
        finally:
            other.kill()
    ratios = [over / under for over, under in rates]
    over, under = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
    low, high = case.bounds
    met = low <= statistics.median(ratios) <= high
    print(
        f"| {case.name} | {threads} | {over:.1f}; {under:.1f} "
        f"| {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) "
        f"| {f'≥ {low}' if low else f'≤ {high}'} |{'' if met else ' MISSED'}",
        flush=True,
    )
    return met


def cost_of(command: Command) -> tuple[float, int]:
    """Runs a command, and returns its time [s] and its peak memory [bytes]."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=quiet, stderr=quiet).pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def fits(name: str, agents: int, each: int, assignments: tuple[str, ...]) -> bool:
    """Prints the peak memory of a run with output, and returns whether it is within the limit.

    The limit is `each` bytes per agent plus 100 MB.
    """
    with tempfile.TemporaryDirectory() as folder:
        peak = cost_of(drover(*assignments, output=f"--out={folder}"))[1]
    print(f"Peak memory of {agents:,} {name}: {peak / agents:.0f} bytes an agent", flush=True)
    return peak <= each * agents + 100_000_000


def plans_quickly() -> bool:
    arena = DATA / "walking/arena.wkt"
    if not arena.exists():
        print(f"SKIPPED: the routes need {arena}")
        return True
    command = drover("walkers.count=10000", f"walkers.area={arena}", "steps=1")
    seconds, peak = sorted(cost_of(command) for _ in range(3))[1]
    print(f"Routes of 10,000 walkers on the arena: {seconds:.1f} s and {peak / 1e6:.0f} MB")
    return seconds < 5 and peak < 200e6


def memory_fits() -> list[bool]:
    million = 10**6
    return [
        fits("swarm agents", 10 * million, 160, swarm(10 * million, 10)),
        fits("relaying agents", million, 250, (*relay(million, 0.1, 0.1), "steps=10")),
        fits("cows", million, 250, cows(million, 10)),
        fits("targets", million, 250, herding(2000, million, 10)),
        fits("of Vicsek's birds", million, 200, vicsek(million, 10)),
        fits("circles", million, 200, circles(100, 3)),
        fits("of Lama's targets", million, 200, lama(million, 100, 3)),
        fits("followers", million, 250, (f"followers.count={million}", "steps=10")),
    ]


def main() -> int:
    groups = {
        "swarm": swarm_cases,
        "herding": herding_cases,
        "cows": cow_cases,
        "threads": thread_cases,
        "output": output_cases,
        "people": people_cases,
        "rules": rule_cases,
        "scaling": scaling_cases,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of each case (default: 3)")
    parser.add_argument("--only", choices=[*groups, "memory"], action="append")
    options = parser.parse_args()
    wanted = options.only or [*groups, "memory"]

    print("Millions of agent-steps a second; ratios are medians over rounds, with their range.\n")
    print("| First; second | Threads | Rates | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    cases = [case for name, group in groups.items() if name in wanted for case in group()]
    met = [compare(case, threads, options.rounds) for case in cases for threads in case.threads]
    if "people" in wanted:
        met.append(plans_quickly())
    if "memory" in wanted:
        met += memory_fits()
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())

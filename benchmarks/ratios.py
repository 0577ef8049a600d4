#!/usr/bin/env python3
"""Measures drover's CPU path beside the yardstick, in alternating runs, and its peak memory."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parent.parent / "build" / "bin"

# Agents, steps, and the least ratio to the yardstick.
CASES = ((50_000, 1000, 5.0), (1_000_000, 200, 4.0))
MOST_METRICS_COST = 2.0
MEMORY_AGENTS = 10_000_000
MOST_BYTES = 160 * MEMORY_AGENTS + 100_000_000


def rate(command: list[str], threads: int) -> float:
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    return float(json.loads(done.stdout)["agent_steps_per_second"])


def drover(agents: int, steps: int, *options: str) -> list[str]:
    swarm = f"swarm={{count={agents}, goal='inbetween', perception_radius=0.2}}"
    run = [str(PROGRAMS / "drover"), "run", os.devnull, "--backend", "cpu", "--json"]
    return [*run, "--set", swarm, "--set", f"steps={steps}", *options]


def summarise(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"


def compare(agents: int, steps: int, least: float, threads: int, rounds: int) -> bool:
    """Prints a row of the table, and returns whether it meets its targets."""
    commands = [
        [str(PROGRAMS / "yardstick_swarm"), "inbetween", str(agents), str(steps), "0.2"],
        drover(agents, steps, "--no-output", "--set", "output.metrics_every=0"),
        drover(agents, steps, "--no-output", "--set", "output.metrics_every=1"),
    ]
    rates = [[rate(command, threads) for command in commands] for _ in range(rounds)]
    gains = [plain / yardstick for yardstick, plain, _ in rates]
    costs = [plain / measured for _, plain, measured in rates]
    yardstick, plain, _ = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
    met = statistics.median(gains) >= least and statistics.median(costs) <= MOST_METRICS_COST
    print(
        f"| {agents:,} | {threads} | {yardstick:.0f} | {plain:.0f} | {summarise(gains)} "
        f"| {summarise(costs)} |{'' if met else ' MISSED'}",
        flush=True,
    )
    return met


def peak_bytes() -> int:
    with tempfile.TemporaryDirectory() as folder:
        command = drover(MEMORY_AGENTS, 10, "--out", folder)
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return usage.ru_maxrss * 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="of each case (default: 7)")
    rounds = parser.parse_args().rounds

    print("Millions of agent-steps a second; ratios are medians over rounds, with their range.\n")
    print("| Agents | Threads | Yardstick | drover | Ratio | Time with metrics |")
    print("| --- | --- | --- | --- | --- | --- |")
    met = [compare(*case, threads, rounds) for case in CASES for threads in (1, 2)]
    peak = peak_bytes()
    print(f"\nPeak memory at {MEMORY_AGENTS:,} agents: {peak / MEMORY_AGENTS:.0f} bytes an agent")
    return 0 if all(met) and peak <= MOST_BYTES else 1


if __name__ == "__main__":
    raise SystemExit(main())

"""Compares drover's throughput with that of other frameworks (the peers) and of plain C++.

The plain C++ programs are the baselines, and a loop that only moves a swarm's bytes (the limit).
All programs run in alternation. The output is a table and a plot of throughput against agent count,
for the CPU and for a GPU if there is one. scripts/benchmark calls this script.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from peers import common
from programs import PROGRAMS, Device, Result, run_program
from with_lammps import lammps_table

import drover

PEERS = {"Numba": "numba", "JAX": "jax", "Taichi": "taichi", "Warp": "warp"}
NAMES = ["drover", *PEERS, "baseline", "limit"]
COLOURS = ["#000000", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#999999"]
AGENT_STEPS = {"swarm": 5e7, "cows": 1e7, "vicsek": 1e7, "circles": 2.5e6}  # in one measurement
RULES, MOST_AGENTS_OF_RULE = ("vicsek", "circles", "active"), 10**6


class Work(NamedTuple):
    model: str
    agents: int

    @property
    def steps(self) -> int:
        return int(np.clip(AGENT_STEPS[self.model] / self.agents, 5, 1000))

    @property
    def keys(self) -> dict[str, Any]:
        keys = {f"{self.model}.count": self.agents, "steps": self.steps, "output.metrics_every": 0}
        if self.model == "swarm":
            return keys | {"swarm.goal": "inbetween", "swarm.perception_radius": 0.2}
        if self.model == "cows":
            return keys
        if self.model == "vicsek":
            corner, edges = [common.flock_side(self.agents)] * 2, "periodic"
        else:
            corner, edges = [common.cube_side(self.agents)] * 3, "open"
        world = {"world.min": [0] * len(corner), "world.max": corner, "world.edges": edges}
        return keys | world | {f"{self.model}.rule": self.model, "dt": 1}

    def plain_programs(self) -> dict[str, list[object]]:
        size = [self.agents, self.steps]
        arguments: dict[str, list[object]] = {
            "swarm": ["inbetween", *size, 0.2],
            "cows": [*size],
            "vicsek": [*size, common.BIRD_NOISE],
            "circles": [round(common.cube_side(self.agents)), self.steps, 0],
        }
        plain = {"baseline": [PROGRAMS / f"baseline_{self.model}", *arguments[self.model]]}
        return plain | (
            {"limit": [PROGRAMS / "limit_swarm", *size]} if self.model == "swarm" else {}
        )

    def metrics_beyond_drovers(self) -> Result:
        """Returns what the peers are checked by, where drover's run does not report it."""
        if self.model != "vicsek":
            return {}
        simulation = drover.Simulation({}, self.keys, backend="cpu")
        simulation.step(self.steps)
        birds = simulation[self.model]
        return common.bird_metrics(*common.bird_arrays({name: birds[name] for name in birds}))


def answer_of(peer: "subprocess.Popen[str]") -> Result | None:
    """Returns the peer's next line of JSON, or None if it has exited (as when out of memory).

    Other lines are skipped, because some frameworks print a banner on standard output.
    """
    assert peer.stdout
    return next((json.loads(line) for line in peer.stdout if line.startswith("{")), None)


def ask(peer: "subprocess.Popen[str]", work: Work, start: Path) -> Result | None:
    if peer.poll() is not None:
        return None
    request = {"model": work.model, "count": work.agents, "steps": work.steps, "start": str(start)}
    print(json.dumps(request), file=peer.stdin, flush=True)
    return answer_of(peer)


@contextmanager
def start_state(work: Work) -> Iterator[Path]:
    agents = drover.Simulation({}, work.keys, backend="cpu")[work.model]
    columns: dict[str, Any] = {name: agents[name] for name in agents}
    del agents
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "start.npz"), **columns)
        yield Path(folder, "start.npz")


def check(name: str, work: Work, result: Result, expected: Result) -> None:
    """Exits if a program's metrics differ from the expected ones.

    Each program draws its own random noise, so the tolerance is wider for fewer agents.
    """
    for metric in result.keys() - {"agent_steps_per_second"}:
        if abs(result[metric] / expected[metric] - 1) > 0.01 + 3 / work.agents**0.5:
            sys.exit(f"{name}, {work}: {metric} is {result[metric]}, not {expected[metric]}")


Rates = dict[str, list[float]]


def measure(device: Device, works: list[Work], rounds: int) -> dict[Work, Rates]:
    rates: dict[Work, Rates] = {work: defaultdict(list) for work in works}
    with ExitStack() as stack:
        python = ["env", "-C", Path(__file__).parent, sys.executable, "-B", "-m"]
        peers = {
            name: stack.enter_context(device.start(*python, f"peers.with_{module}", device.kind))
            for name, module in PEERS.items()
        }
        for peer in peers.values():
            # Wait until the peer is ready, so that its imports do not slow the first measurement.
            answer_of(peer)
        for work in works:
            print(f"{work.agents:,} {work.model}, {device}", file=sys.stderr)
            backend = "cuda" if device.kind == "gpu" else "cpu"
            sets = [f"--set={key}={value}" for key, value in work.keys.items()]
            own = [PROGRAMS / "drover", "run", os.devnull, f"--backend={backend}", *sets]
            plain, expected = work.plain_programs(), work.metrics_beyond_drovers()
            with start_state(work) as start:
                for _ in range(rounds if work.agents <= 10**6 else 1):
                    results = {"drover": run_program(device, *own, "--no-output", "--json")}
                    for name, peer in peers.items():
                        if result := ask(peer, work, start):
                            check(name, work, result, results["drover"] | expected)
                            results[name] = result
                    for name, command in plain.items() if device.kind == "cpu" else ():
                        results[name] = run_program(device, *command)
                    for name, result in results.items():
                        rates[work][name].append(result["agent_steps_per_second"])
    return rates


def in_millions(rate: float) -> str:
    """Rounds to three digits."""
    return f"{float(f'{rate / 1e6:.3g}'):,g}"


def table_row(device: Device, work: Work, rates: Rates) -> str:
    """Formats one row of the table. Each ratio is taken per round, and the median is shown."""

    def ratio(*names: str) -> float | None:
        others = [rates[name] for name in names if len(rates.get(name, [])) == len(rates["drover"])]
        rounds = zip(rates["drover"], *others, strict=True)
        return statistics.median(own / max(rest) for own, *rest in rounds) if others else None

    cells = [work.model, f"{work.agents:,}", str(device).split()[0]]
    cells += [
        in_millions(statistics.median(rates[name])) if name in rates else "" for name in NAMES
    ]
    ratios = [(ratio("baseline"), ".1f"), (ratio(*PEERS), ".1f"), (ratio("limit"), ".0%")]
    cells += ["" if value is None else format(value, form) for value, form in ratios]
    return f"| {' | '.join(cells)} |"


def plot(device: Device, rates: dict[Work, Rates], path: Path) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    models = list(dict.fromkeys(work.model for work in rates))
    rows = (len(models) + 1) // 2
    figure = plt.figure(figsize=(9, 3.6 * rows), layout="constrained")
    for number, model in enumerate(models, 1):
        axes = figure.add_subplot(rows, min(len(models), 2), number)
        for name, colour in zip(NAMES, COLOURS, strict=True):
            works = [work for work in rates if work.model == model and name in rates[work]]
            medians = [statistics.median(rates[work][name]) for work in works]
            style = "--" if name == "limit" else "o-"
            axes.loglog(
                [work.agents for work in works], medians, style, color=colour, label=name, ms=4
            )
        axes.set(
            title=f"{model.capitalize()}, {device}", xlabel="agents", ylabel="agent-steps a second"
        )
        axes.grid(alpha=0.25)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    def numbers(text: str) -> list[int]:
        return [int(float(word)) for word in text.split(",")]

    cores = len(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=numbers, default="1e3,1e4,5e4,1e6,1e7")
    parser.add_argument("--threads", type=numbers, default=sorted({1, cores}))
    parser.add_argument("--only", choices=[*AGENT_STEPS, "active"], action="append")
    parser.add_argument("--rounds", type=int, default=3, help="up to a million agents; one above")
    parser.add_argument("--out", type=Path, default=PROGRAMS.parent / "comparison")
    options = parser.parse_args()
    chosen = [
        Work(model, count)
        for model in options.only or [*AGENT_STEPS, "active"]
        for count in options.counts
        if model not in RULES or count <= MOST_AGENTS_OF_RULE
    ]
    works = [work for work in chosen if work.model != "active"]
    devices = [Device("cpu", threads) for threads in options.threads]
    if drover.Simulation("swarm").backend == "cuda":
        devices.append(Device("gpu", cores))

    options.out.mkdir(parents=True, exist_ok=True)
    if counts := [work.agents for work in chosen if work.model == "active"]:
        table = lammps_table([one for one in devices if one.kind == "cpu"], counts, options.rounds)
        (options.out / "lammps.md").write_text(table)
        print(f"Millions of agent-steps a second\n\n{table}")
    if not works:
        return
    heads = [
        "Model",
        "Agents",
        "Threads",
        *NAMES,
        "To the baseline",
        "To the fastest peer",
        "Of the limit",
    ]
    results = {device: measure(device, works, options.rounds) for device in devices}
    for kind in dict.fromkeys(device.kind for device in devices):
        own = [device for device in devices if device.kind == kind]
        rows = [table_row(device, work, results[device][work]) for work in works for device in own]
        table = "\n".join([f"| {' | '.join(heads)} |", "| --- " * len(heads) + "|", *rows, ""])
        (options.out / f"{kind}.md").write_text(table)
        plot(own[-1], results[own[-1]], options.out / f"{kind}.svg")
        print(f"Millions of agent-steps a second\n\n{table}\n{options.out / kind}.svg")


if __name__ == "__main__":
    main()

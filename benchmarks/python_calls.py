"""Measures what Python adds to the time of a step, and a column read against a plain copy."""

import timeit
from collections.abc import Callable

import drover


def microseconds(call: Callable[[], object], calls: int) -> float:
    return min(timeit.repeat(call, number=calls, repeat=7)) / calls * 1e6


def added_to_a_step(name: str, keys: dict[str, object]) -> float:
    sim = drover.Simulation(keys, backend="cpu")
    alone = microseconds(lambda: sim.step(1), 10_000)
    among_many = microseconds(lambda: sim.step(10_000), 1) / 10_000
    print(f"| {name} | {alone:.2f} | {among_many:.2f} | {alone - among_many:.2f} |")
    return alone - among_many


def main() -> int:
    print("| Agents | step(1) (µs) | A step of step(10000) | Added |\n| --- | --- | --- | --- |")
    added = [
        added_to_a_step("Swarm of 100", {"swarm": {"count": 100}}),
        added_to_a_step("Swarm of 1,000", {"swarm": {"count": 1000}}),
        added_to_a_step("A herder, 3 targets", {"herders": {"count": 1}, "targets": {"count": 3}}),
    ]
    sim = drover.Simulation({"followers": {"count": 10**6}}, backend="cpu")
    sim.step()
    speeds = sim["followers"]["speed"]
    ratio = microseconds(lambda: sim["followers"]["speed"], 20) / microseconds(speeds.copy, 20)
    print(f"Reading a million speeds takes {ratio:.1f} times as long as NumPy's copy of them")
    return 0 if max(added) < 5 else 1


if __name__ == "__main__":
    raise SystemExit(main())

"""Tests stepping a simulation, and reading and writing its columns.

With a GPU, or under ptxrun, all these tests run on CUDA.
"""

import gc
import os
import subprocess

import numpy as np
import pandas as pd
import pytest

import drover

SCENES = {
    "swarm_relay": {"swarm.count": 90},
    "herding": {"targets.count": 70, "herders.count": 5},
    "cows": {"cows.count": 60},
    "followers_ring": {},
    "walkers": {"walkers.count": 40},
    "circles": {"circles.count": 150},
}


def start(name, **more):
    return drover.Simulation(name, set=SCENES[name] | more)


def agents_of(population):
    columns = {name: population[name] for name in population}
    return [
        {name: values[row] for name, values in columns.items()} for row in range(population.count)
    ]


@pytest.mark.parametrize("name", SCENES)
def test_steps_in_any_strides_and_across_a_snapshot_give_the_programs_result(name, command):
    keys = [f"--set={key}={value}" for key, value in SCENES[name].items()]
    expected = command("run", name, *keys, "--set=steps=12", "--no-output", "--backend=cpu")
    sim = start(name, steps=12)
    assert (sim.metrics, sim.step(0), sim.step(), sim.step(4)) == ({}, 0, 1, 4)
    sim.save("half.h5")
    loaded = drover.Simulation.load("half.h5")
    assert (loaded.steps, loaded.metrics) == (5, sim.metrics)
    for each in (sim, loaded):
        assert each.run() == 7
        assert (each.state_hash, each.metrics) == (expected["state_hash"], expected["metrics"])
        assert each.time == expected["time"]
    assert sim.step(3) == 3


@pytest.mark.parametrize("name", SCENES)
def test_columns_are_those_of_the_export_and_outlive_their_simulation(name):
    sim = start(name)
    sim.step(35)
    arrays = {(kind, column): sim[kind][column] for kind in sim for column in sim[kind]}
    sim.step()
    del sim
    gc.collect()
    drover.run(name, SCENES[name] | {"steps": 35, "output.report": False}, out="run", backend="cpu")
    subprocess.run([os.environ["DROVER"], "export", "run", "--final", "-o", "last.csv"], check=True)
    table = pd.read_csv("last.csv")
    for (kind, column), values in arrays.items():
        assert not values.flags.writeable
        assert np.array_equal(values, table[table.type == kind][column].astype(values.dtype)), (
            column
        )


@pytest.mark.parametrize(
    ("scenario", "kind", "change"),
    [
        (
            {"swarm": {"perception_radius": 0.1}},
            "swarm",
            {"communication_radius": lambda r: r + 0.3},
        ),
        (
            {"swarm": {"communication_radius": 0.2, "perception_radius": 0.01}},
            "swarm",
            {"perception_radius": lambda r: r + 0.3},
        ),
        ({"swarm": {}}, "swarm", {"target_a": np.flip, "speed": lambda v: v * np.arange(len(v))}),
        (
            {"herders": {"decision_interval": 0.02}, "targets": {"count": 60}},
            "herders",
            {"sector": np.flip, "x": np.negative},
        ),
        (
            {
                "cows": {
                    "all_pairs": True,
                    "noise_covariance": 0,
                    "classes": [{}, {"attraction": 0.03}],
                }
            },
            "cows",
            {"class": np.flip},
        ),
        ({"followers": {"leader_speed": 1}}, "followers", {"gap": np.sqrt}),
        ({"walkers": {}}, "walkers", {"goal_x": np.flip, "y": np.flip}),
    ],
)
def test_after_a_write_it_steps_as_a_new_one_with_those_columns(scenario, kind, change):
    """A write must renew all derived data: sector owners, code paths, pair tables and routes."""
    sim = drover.Simulation(scenario, {f"{kind}.count": 40})
    sim.step(3)
    sim[kind].update(**{column: edit(sim[kind][column]) for column, edit in change.items()})
    keys = {f"{name}.agents": agents_of(sim[name]) for name in sim}
    new = drover.Simulation(scenario, keys, backend="cpu")
    assert sim.step(6) == new.step(6)
    for name in sim:
        for column in set(sim[name]) - ({"x"} if kind == "followers" else set()):
            assert np.array_equal(sim[name][column], new[name][column]), column


def test_before_the_first_step_a_write_is_as_good_as_agents():
    places = {"x": [30, -20, 5], "y": [1, 2, -30]}
    sim = start("herding", **{"herders.count": 3})
    sim["herders"]["heading"] = [1, 2, 3]
    sim["herders"].update(**places)
    agents = [
        {"x": x, "y": y, "heading": n + 1}
        for n, (x, y) in enumerate(zip(*places.values(), strict=True))
    ]
    assert sim.state_hash == start("herding", **{"herders.agents": agents}).state_hash


@pytest.mark.parametrize(
    ("name", "column", "values", "error", "message"),
    [
        ("herding", "herders.x", [0] * 4, ValueError, r"shape \(5,\), not \(4,\)"),
        ("herding", "herders.x", 0, ValueError, "shape"),
        ("herding", "herders.x", np.zeros((5, 1)), ValueError, "shape"),
        ("herding", "herders.x", ["1"] * 5, TypeError, "real numbers"),
        ("herding", "herders.x", [None] * 5, TypeError, "real numbers"),
        ("herding", "herders.x", [1j] * 5, TypeError, "real numbers"),
        ("herding", "herders.x", [True] * 5, TypeError, "real numbers"),
        ("herding", "herders.x", np.ma.masked_less(range(5), 1), ValueError, "masked"),
        ("herding", "herders.x", [0, 0, 0, 0, np.nan], ValueError, "agent 4 has nan"),
        ("herding", "herders.y", [0, 1e5, 0, 0, 0], ValueError, "in the world.*agent 1"),
        ("herding", "herders.target", [0.5] * 5, ValueError, "whole number"),
        ("herding", "herders.target", [70] * 5, ValueError, "there is no animal 70"),
        ("herding", "herders.sector", [0] * 5, ValueError, "another herder has sector 0"),
        ("herding", "herders.z", [0] * 5, KeyError, "no column 'z'"),
        ("herding", "cows.x", [0] * 5, KeyError, "no population 'cows'"),
        ("swarm_relay", "swarm.target_a", [90] * 90, ValueError, "from 0 to 89"),
        ("swarm_relay", "swarm.target_b", [2**40] * 90, ValueError, "from 0 to 89"),
        ("cows", "cows.class", [1] * 60, ValueError, "there is no class 1"),
        ("followers_ring", "followers.x", [0] * 30, ValueError, "cannot be set"),
        ("followers_ring", "followers.gap", [1] * 30, ValueError, "add up to 30"),
        ("walkers", "walkers.goal_x", [69] * 40, ValueError, "cannot be reached"),
        ("walkers", "walkers.leg", [0] * 40, ValueError, "cannot be set"),
    ],
)
def test_a_bad_write_changes_nothing(name, column, values, error, message):
    sim, twin = start(name), start(name)
    assert sim.step() == twin.step()
    kind, column = column.split(".")
    with pytest.raises(error, match=message):
        sim[kind][column] = values
    assert sim.step() == twin.step()
    assert sim.state_hash == twin.state_hash


def test_a_stop_rule_and_a_fault_end_the_steps_until_a_write():
    sim = drover.Simulation({"swarm": {"count": 5, "speed": 0}, "stop": {"for_steps": 3}})
    assert (sim.step(100), sim.stopped_by, sim.step()) == (3, "converged", 0)
    sim["swarm"]["speed"] = np.full(10, 0.1)[::2]
    assert (sim.step(5), sim.stopped_by) == (5, None)

    with pytest.warns(UserWarning, match="unstable"):
        sim = start("herding", **{"herders.damping": 1e8})
    with pytest.raises(RuntimeError, match=r"herders\.\w+ of agent \d stopped being finite"):
        sim.step(100)
    assert sim.stopped_by == "failed"


def test_a_rule_in_a_dict_is_checked_and_sees_written_columns():
    rule = "gain = column(1)\ndef step(self): self.position += vec(self.gain, 0)\n"
    world = {"min": [0, 0], "max": [10, 10], "edges": "periodic"}
    scenario = {"dt": 1, "world": world, "ants": {"rule": rule, "agents": [{"x": 1, "y": 2}] * 2}}
    assert drover.check(scenario)["populations"][0]["columns"] == ["x", "y", "gain"]
    sim = drover.Simulation(scenario)
    sim["ants"]["gain"] = [2, 3]
    sim.step(4)
    assert list(sim["ants"]["x"]) == [9, 3]
    with pytest.raises(drover.InputError, match="gain"):
        drover.check(scenario, set={"ants.rule": rule.replace("self.gain", "self.gian")})

"""Checks fits and scores of the public recordings against a separate implementation."""

import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from fits import fit, score
from pytest import approx

DATA = Path(os.environ["DROVER_SHARED"], "data")
GAMES = DATA / "herding"

# The four rows of each herd hold:
# 1. the files, dt, grid_spacing and the number of samples;
# 2. the mean damping, that by the paper's equation (10), the RMSEs and the whiteness;
# 3. the recorded and the simulated speed, then the recorded and the simulated distance;
# 4. the parameters of the fitted class, starting with its damping.
HERDS = {
    "goats": (
        ("goats/*.csv", 1, 40, 3600),
        (0.752, 0.712, [0.2208, 0.2374, 0.2270], [0.72, 0.11]),
        ([0.263, 0.314], [0.33, 0.18], [17.8, 17.6], [17, 16]),
        (0.760, 0.00215, 0.00473),
    ),
    "three goats": (
        ("goats/0[234].csv", 1, 40, 3600),
        (0.779, 0.754, [0.2298, 0.2448, 0.2344], [0.74, 0.04]),
        ([0.271, 0.330], [0.34, 0.19], [21.3, 19.9], [17, 13]),
        (0.785, 0.00513, 0.0132),
    ),
    "calves": (
        ("calves_2016.csv", 10, 10, 676),
        (0.492, 0.410, [1.911, 2.263, 2.000], [0.86, 0.62]),
        ([0.120, 0.196], [0.21, 0.13], [20.0, 13.0], [20, 11]),
        (0.577, 0, 0.0080),
    ),
    "cattle": (
        ("cattle/*.csv", 120, 300, 2159),
        (0.766, 0.710, [22.11, 24.06, 22.78], [0.80, 0.46]),
        ([0.147, 0.277], [0.27, 0.15], [877, 545], [1060, 760]),
        (0.780, 0.00367, 0.0162),
    ),
}
GOATS = ("--set=dt=1", "--set=grid_spacing=40")


def values(table):
    return list(table.values())


@pytest.mark.parametrize("herd", HERDS)
def test_a_herd_fits_as_the_reference(drover, herd):
    (pattern, dt, spacing, samples), (damping, paper, errors, white), motion, law = HERDS[herd]
    found = fit(
        drover, *(DATA / "animals").glob(pattern), f"--set=dt={dt}", f"--set=grid_spacing={spacing}"
    )
    assert found["samples"] == samples
    assert found["mean_damping"] == approx(damping, abs=0.01)
    assert found["equation_10"]["mean_damping"] == approx(paper, abs=0.01)
    assert values(found["rmse"]) == approx(errors, rel=0.01)
    assert values(found["whiteness"]) == approx(white, abs=0.04)
    assert values(found["speed"]["data"]) == approx(motion[0], rel=0.01)
    assert values(found["speed"]["simulated"]) == approx(motion[1], rel=0.1)
    assert values(found["distance"]["data"]) == approx(motion[2], rel=0.01)
    assert values(found["distance"]["simulated"]) == approx(motion[3], rel=0.35)
    assert found["class"]["damping"] == approx(law[0], abs=0.01)
    assert values(found["class"])[1:] == approx(law[1:], rel=0.1)
    held_out = found["held_out_rmse"]
    assert found["rmse"]["model"] < held_out["model"] < held_out["constant_velocity"]


def test_the_goats_faults_their_order_and_a_herd_of_their_class(drover):
    found = fit(drover, DATA / "animals/goats", *GOATS)
    assert sum(one["rows"] for one in found["reading"]["dropped"]) == 6
    assert "It misses their speeds" in (drover.folder / "fit/report.html").read_text()
    herd = ("--set=cows.count=5000", "--set=steps=4000", "--no-output", "--json")
    metrics = json.loads(drover("run", "fit/scenario.toml", *herd).stdout)["metrics"]
    assert metrics["cows.mean_neighbours"] == approx(39, rel=0.1)
    assert metrics["cows.max_neighbours"] < 200

    (drover.folder / "shuffled").mkdir()
    for path in (DATA / "animals/goats").iterdir():
        header, *rows = path.read_text().splitlines()
        random.Random(1).shuffle(rows)
        (drover.folder / "shuffled" / path.name).write_text("\n".join([header, *rows]))
    assert fit(drover, "shuffled", *GOATS)["parameters"] == found["parameters"]
    paper = fit(drover, "shuffled", *GOATS, "--set=ridge=0", "--set=nonnegative_pairs=false")
    assert paper["mean_damping"] == approx(0.712, abs=0.01)


def test_the_game_log_scores_as_the_reference(drover):
    found = score(drover, GAMES / "game_log_three_targets.csv")
    (game,) = found["games"]
    assert (game["order"], game["first_chased"]) == ("0 1 2", [592, 1261, 2126])
    assert [game["bins"], game["weighted_trace"], game["binary_trace"]] == approx(
        [50, 7.199, 0.1], abs=0.001
    )
    missing = {row["policy"] for row in found["policies"] if row["non_exclusive"] == 0}
    furthest = {row["policy"] for row in found["policies"] if "furthest" in row["policy"]}
    assert missing == furthest | {"initial_closest_angle", "initial_collinear_angle", "other"}
    assert len(found["policies"]) - len(missing) == 11


def test_mean_paths_are_as_far_apart_and_fit_as_the_reference(drover):
    paths = GAMES / "mean_human_paths"
    (game,) = score(drover, paths / "trial_07.csv", "--against", paths / "trial_08.csv")["games"]
    assert game["dtw_error"] == approx(21.819, abs=0.001)
    options = ("--starts", GAMES / "one_target.csv", "--parameters=c1,c2", "--from=0.5,0.5")
    found = fit(drover, paths / "trial_13.csv", *options, model="herder")
    assert values(found["parameters"]) == approx([0.10, 0.33], abs=0.02)
    assert found["dtw"]["before"] == approx(7677, abs=5)
    assert found["dtw"]["after"] < 6000


# Each entry has the number of trials; then the gain, RMSE, BIC and left-out RMSE of three laws;
# then the RMSE of each other law.
SINGLE_FILES = {
    "08_1": (
        136,
        [(0.98, 0.0649, -739, 0.062), (0.63, 0.0673, -729, 0.065), (0, 0.105, -613, 0.096)],
        [0.065, 0.065, 0.064, 0.067, 0.082, 0.083],
    ),
    "20_2": (
        340,
        [(0.92, 0.0776, -1733, 0.071), (1.15, 0.0777, -1732, 0.071), (0, 0.156, -1262, 0.141)],
        [0.079, 0.077, 0.077, 0.076, 0.078, 0.130],
    ),
}


@pytest.mark.parametrize("name", SINGLE_FILES)
def test_followers_in_single_file(drover, name):
    trials, detailed, errors = SINGLE_FILES[name]
    path = DATA / f"following/croma_female_{name}.txt"
    result = fit(drover, path, "--track=oval:-2.97,3.0,2.3,1.65", model="followers")
    laws = {law["law"]: law for law in result["laws"]}
    assert result["trials"] == trials
    for law, expected in zip(("relative_expansion", "speed", "null"), detailed, strict=True):
        found = [laws[law][key] for key in ("rmse", "bic", "left_out_rmse")]
        assert [laws[law]["parameters"].get("gain", 0), *found] == approx(expected, rel=0.02)
    others = "expansion", "ratio", "lemercier", "linear", "speed_based_distance", "distance"
    assert [laws[law]["rmse"] for law in others] == approx(errors, rel=0.05)


def test_walkers_at_a_corner(drover):
    files = DATA / "walking/corner.txt", f"--area={DATA / 'walking/corner.wkt'}"
    result = fit(drover, *files, model="walkers")
    assert (result["traces"], result["cut_tracks"]) == (137, 0)
    assert result["mean_path_length"] == approx(8.441, abs=0.001)
    assert result["msd"][:3] == [approx(0.906, 0.01), approx(0.0036, 0.2), approx(0.00012, 0.5)]
    assert result["msd"][3] < 1e-5

    def close(found, expected, margins):
        return np.all(np.abs(np.subtract(list(found.values()), expected)) <= margins)

    measures = result["measures"]
    assert close(measures["traces"]["means"], [0.15, 9.1, 0.906, 1.154], [0.05, 1, 0.009, 0.002])
    for routes in (measures["training"], measures["normal"]):
        assert close(routes["means"], [0.55, 6.8, 0.77, 1.17], [0.25, 1, 0.25, 0.04])
        assert max(routes["differences"].values()) < 0.03
        assert routes["straight"] == 0

    # The built-in route model equals this fit to two decimals.
    first = np.array(result["parameters"]["depths"][0]["splines"])
    assert first.mean(axis=0) == approx([1.26, 0.41, 1.49, -0.55], abs=0.01)

"""The public recordings, against a separate implementation of the fits and the measures."""

import json
import os
import random
from pathlib import Path

import pytest
from fits import fit, score
from pytest import approx

DATA = Path(os.environ["DROVER_SHARED"], "data")
GAMES = DATA / "herding"

# Files, dt, grid_spacing, samples; damping, by equation (10); errors; whiteness;
# speed and distance, of data and simulation; the class.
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

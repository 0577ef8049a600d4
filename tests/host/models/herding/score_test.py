"""Tests `drover score` on herding games that drover generated."""

import csv

import pytest
from fits import TRACKS, page_of, score


def test_a_run_scores_as_its_export_does(drover):
    run = drover.run("herding_three", "output.frames_every=1")
    drover("export", run, "-o", "log.csv")
    found = score(drover, run, "log.csv")
    simulated, logged = found["games"]
    for name in ("trial", "rows", "order", "first_chased", "predicted", "weighted_trace"):
        assert simulated[name] == logged[name]
    assert simulated["time"] == pytest.approx(0.8 * logged["time"], abs=0.02)
    assert simulated["order"] == simulated["predicted"]["successive_collinear_angle"]
    assert [row["kind"] for row in found["policies"]] == ["log"] * 21 + ["run"] * 21


def test_an_export_with_other_names_gets_a_warning(drover):
    run = drover.run('steps = 5\nherders.count = 1\nsheep = { rule = "targets", count = 3 }')
    drover("export", run, "-o", "log.csv")
    warning = 'warning: log.csv:3: rows of the type "sheep" are not scored'
    assert warning in drover("score", "log.csv").stderr
    assert len(score(drover, run)["games"][0]["first_chased"]) == 3


def test_a_run_whose_targets_ignore_the_herder_is_refused(drover):
    run = drover.run("herding_three", "steps=5", "swarm.count=3", "targets.flees=swarm")
    assert "those must flee from it" in drover("score", run, status=2).stderr


def test_each_game_goes_to_the_best_policy_that_predicts_it(drover):
    found = score(drover, TRACKS / "three_targets")
    left = found["games"]
    for row in found["policies"][:-1]:
        hits = [
            game for game in found["games"] if game["predicted"][row["policy"]] == game["order"]
        ]
        assert (row["non_exclusive"], row["exclusive"]) == (
            len(hits),
            sum(game in left for game in hits),
        )
        left = [game for game in left if game not in hits]
    assert found["policies"][-1]["exclusive"] == len(left)
    counts = [row["non_exclusive"] for row in found["policies"]]
    assert counts == sorted(counts, reverse=True)


def test_a_persons_path_ends_with_the_first_spell_near_the_target(drover):
    xs = [50, 45, 39, 38, 41, 35, 20]
    rows = [f"{t};{x};0;30;0" for t, x in enumerate(xs)]
    text = "\n".join(["Time;Herder X;Herder Y;Target X;Target Y", *reversed(rows)])
    (drover.folder / "game.csv").write_text(text, encoding="utf-16")
    (game,) = score(drover, "game.csv")["games"]
    assert (game["time"], game["length"]) == (3, pytest.approx(12))
    assert score(drover, "game.csv", "--set=targets.flee_radius=16")["games"][0]["time"] == 6


def test_the_folder_has_tables_a_page_and_mean_paths_that_read_back(drover, browser):
    games = score(drover, TRACKS / "one_target", "--out=scores")["games"]
    with (drover.folder / "scores/games.csv").open() as file:
        assert [float(row["coverage"]) for row in csv.DictReader(file)] == [
            game["coverage"] for game in games
        ]
    again = score(drover, TRACKS / "one_target/trial_01_a.csv", "scores/mean_paths/trial_01.csv")
    assert again["games"][0]["dtw_error"] == pytest.approx(games[0]["dtw_error"])
    assert len(page_of(browser, drover.folder / "scores/report.html")[1]) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p0x,p0z,t0x,time\n1,2,3,0", "game.csv:1: there is a column t0x, but no column t0z"),
        ("p0x,p0z,t0x,t0z,t0run,time\n1,2,3,4,maybe,0", "game.csv:2: t0run: must be True or False"),
        ("x,y\n1,2", "too few rows"),
        ("time,x,y\n0,1,1\n0,2,2\n1,1,1\n1,2,2", "many rows have the same time"),
        ("x,y\n1,2\n3,", "game.csv:3: y: must be a number"),
        (
            "time,type,id,x,y\n0,herders,0,1,1\n0,targets,0,1,1\n1,herders,0,1,1",
            "game.csv:4: the time 1 lacks",
        ),
    ],
)
def test_a_bad_log_is_refused_with_its_line(drover, text, message):
    (drover.folder / "game.csv").write_text(text)
    assert message in drover("score", "game.csv", status=2).stderr

"""Which runs get a page, and what it says."""

import json
import shlex
import shutil
import signal

import pytest
from tree import ROOT

NAME = "</script><b>$(touch x)'\"&amp;<!--@data-->"


@pytest.mark.parametrize("example", sorted(path.stem for path in ROOT.glob("examples/*.toml")))
def test_each_example_has_a_page_with_a_chart_for_each_metric(drover, view, example):
    fewer = ["cows.count=5000"] if example == "cows_large" else []
    run = drover.run(example, "steps=3", *fewer)
    viewer = view(run)
    viewer.press("End", "t", "n")
    assert viewer.step == 3
    assert list(viewer.readings()) == list(drover.metrics(run)[3])[2:]
    assert {"x", "y"} <= set(viewer.values())


@pytest.mark.parametrize(
    ("scenario", "sentence"),
    [
        (
            ["herding_three"],
            "1 herder gathered all 3 targets into the zone in {time} s ({steps:,} steps).",
        ),
        (
            ["herding_three", "steps=1000"],
            "1 herder and 3 targets were simulated for 20 s (1,000 steps), "
            "ending with 1 of 3 targets contained.",
        ),
        (
            ["swarm_midpoint"],
            "200 swarm agents came to rest after {time} s ({steps} steps), ending with 1 cluster.",
        ),
        (
            ["swarm_midpoint", "steps=1", "swarm.cluster_distance=1"],
            "200 swarm agents did not come to rest in 0.01 s (1 step), ending with 1 cluster.",
        ),
    ],
)
def test_the_outcome_is_one_sentence(drover, view, scenario, sentence):
    run = drover.run(*scenario)
    summary = json.loads((run / "summary.json").read_text())
    assert view(run).text("#outcome") == sentence.format(**summary)


def test_users_text_stays_text_and_the_command_repeats_the_run(drover, view):
    run = drover.run(f"# {NAME}\nsteps = 5\n[cows]\ncount = 3", out=NAME)
    viewer = view(run)
    assert viewer.text("#name") == run.name
    assert viewer.page.title() == f"{run.name} · drover"
    assert viewer.text("#scenario").startswith(f"# {NAME}\n")
    assert viewer.page.locator("b").count() == 0

    program, *arguments = shlex.split(viewer.text("#repeat"))
    assert program == "drover"
    assert json.loads(drover(*arguments, "--json").stdout)["state_hash"] in viewer.text("#facts")


def test_a_name_that_is_not_utf8_is_shown_with_escapes(drover, view):
    assert view(drover.run("herding_one", out="caf\udce9\x1b")).text("#name") == r"caf\xe9\x1b"


def test_an_interrupted_run_has_a_page_until_it_is_resumed(drover, view):
    process = drover.start()
    process.send_signal(signal.SIGINT)
    assert process.communicate()[0].endswith("\nrun/report.html\n")
    run = drover.folder / "run"
    steps = json.loads((run / "summary.json").read_text())["steps"]
    viewer = view(run)
    assert viewer.text("#outcome").startswith(
        f"The run of 5 cows was interrupted at step {steps:,} of"
    )
    assert viewer.text("#resume") == "drover resume run"
    assert viewer.scrub(viewer.frames - 1) == steps

    assert drover("resume", "run", f"--set=steps={steps + 1}").stdout.endswith(
        "\nrun/report.html\n"
    )
    viewer = view(run)
    assert viewer.scrub(viewer.frames - 1) == steps + 1
    assert viewer.page.is_hidden("#resuming")


def test_a_run_under_way_and_a_killed_one_show_their_frames(drover, view):
    process = drover.start()
    run = drover.folder / "run"
    try:
        process.send_signal(signal.SIGSTOP)
        drover("report", "run")
    finally:
        process.kill()
        process.communicate()
    under_way = (run / "report.html").read_text()

    assert drover("report", "run").stdout == "run/report.html\n"
    assert "is unfinished" in under_way
    assert "Only the last state of this run" not in under_way
    viewer = view(run)
    assert "is unfinished, and saved up to step" in viewer.text("#outcome")
    assert viewer.scrub(viewer.frames - 1) == max(drover.export(run)) >= 200
    assert "–" not in viewer.readings().values()


def test_a_failed_run_shows_its_error(drover, view):
    run = drover.run("herding_one", "herders.damping=1000", "output.snapshot_every=10", status=1)
    error = json.loads((run / "summary.json").read_text())["error"]
    assert error in view(run).text("#outcome")


@pytest.mark.parametrize(
    ("settings", "frames", "said"),
    [
        (["output.frames_every=0"], 1, "it kept no frames"),
        (["output.metrics_every=0"], 21, "30 cows were simulated for 20 s"),
        (["steps=0"], 1, "for 0 s (0 steps)"),
        (["cows.count=1"], 21, "1 cow was simulated for 20 s (20 steps)."),
        (["cows.count=0"], 21, "0 cows"),
        (
            ["herders.count=2", "targets.count=4", "swarm.count=3"],
            21,
            "2 herders, 4 targets and 30 cows",
        ),
    ],
)
def test_an_unusual_run_has_a_sensible_page(drover, view, settings, frames, said):
    run = drover.run("cows", "cows.count=30", "steps=20", *settings)
    viewer = view(run)
    viewer.press("Space", "End", "t", "n", "+")
    assert viewer.frames == frames
    assert viewer.page.is_disabled("#play") == (frames == 1)
    assert said in viewer.text("#outcome") + viewer.text("#notes")
    assert "NaN" not in viewer.page.inner_html("main")
    drover("render", run, "-o", "last.svg")
    assert "nan" not in (drover.folder / "last.svg").read_text()


@pytest.mark.parametrize("sample", ["run_v1", "herds_v1"])
def test_a_run_folder_of_format_version_1_gets_a_page(drover, view, sample):
    run = shutil.copytree(ROOT / "tests/samples" / sample, drover.folder / sample)
    drover("report", run)
    viewer = view(run)
    assert [viewer.scrub(frame) for frame in range(viewer.frames)] == list(drover.export(run))


def test_the_page_can_be_left_out_and_written_later(drover):
    assert drover("run", "herding_one", "--set=output.report=false", "--out=run").stdout.endswith(
        "\nrun\n"
    )
    assert not (drover.folder / "run/report.html").exists()
    drover("report", "run", "-o", "elsewhere.html")
    drover("report", "run")
    assert (drover.folder / "run/report.html").read_text() == (
        drover.folder / "elsewhere.html"
    ).read_text()
    assert "would overwrite" in drover("report", "run", "-o", "run/metrics.csv", status=2).stderr
    assert "not a run folder" in drover("report", ".", status=2).stderr

    drover("run", "herding_one", "--set=output.report=false", "--out=run", "--force")
    assert not (drover.folder / "run/report.html").exists()


def test_metrics_saved_by_a_spreadsheet_give_the_same_page(drover):
    run = drover.run("herding_one")
    before = (run / "report.html").read_bytes()
    header, rows = (run / "metrics.csv").read_text().replace(",", ";").split("\n", 1)
    (run / "metrics.csv").write_text(
        f"{header.upper()}\n{rows.replace('.', ',')}", "utf-16", newline="\r\n"
    )
    assert drover("report", "run").stderr == ""
    assert (run / "report.html").read_bytes() == before


def test_damaged_files_cost_only_their_part_of_the_page(drover, view):
    run = drover.run("herding_one")
    (run / "metrics.csv").write_text((run / "metrics.csv").read_text().replace("\n3,", "\nthree,"))
    (run / "trajectory.h5").write_bytes(b"not HDF5")
    warnings = drover("report", "run").stderr
    assert 'run/metrics.csv:4: step: must be a number, not "three"' in warnings
    assert "run/trajectory.h5" in warnings
    viewer = view(run)
    assert "its frames cannot be read" in viewer.text("#notes")
    assert "There are no charts" in viewer.text("#notes")

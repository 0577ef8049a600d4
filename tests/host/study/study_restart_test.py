"""Studies that are killed, extended or changed."""

import json
import os
import resource
import shutil
import signal

import pytest
from studies import LONG, MIXED, journal_lines, rows, run_study, tables
from tree import SAMPLES

ONE_RUN = "[scenario]\nsteps = 1500\ncows.count = 8000\n"
SAMPLE = SAMPLES / "study_v1"


def new_runs(drover, text, *options, **more):
    return json.loads(run_study(drover, text, "--json", *options, **more).stdout)["new_runs"]


def test_a_killed_study_does_only_the_rest_and_admits_no_second_process(drover):
    (drover.folder / "study.toml").write_text(LONG)
    with drover.paused("study", "study.toml", "--out=out", path="journal/", bytes=100_000):
        assert "another drover process" in run_study(drover, LONG, "--force", status=2).stderr
    journal = next(drover.folder.glob("out/journal/*"))
    damaged = journal.read_bytes().replace(b"converged", b"convergeD", 1)
    journal.write_bytes(damaged[:-20])
    kept = journal_lines(drover.folder / "out") - 1
    assert "unfinished" in drover("report", "out", "-o", "-").stdout
    assert new_runs(drover, LONG) == 1500 - kept < 1410
    run_study(drover, LONG, out="whole")
    assert tables(drover) == tables(drover, "whole")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_long_run_goes_on_from_its_snapshot(drover, number):
    text = ONE_RUN + "output.snapshot_every = 200"
    env = drover.shimmed(signal=int(number), path="out/unfinished/")
    run_study(drover, text, env=env, status=-number if number == signal.SIGKILL else 128 + number)
    assert "goes on from step" in run_study(drover, ONE_RUN).stderr
    run_study(drover, ONE_RUN, out="whole")
    assert tables(drover) == tables(drover, "whole")
    curves = ("--plot=curves", "--metric=cows.spread")
    for out in ("out", "whole"):
        drover("render", out, *curves, "-o", f"{out}.svg")
    assert (drover.folder / "out.svg").read_text() == (drover.folder / "whole.svg").read_text()
    assert not (drover.folder / "out/unfinished").exists()


def test_a_full_disk_loses_no_finished_run(drover):
    (drover.folder / "study.toml").write_text(MIXED)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    # ThreadSanitizer would crash if the size limit truncated its temporary file.
    env = os.environ | {"TMPDIR": os.devnull}
    for out in range(20):  # repeated so that the threads hit the limit in different orders
        words = "study", "study.toml", f"--out={out}", "--threads=4"
        failed = drover(*words, status=1, preexec_fn=limit, env=env)
        assert f"cannot write {out}/journal/" in failed.stderr
        kept = journal_lines(drover.folder / str(out))
        done = run_study(drover, MIXED, "--json", out=out)
        assert "damaged" not in done.stderr
        assert json.loads(done.stdout)["new_runs"] == 84 - kept < 84


def test_more_replicates_and_values_add_only_their_runs(drover):
    assert new_runs(drover, MIXED) == 84
    assert new_runs(drover, MIXED + "# A comment", "--set=output.report=false") == 0
    more = MIXED.replace("= 7", "= 9").replace("[10, 40, 50]", "[5e1, 20, 10.0, 40]")
    assert json.loads(run_study(drover, more, "--dry-run", "--json").stdout)["done"] == 84
    assert new_runs(drover, more) == 144 - 84
    run_study(drover, more, out="whole")
    assert tables(drover) == tables(drover, "whole")
    assert new_runs(drover, MIXED) == 0
    assert len(rows(drover)) == 84


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("swarm.perception_radius=0.5", "swarm.perception_radius was 0.4 and is now 0.5"),
        ("swarm.speed=1", "swarm.speed was not set and is now 1"),
        ("seed=3", "seed was 1 and is now 3"),
        ("sweep.swarm.speed=[1, 2]", "now varies swarm.goal,"),
    ],
)
def test_a_changed_study_is_refused_with_the_difference(drover, option, message):
    run_study(drover, MIXED)
    before = tables(drover)
    assert message in run_study(drover, MIXED, f"--set={option}", status=2).stderr
    assert tables(drover) == before
    (drover.folder / "out/notes.txt").write_text("mine")
    assert new_runs(drover, MIXED, f"--set={option}", "--force") >= 84
    assert (drover.folder / "out/notes.txt").read_text() == "mine"


def test_a_file_of_agents_is_copied_and_may_not_change(drover):
    text = "[scenario]\nsteps = 3\nswarm.agents = 'start.csv'"
    start = drover.folder / "start.csv"
    start.write_text("x,y\n0.1,0.2\n0.3,0.4\n0.5,0.9\n")
    run_study(drover, text)
    assert new_runs(drover, text) == 0
    start.write_text("x,y\n0.1,0.2\n0.3,0.4\n0.5,0.8\n")
    assert "start.csv has other contents" in run_study(drover, text, status=2).stderr
    row = rows(drover)[0]
    again = drover("run", "out/scenario.toml", f"--set=seed={row['seed']}", "--no-output")
    assert row["state_hash"] in again.stdout


def test_a_study_of_format_version_1_still_opens_and_goes_on(drover):
    shutil.copytree(SAMPLE, drover.folder / "out")
    text = (SAMPLE / "study.toml").read_text()
    drover("report", "out")
    done = run_study(drover, text, "--json")
    assert "goes on from step" in done.stderr
    assert json.loads(done.stdout)["new_runs"] == 1
    assert rows(drover) == rows(drover, "study_v1_runs.csv", os.fspath(SAMPLE.parent))

    resolved = drover.folder / "out/resolved.toml"
    resolved.write_text(resolved.read_text().replace("format_version = 1", "format_version = 99"))
    assert "has format version 99" in run_study(drover, text, status=2).stderr

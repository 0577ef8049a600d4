"""Tests a run folder that is shared with other processes, other nodes or files of other runs."""

import fcntl
import json
import os
import shutil
import signal
import threading
import time

import pytest
from studies import MIXED, run_study, tables

RUN = "run", "cows_few", "--set=steps=600", "--set=output.snapshot_every=200", "--backend=cpu"
MIDWAY = {"path": "step_000000200.h5"}


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def results(folder):
    return [(folder / name).read_bytes() for name in ("metrics.csv", "trajectory.h5")]


def go_on(process):
    process.send_signal(signal.SIGCONT)
    return process.communicate()


@pytest.fixture
def whole(drover):
    drover(*RUN, "--out=whole")
    return drover.folder / "whole"


@pytest.mark.parametrize("locks", ["", "local", "absent"])
def test_readers_leave_a_run_under_way_alone_and_writers_are_refused(drover, whole, locks):
    run, env = drover.folder / "run", drover.shimmed(flock=locks)
    with drover.paused(*RUN, "--out=run", flock=locks, **MIDWAY) as process:
        before = contents(run)
        exported = drover("export", "run", env=env).stdout
        drover("render", "run", "--paths", "-o", "paths.svg", env=env)
        for words in (["resume", "run"], [*RUN, "--out=run", "--force"]):
            assert "another drover process" in drover(*words, env=env, status=2).stderr
        assert contents(run) == before
        drover("report", "run", env=env)
        go_on(process)
    assert exported.splitlines()[-1].startswith("200,")
    assert drover("export", "whole").stdout.startswith(exported)
    assert results(run) == results(whole)
    assert "is unfinished" not in (run / "report.html").read_text()
    assert sorted(os.listdir(run)) == sorted(os.listdir(whole))


@pytest.mark.parametrize("locks", ["", "absent"])
def test_a_killed_run_and_a_copy_of_a_live_one_resume(drover, whole, locks):
    env = drover.shimmed(flock=locks)
    with drover.paused(*RUN, "--out=run", flock=locks, **MIDWAY):
        shutil.copytree(drover.folder / "run", drover.folder / "copy")
        drover("resume", "copy", env=env)
    frames = contents(drover.folder / "run/frames")
    drover("export", "run", env=env)
    assert (drover.folder / "run/trajectory.h5").exists()
    assert contents(drover.folder / "run/frames") == frames
    drover("resume", "run", env=env)
    assert results(drover.folder / "run") == results(drover.folder / "copy") == results(whole)


def test_a_holder_on_another_node_counts_as_alive_while_it_touches_the_lock(drover, whole):
    with drover.paused(*RUN, "--out=run", **MIDWAY):
        pass
    lock = drover.folder / "run/.drover-lock"
    lock.write_text("another-boot " + lock.read_text().split(" ", 1)[1])
    done = threading.Event()

    def touch():
        while not done.wait(0.1):
            lock.touch()

    holder = threading.Thread(target=touch)
    holder.start()
    try:
        drover("export", "run")
        assert not (drover.folder / "run/trajectory.h5").exists()
        assert "another drover process" in drover("resume", "run", status=2).stderr
    finally:
        done.set()
        holder.join()
    os.utime(lock, (time.time() - 120,) * 2)
    drover("resume", "run")
    assert results(drover.folder / "run") == results(whole)


@pytest.mark.parametrize("closed", [(0, 2), (2,), (0, 1, 2)])
def test_messages_to_closed_streams_land_in_no_file(drover, whole, closed):
    def close():
        for descriptor in closed:
            os.close(descriptor)

    drover(*RUN, "--out=run", preexec_fn=close, status=1 if 1 in closed else 0)
    assert results(drover.folder / "run") == results(whole)


def test_a_renamed_run_goes_on_and_leaves_the_heir_of_its_name_alone(drover, whole):
    with drover.paused(*RUN, "--out=run", **MIDWAY) as process:
        (drover.folder / "run").rename(drover.folder / "moved")
        heir = contents(drover.run("herding_one"))
        out, _ = go_on(process)
    assert out.endswith("/moved/report.html\n")
    assert results(drover.folder / "moved") == results(whole)
    assert contents(drover.folder / "run") == heir


def test_a_deleted_run_says_so_and_gives_no_advice_to_resume(drover):
    with drover.paused(*RUN, "--out=run", **MIDWAY) as process:
        shutil.rmtree(drover.folder / "run")
        _, errors = go_on(process)
    assert process.returncode == 1
    assert "run: this folder has been deleted" in errors
    assert "resume" not in errors


def test_a_renamed_study_goes_on(drover):
    run_study(drover, MIXED, out="whole")
    with drover.paused("study", "study.toml", "--out=out", "--json", path="journal/") as process:
        (drover.folder / "out").rename(drover.folder / "moved")
        assert json.loads(go_on(process)[0])["folder"].endswith("/moved")
    assert tables(drover, "moved") == tables(drover, "whole")


@pytest.mark.parametrize(
    ("other", "evidence"),
    [
        (("cows_few", "steps=600", "seed=2"), "its seed is 2, not 1"),
        (("cows_few", "steps=600", "cows.damping=0.5"), "its cows.damping is 0.5, not 0.8"),
        (("herding_one",), "its dt is 0.02, not 1"),
    ],
)
def test_a_trajectory_of_another_run_is_named_as_such(drover, whole, other, evidence):
    shutil.copy(drover.run(*other) / "trajectory.h5", whole)
    before = contents(whole)
    for words in (["export", "whole"], ["resume", "whole", "--set=steps=700"]):
        assert (
            f"trajectory.h5: this is from another run: {evidence}"
            in drover(*words, status=2).stderr
        )
    assert evidence in drover("report", "whole", "-o", "page.html").stderr
    assert contents(whole) == before
    shutil.rmtree(whole / "snapshots")
    assert evidence in drover("export", "whole", status=2).stderr


def test_files_of_a_run_from_other_agents_are_named_as_such(drover):
    for name, x in (("a", 0.1), ("b", 0.2)):
        (drover.folder / "start.csv").write_text(f"x,y\n{x},0\n0.5,0.5\n1,0\n")
        drover.run("steps = 9\nswarm.agents = 'start.csv'\n", out=name)
    for name, words, status, message in [
        ("trajectory.h5", ["export"], 2, "swarm.x at step 9 is not that of the snapshot"),
        ("metrics.csv", ["resume", "--set=steps=12"], 2, "metrics.csv:10: this row is not that of"),
        ("metrics.csv", ["report"], 0, "this file is from another run"),
        ("summary.json", ["report"], 0, "summary.json is from another run"),
    ]:
        mixed = shutil.copytree(drover.folder / "a", drover.folder / "mixed", dirs_exist_ok=True)
        shutil.copy(drover.folder / "b" / name, mixed)
        assert message in drover(*words, "mixed", status=status).stderr


def test_a_trajectory_outlasts_its_last_snapshot_and_an_edited_scenario(drover, whole):
    frames = drover("export", "whole").stdout
    (whole / "snapshots/step_000000600.h5").unlink()
    assert drover("export", "whole").stdout == frames
    scenario = whole / "resolved.toml"
    scenario.write_text(scenario.read_text().replace("seed = 1\n", "seed = 2\n"))
    assert drover("export", "whole").stdout == frames


def test_a_killed_run_is_exported_beside_a_damaged_trajectory(drover, whole):
    with drover.paused(*RUN, "--out=run", **MIDWAY) as process:
        process.kill()
        process.communicate()
    (drover.folder / "run/trajectory.h5").write_text("damaged")
    done = drover("export", "run")
    assert "kept as run/trajectory.h5.unreadable" in done.stderr
    assert done.stdout.splitlines()[-1].startswith("200,")
    assert drover("export", "whole").stdout.startswith(done.stdout)


def test_the_lock_of_the_first_release_is_heeded(drover, whole):
    folder = os.open(whole, os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    assert "another drover process" in drover("resume", "whole", status=2).stderr
    os.close(folder)


def test_a_deleted_trajectory_is_named_as_lost(drover):
    run = drover.run("cows_few", "steps=200")
    (run / "trajectory.h5").unlink()
    assert "trajectory.h5 is missing" in drover("export", "run", status=2).stderr
    for words in (["resume"], ["resume", "--set=steps=210"], ["export"]):
        assert "run lacks 200 frames" in drover(*words, "run").stderr
    assert list(drover.export(run)) == list(range(200, 211))


@pytest.mark.parametrize(
    "settings",
    [
        ("followers_ring", "followers.law=speed", "duration=100"),  # more than a lap
        ("followers", "duration=100"),
        ("herding_three", "steps=900"),
        ("walkers", "walkers.count=50", "steps=100"),
        ("cows_driven", "cows.count=50", "steps=50"),
        ("swarm_relay", "swarm.count=50", "steps=50"),
    ],
    ids=lambda settings: settings[0],
)
def test_the_final_export_reads_back_to_the_same_bits(drover, settings):
    summary = json.loads((drover.run(*settings) / "summary.json").read_text())
    drover("export", "run", "--final", "-o", "last.csv")
    populations = {name.split(".")[0] for name in summary["metrics"]}
    agents = [f"--set={name}.agents=last.csv" for name in populations]
    again = drover("run", "run/resolved.toml", *agents, "--set=steps=0", "--no-output", "--json")
    assert json.loads(again.stdout)["state_hash"] == summary["state_hash"]


def test_an_exported_follower_that_was_moved_starts_where_it_was_put(drover):
    drover.run("followers")
    header, row = drover("export", "run", "--final").stdout.splitlines()
    cells = dict(zip(header.split(","), row.split(","), strict=True)) | {"x": "40.5"}
    (drover.folder / "last.csv").write_text(f"{header}\n{','.join(cells.values())}\n")
    again = drover.run("followers", "followers.agents=last.csv", "steps=0", out="again")
    assert drover.export(again)[0][0]["x"] == 40.5

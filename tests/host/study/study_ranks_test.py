"""Studies under mpirun."""

import json
import signal

import pytest
from studies import HERDS, LONG, MIXED, journal_lines, rows, run_study, tables

SEARCH = HERDS + "[search]\nkey = 'steps'\nrange = [100, 900]\nshare = 0.5"


def mpirun(ranks):
    return ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks))


@pytest.mark.parametrize("text", [MIXED, SEARCH])
def test_ranks_give_the_tables_of_one_process(drover, text):
    run_study(drover, text)
    for ranks in (1, 2, 4):
        done = run_study(drover, text, "--json", launcher=mpirun(ranks), out=ranks)
        said = json.loads(done.stdout)
        assert said["ranks"] == ranks
        assert said["runs"] == journal_lines(drover.folder / str(ranks))
        assert tables(drover, str(ranks)) == tables(drover)


@pytest.mark.parametrize(
    ("rank", "number"), [(0, signal.SIGKILL), (1, signal.SIGKILL), (1, signal.SIGTERM)]
)
def test_a_study_survives_the_end_of_any_rank(drover, rank, number):
    env = drover.shimmed(signal=int(number), path="journal/", rank=rank)
    run_study(drover, LONG, launcher=mpirun(2), env=env, status=128 + number)
    kept = journal_lines(drover.folder / "out")
    done = run_study(drover, LONG, "--json", launcher=mpirun(4))
    assert json.loads(done.stdout)["new_runs"] == 1500 - kept
    assert {"0", "1"} <= {row["rank"] for row in rows(drover, "timings.csv")}
    run_study(drover, LONG, out="whole")
    assert tables(drover) == tables(drover, "whole")


def test_an_error_is_told_once_and_gives_its_status(drover):
    bad = run_study(drover, MIXED, "--set=dt=-1", launcher=mpirun(2), status=2)
    assert bad.stderr.count("dt: must be a number") == 1
    failed = run_study(drover, HERDS, "--set=herders.damping=1e8", launcher=mpirun(2), status=1)
    assert failed.stderr.count("runs failed") == 1

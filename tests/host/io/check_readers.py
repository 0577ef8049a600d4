"""The HDF5 files of a run open in h5py and xarray, and hold what `drover export` gives."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import xarray as xr


def drover(*words):
    return subprocess.run([sys.argv[1], *words], check=True, capture_output=True).stdout


def exported(*words):
    return pd.read_csv(io.BytesIO(drover("export", *words)))


def check(folder):
    drover("run", "swarm_inbetween", "--set", "steps=30", "--out", folder)
    frames = exported(folder)
    last = exported(folder, "--final")
    snapshot = folder / "snapshots/step_000000030.h5"

    with h5py.File(folder / "trajectory.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["scenario"] == (folder / "resolved.toml").read_text()
        assert np.array_equal(file["swarm_y"][:].ravel(), frames.y.astype("float32"))

    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(folder / "trajectory.h5", engine=engine) as run:
            assert run.swarm_x.dims == ("step", "swarm_id")
            assert run.swarm_speed.attrs["units"] == "m/s"
            assert run.swarm_x.sel(step=7).time == 0.07
            assert np.array_equal(run.swarm_x.sel(step=30), last.x.astype("float32"))
        with xr.open_dataset(snapshot, engine=engine) as state:
            assert np.array_equal(state.swarm_target_b, last.target_b)
    for path in (folder / "trajectory.h5", snapshot):
        with xr.open_dataset(path) as guessed:
            assert guessed.sizes["swarm_id"] == 2000


def check_herds(folder):
    drover("run", "cows_driven", "--set", "steps=8", "--set", "herders.count=0", "--out", folder)
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(folder / "trajectory.h5", engine=engine) as run:
            assert run.herders_x.shape == (9, 0)
            assert np.array_equal(run.cows_x[-1], exported(folder, "--final").x.astype("float32"))


def check_followers(folder):
    drover("run", "followers_ring", "--set", "steps=8", "--out", folder)
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(folder / "trajectory.h5", engine=engine) as run:
            assert np.allclose(run.followers_x[-1], exported(folder, "--final").x, rtol=1e-14)
        with xr.open_dataset(folder / "snapshots/step_000000008.h5", engine=engine) as state:
            assert state.followers_history.shape == (92, 30)


def check_study(folder):
    drover("study", "projection", "--set", "replicates=3", "--set", "steps=900", "--out", folder)
    runs = pd.read_csv(folder / "runs.csv")
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(folder / "curves.h5", engine=engine) as curves:
            last = curves.to_dataframe().groupby("run").last()
            assert np.array_equal(last.step, runs.steps)
            assert np.array_equal(last.combination, runs.index // 3)
            assert np.allclose(last.swarm_spread, runs["swarm.spread"])


with tempfile.TemporaryDirectory() as scratch:
    check(Path(scratch) / "swarm")
    check_herds(Path(scratch) / "herds")
    check_followers(Path(scratch) / "followers")
    check_study(Path(scratch) / "study")
print("h5py and xarray read the trajectory, the snapshot and the curves")

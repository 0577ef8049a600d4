"""Plots the steps that a swarm takes to come to rest against its size, as convergence.png."""

import matplotlib.pyplot as plt

import drover

runs = drover.study(
    {
        "scenario": {"swarm": {"goal": "midpoint"}, "stop": {"mean_speed_below": 1e-3}},
        "replicates": 20,
        "sweep": {"swarm.count": [10, 30, 100, 300, 1000, 3000, 10_000]},
    },
    out="runs/convergence_plot",
)
steps = runs.groupby("swarm.count")["steps"]
median = steps.median()

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
axes.fill_between(
    median.index, steps.quantile(0.1), steps.quantile(0.9), alpha=0.25, label="80% of the runs"
)
axes.plot(median, "o-", label="median")
axes.set(xscale="log", xlabel="agents", ylabel="steps to convergence", ylim=(0, None))
axes.legend()
figure.savefig("convergence.png", dpi=150)
print("convergence.png")

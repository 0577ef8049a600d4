"""How each model looks on the page."""

import itertools

import numpy as np
import pytest
from viewer import nearest_distances

# One target of each state, and a herder that stands still.
STATES = """steps = 1
[herders]
agents = [{ x = -30, y = 20, heading_deg = 120 }]
speed = 0
[targets]
agents = [
  { x = 30, y = 20, vx = 0 },
  { x = 30, y = -20, vx = 2 },
  { x = -24, y = 20, vx = 0 },
  { x = 1, y = 1, vx = 0.05 },
]
"""

# Matrices that simulate colour vision deficiencies in linear RGB, from Machado, Oliveira and
# Fernandes (2009), at severity 1.
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def cielab(colour, vision):
    value = np.asarray(colour) / 255
    linear = np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    xyz = to_xyz @ np.clip(np.array(vision) @ linear, 0, 1) / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def colours_at(viewer, agents):
    pixels = viewer.pixels()
    return [pixels[int(y), int(x)].tolist() for x, y in viewer.places(agents)]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_targets_have_the_colours_of_their_states(drover, view, scheme):
    run = drover.run(STATES)
    viewer = view(run, color_scheme=scheme)
    legend = viewer.legend()
    expected = [
        legend[key][0].tolist() for key in ("targets at rest", "coasting", "fleeing", "contained")
    ]
    assert colours_at(viewer, drover.export(run, "--type=targets")[0]) == expected

    def is_dark():
        return max(colours_at(viewer, [{"x": 0, "y": 30}])[0]) < 60

    assert is_dark() == (scheme == "dark")
    viewer.page.click("#theme")
    viewer.settle()
    assert is_dark() == (scheme == "light")


def test_a_herder_points_along_its_heading_and_the_zone_has_its_radius(drover, view):
    viewer = view(drover.run(STATES, "zone.radius=11", "zone.margin=1"))
    offsets = viewer.inked(viewer.legend()["herders"][0]) - viewer.places([{"x": -30, "y": 20}])[0]
    offsets = offsets[np.hypot(*offsets.T) < 20] * [1, -1]
    rear = -offsets.mean(axis=0)  # an arrowhead's centroid lies behind its centre
    assert np.degrees(np.arctan2(rear[1], rear[0])) == pytest.approx(120, abs=20)

    inside, outside, paper = colours_at(viewer, [{"x": x, "y": 0} for x in (-11.5, -12.5, -20)])
    assert inside != paper
    assert outside == paper


def test_small_arrowheads_of_many_herders_point_along_their_headings(drover, view):
    places = [{"x": x, "y": y} for x in range(-56, 57, 4) for y in range(-42, 43, 4)]

    def centre_of_ink(heading):
        row = "{{ x = {x}, y = {y}, heading_deg = {heading} }}"
        agents = ", ".join(row.format(**at, heading=heading) for at in places)
        scenario = f"steps = 1\ntargets.count = 0\nherders.agents = [{agents}]"
        viewer = view(drover.run(scenario, out=str(heading)))
        inked = viewer.inked(viewer.legend()["herders"][0], within=130)
        offsets = (inked[:, None] - viewer.places(places)).reshape(-1, 2)
        return offsets[np.hypot(*offsets.T) < 6].mean(axis=0) * [1, -1]

    x, y = centre_of_ink(300) - centre_of_ink(120)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(120, abs=15)


def test_swarm_agents_have_the_colours_of_their_clusters(drover, view):
    xs = [0.1, 0.15, 0.5, 0.55, 0.6, 0.9]
    agents = ", ".join(f"{{ x = {x}, y = 0.5 }}" for x in xs)
    run = drover.run(f"steps = 1\n[swarm]\nspeed = 0\ncluster_distance = 0.06\nagents = [{agents}]")
    viewer = view(run)
    largest, second = (
        hue.tolist() for hue in viewer.legend()["at the end, 2 clusters of two or more"]
    )
    alone = viewer.legend()["1 cluster of one"][0].tolist()
    assert colours_at(viewer, drover.export(run)[0]) == [second] * 2 + [largest] * 3 + [alone]
    assert viewer.text("#outcome").endswith("ending with 3 clusters.")


def test_the_field_has_arrows_where_it_is_strong(drover, view):
    field = "cows.gaussians=[{ centre = [50, 150], weight = [0.05, 0] }]"
    viewer = view(drover.run("cows", "cows.count=0", "steps=1", field, "cows.width=12"))
    assert "field, up to 0.05 m/s a step" in viewer.text("#legend")
    centre, edge = viewer.places([{"x": 50, "y": 150}, {"x": 86, "y": 150}])
    inked = viewer.inked([100, 100, 100], within=70)
    inked = inked[nearest_distances(inked, centre[None]) < 1.3 * (edge - centre)[0]]
    assert inked.mean(axis=0) == pytest.approx(centre, abs=5)
    longest = inked[nearest_distances(inked, centre[None]) < 9]
    assert np.ptp(longest[:, 0]) > 2 * np.ptp(longest[:, 1])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_colour_blind_readers_can_tell_all_colours_apart(drover, view, scheme):
    viewer = view(drover.run("swarm_tailgating"), color_scheme=scheme)
    colours = [
        *itertools.chain(*viewer.legend().values()),
        *colours_at(viewer, [{"x": 0.01, "y": 0.5}]),
    ]
    assert len(colours) == 8
    for name, vision in VISIONS.items():
        for one, other in itertools.combinations(colours, 2):
            distance = np.linalg.norm(cielab(one, vision) - cielab(other, vision))
            assert distance > 14, (name, one, other)  # a CIELAB distance of 2.3 is just noticeable

"""Checks `drover render` against `drover export` and metrics.csv."""

import itertools
import json
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence
from viewer import nearest_distances, number, scale_from

SVG = "{http://www.w3.org/2000/svg}"
SHORT_SWARM = ("swarm_tailgating", "swarm.count=12", "steps=100", "output.frames_every=10")


class Figure:
    """A rendered SVG with one plot, whose axes convert its coordinates to data values."""

    def __init__(self, drover, run, *options):
        drover("render", run, "-o", "figure.svg", *options)
        self.root = ElementTree.parse(drover.folder / "figure.svg").getroot()
        self.plot = self.root.find(f"{SVG}g[@clip-path]") or self.root
        self.texts = {text.text: text for text in self.root.iter(f"{SVG}text")}

    def ticks(self, axis):
        """Yields each tick's label and position. In the SVG, the label follows a short line."""
        for line, label in itertools.pairwise(self.root):
            if line.tag != f"{SVG}polyline" or label.tag != f"{SVG}text" or len(points(line)) != 2:
                continue
            start, end = points(line)
            if start[axis] == end[axis] and abs(start - end)[1 - axis] == pytest.approx(3.5):
                yield label.text, start[axis]

    def places(self, rows, x="x", y="y"):
        to_x, to_y = scale_from(self.ticks(0)), scale_from(self.ticks(1))
        return np.array([[to_x(row[x]), to_y(row[y])] for row in rows])

    def dots(self):
        return np.array(
            [
                [float(dot.get(key)) for key in ("cx", "cy")]
                for dot in self.plot.iter(f"{SVG}circle")
            ]
        )

    def lines(self):
        return [points(line) for line in self.plot.iter(f"{SVG}polyline")]


def points(shape):
    return np.array([pair.split(",") for pair in shape.get("points").split()], dtype=float)


def pixels(image):
    return np.asarray(image.convert("RGB")).astype(int)


def rendered(drover, run, *options):
    drover("render", run, "-o", "figure.png", *options)
    return pixels(Image.open(drover.folder / "figure.png"))


@pytest.mark.parametrize("step", [0, 30, 37, 100])
def test_any_step_has_the_positions_of_a_run_that_ends_there(drover, step):
    agents = drover.export(drover.run(*SHORT_SWARM, f"steps={step}", out="short"), "--final")[step]
    figure = Figure(drover, drover.run(*SHORT_SWARM), f"--step={step}")
    assert len(figure.dots()) == len(agents)
    assert nearest_distances(figure.places(agents), figure.dots()).max() < 0.03
    assert {"x (m)", "y (m)", "0.1 m", f"t = {step / 100:.2f} s"} <= set(figure.texts)


def test_a_png_has_the_dots_of_the_svg(drover):
    run = drover.run(*SHORT_SWARM)
    dots = Figure(drover, run, "--view=0.2,0.1,0.9,0.8").dots()
    image = rendered(drover, run, "--view=0.2,0.1,0.9,0.8", "--width=960", "--dark")
    assert image.shape[1] == 960
    assert image[0, 0].max() < 40
    assert all(image[int(2 * y), int(2 * x)].max() > 100 for x, y in dots)


def test_paths_pass_through_every_frame_up_to_the_step(drover):
    run = drover.run(*SHORT_SWARM)
    frames = drover.export(run)
    figure = Figure(drover, run, "--paths", "--step=60")
    assert len(figure.lines()) == 12
    for agent, line in enumerate(figure.lines()):
        path = figure.places([frames[step][agent] for step in range(0, 70, 10)])
        assert nearest_distances(path, line).max() < 0.25
        assert nearest_distances(line, path).max() < 0.03


def test_arrows_show_the_direction_and_strength_of_the_field(drover):
    field = "cows.gaussians=[{ centre = [100, 100], weight = [0.03, -0.04] }]"
    figure = Figure(drover, drover.run("cows", "cows.count=0", "steps=1", field, "cows.width=30"))
    tips = np.array(
        [points(head)[0] for head in figure.plot.iter(f"{SVG}polygon") if len(points(head)) == 3]
    )
    tails = np.array([line[0] for line in figure.lines()])
    lengths = np.hypot(*(tips - tails).T)
    assert (tips - tails) / lengths[:, None] == pytest.approx(
        np.tile([0.6, 0.8], (len(tips), 1)), abs=0.02
    )
    centre, width_away = figure.places([{"x": 100, "y": 100}, {"x": 130, "y": 100}])
    widths = nearest_distances((tips + tails) / 2, centre[None]) / (width_away - centre)[0]
    assert lengths / lengths.max() == pytest.approx(np.exp(-(widths**2) / 2), abs=0.01)


def test_a_dense_crowd_is_drawn_as_the_density_that_its_bar_gives(drover):
    # There are 25,000 cows at one per 25 m² and, beside them, 1,000 cows at one per 100 m².
    rows = [(5 * x + 2, 5 * y + 2) for x in range(125) for y in range(200)]
    rows += [(10 * x + 705, 10 * y + 305) for x in range(25) for y in range(40)]
    (drover.folder / "cows.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    run = drover.run(
        'steps = 0\n[world]\nmax = [1000, 1000]\n[cows]\ngaussians = []\nagents = "cows.csv"'
    )
    figure = Figure(drover, run)
    assert len(figure.dots()) == 0
    assert "cows per m²" in figure.texts
    assert len(Figure(drover, run, "--crowds=dots").dots()) == len(rows)

    image = rendered(drover, run, "--width=960")
    sparse, dense, empty = (
        image[2 * y - 20 : 2 * y + 20, 2 * x - 20 : 2 * x + 20].mean(axis=(0, 1))
        for x, y in figure.places(
            [{"x": 830, "y": 500}, {"x": 300, "y": 500}, {"x": 830, "y": 100}]
        ).astype(int)
    )
    tick = figure.texts["0.01"]
    assert sparse == pytest.approx(
        image[int(2 * float(tick.get("y"))) - 30, int(2 * float(tick.get("x")))], abs=4
    )
    assert dense.sum() < sparse.sum() < empty.sum() == 3 * 255


def test_a_metric_keeps_its_ends_and_extremes_when_it_is_thinned(drover):
    run = drover.run("cows_few", "steps=5000")
    figure = Figure(drover, run, "--metric=Cows.Mean_Speed")
    assert {"Cows: mean speed (m/s)", "Time (s)"} <= set(figure.texts)
    curve = max(figure.lines(), key=len)
    rows = figure.places(drover.metrics(run).values(), "time", "cows.mean_speed")
    assert 600 < len(curve) < 1300
    assert nearest_distances(curve, rows).max() < 0.03
    assert (
        nearest_distances(rows[[0, rows[:, 1].argmin(), rows[:, 1].argmax(), -1]], curve).max()
        < 0.03
    )


def test_a_logarithmic_axis_spaces_the_powers_of_ten_evenly(drover):
    run = drover.run("swarm_midpoint")
    figure = Figure(drover, run, "--metric=swarm.spread", "--log")
    to_y = scale_from((str(np.log10(number(label))), y) for label, y in figure.ticks(1))
    spreads = [row["swarm.spread"] for row in drover.metrics(run).values()]
    assert max(figure.lines(), key=len)[[0, -1], 1] == pytest.approx(
        to_y(np.log10(spreads)[[0, -1]]), abs=0.03
    )


def test_a_gif_has_the_frames_of_the_run(drover):
    run = drover.run("herding_three", "output.frames_every=100", "steps=2000")
    drover("render", run, "-o", "film.gif", "--fps=10", "--frames=11", "--paths", "--width=480")
    with Image.open(drover.folder / "film.gif") as film:
        frames = [(pixels(frame), frame.info["duration"]) for frame in ImageSequence.Iterator(film)]
    assert [duration for _, duration in frames] == [100] * 10 + [1500]
    for index in (0, 4, 10):
        expected = rendered(drover, run, f"--step={200 * index}", "--paths", "--width=480")
        assert np.mean(np.abs(frames[index][0] - expected).max(axis=2) > 12) < 0.001


def test_an_mp4_has_the_frames_of_the_run_whatever_its_name(drover):
    run = drover.run("herding_three", "output.frames_every=100", "steps=1000")
    name = "-x concat:%d;$(touch a) `touch b` 'c'.MP4"
    drover("render", run, f"--out={name}", "--width=481")
    assert sorted(path.name for path in drover.folder.iterdir()) == [name, "run"]
    film = (drover.folder / name).rename(drover.folder / "film.mp4")
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", film]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    assert (stream["codec_name"], stream["pix_fmt"]) == ("h264", "yuv420p")
    assert (stream["nb_frames"], stream["width"], stream["r_frame_rate"]) == ("11", 482, "25/1")

    raw = subprocess.check_output(
        ["ffmpeg", "-v", "error", "-i", film, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    )
    frames = np.frombuffer(raw, np.uint8).reshape(11, -1, 482, 3)
    expected = rendered(drover, run, "--step=700", "--width=481")
    assert np.argmin([np.square(frame[:300, :481] - expected[:300]).sum() for frame in frames]) == 7


def test_without_a_working_ffmpeg_the_message_is_clear_and_an_older_film_stays(drover):
    run = drover.run("herding_one")
    (drover.folder / "film.mp4").write_text("older")
    alone = {"PATH": str(drover.folder)}
    message = drover("render", run, "-o", "film.mp4", status=2, env=alone).stderr
    assert "an MP4 needs the program ffmpeg, which is not on the PATH" in message
    (drover.folder / "ffmpeg").symlink_to("/bin/false")
    assert (
        "ffmpeg could not write"
        in drover("render", run, "-o", "film.mp4", status=1, env=alone).stderr
    )
    assert (drover.folder / "film.mp4").read_text() == "older"
    assert sorted(path.name for path in drover.folder.iterdir()) == ["ffmpeg", "film.mp4", "run"]


def test_users_text_stays_text(drover):
    run = drover.run("herding_one", out="<b>&\udce9")
    figure = Figure(drover, run, "--title=</script><b>&'\"\x01")
    assert figure.root.find(f"{SVG}title").text == r"<b>&\xe9"
    assert "</script><b>&'\"\\x01" in figure.texts
    assert rendered(drover, run, "--title=\udcff" + "é" * 5000).shape[1] == 1920


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "-o is missing"),
        ("-o a.jpg", "a.jpg: -o must end in .png, .svg, .gif or .mp4"),
        ("-o none/a.png", "there is no folder"),
        ("-o a.png --step 21", "--step: must be at most 20"),
        ("-o a.png --step 1.5", "--step: must be a whole number"),
        ("-o a.png --width 1e9", "--width: must be a whole number from 100 to 8000"),
        ("-o a.png --view 0,0,1", "--view: must be the lower left and upper right corners"),
        ("-o a.png --view 1,0,0,1", "--view: must be the lower left and upper right corners"),
        ("-o a.png --crowds heat", "--crowds: must be auto, dots or density"),
        ("-o a.png --metric targets.containd", 'did you mean "targets.contained"?'),
        ("-o a.png --metric targets.contained --log", "--log: targets.contained is never above 0"),
        ("-o a.png --metric targets.contained --paths", "--paths: does not go with --metric"),
        ("-o a.png --fps 5", "--fps: is for a .gif or .mp4"),
        ("-o a.gif", "this run has no film, since it kept no frames"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(drover, options, message):
    drover.run("herding_one", "steps=20", "output.frames_every=0")
    assert message in drover("render", "run", *options.split(), status=2).stderr
    assert [path.name for path in drover.folder.iterdir()] == ["run"]


@pytest.mark.parametrize(
    "scenario",
    [
        """world = { min = [500000, 5800000], max = [500200, 5800200] }
        zone = { radius = 0.1, margin = 0 }
        targets = { count = 1, start.disc = [500100, 5800100, 0] }""",
        """world = { min = [9e7, -9e7], max = [90000300, -89999850] }
        cows = { count = 50, gaussians = [], start.normal = [90000150, -89999925, 0.03] }
        herders = { count = 0, drive = "cows" }
        zone.radius = 0.2""",
        """world = { min = [9e7, 0], max = [90000008, 1e-6] }
        cows = { count = 3, width = 1, gaussians = [{ centre = [9e7, 0], weight = [1, 0] }] }""",
    ],
    ids=["a point", "a clump", "a sliver"],
)
def test_a_view_that_float32_can_hardly_resolve_is_still_drawn(drover, view, scenario):
    run = drover.run(scenario, "steps=3")
    assert view(run).frames == 4
    for name in ("a.png", "a.gif"):
        drover("render", run, "--paths", "-o", name, timeout=60)
        with Image.open(drover.folder / name) as picture:
            assert 1 / 4 < picture.height / picture.width < 4
            assert len(picture.convert("L").getcolors()) > 10

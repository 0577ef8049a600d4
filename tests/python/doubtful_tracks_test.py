"""Files that could give a wrong fit without a word get the right one, a warning or a refusal."""

import gzip
import json
import math
from datetime import timedelta
from pathlib import Path

import pytest
from fits import TRACKS, fit
from pytest import approx
from tracks_test import FIXES, NAMES, PLAIN, at, dated, figures, table, timed

INPUTS = Path(__file__).parents[1] / "inputs/tracks"


def said(drover, text, *options, model="cows", status=0):
    (drover.folder / "tracks.csv").write_text(text)
    return drover("fit", model, "tracks.csv", *options, status=status).stderr


def in_folder(name, words):
    return [INPUTS / name / word if (INPUTS / name / word).exists() else word for word in words]


# These were made with a damping of 0.6. The values are those of the same fixes in a clean file.
@pytest.mark.parametrize(
    ("name", "animals", "samples", "dt", "damping", "note"),
    [
        ("collars_merged/fixes.csv", 3, 59, 600, 0.684, 'the ids are from "collarid"'),
        ("one_way_jump/fixes.csv", 2, 150, 1, 0.576, "are left out, like a gap"),
        ("rounded_times/fixes.csv", 3, 100, 60, 0.566, "a spreadsheet's days"),
        ("folder_with_note/data", 2, 60, 60, 0.589, "readme.txt is skipped"),
    ],
)
def test_cows_are_fitted_rightly(drover, name, animals, samples, dt, damping, note):
    done = drover("fit", "cows", INPUTS / name, "--json")
    found = json.loads(done.stdout)
    assert (found["animals"], found["samples"], found["settings"]["dt"]) == (animals, samples, dt)
    assert found["mean_damping"] == approx(damping, abs=0.001)
    assert note in done.stderr


@pytest.mark.parametrize(
    ("name", "command", "messages"),
    [
        ("hours_cut_off", "fit cows fixes.csv", ["fixes.csv:54: ", "lost their hours"]),
        ("overlap_advice", "fit cows fixes.csv", ["3 periods", '"N0",', '"N1" and "N2",', '"N3",']),
        (
            "most_rows_dropped",
            "fit cows video.csv --fps=30",
            ["328 of 600", "pixels", "spike_speed"],
        ),
        ("motionless_praised", "fit cows fixes.csv", ["1 animal never moves", "0 m in 40 fixes"]),
        ("second_herder_ignored", "score game.csv", ["game.csv:1: ", "ha0x is of a second herder"]),
        (
            "cutoff_blames_set",
            "fit followers line.csv --track=line",
            ["error: the filter's default"],
        ),
        ("no_header_row", "fit walkers walk.txt --area area.wkt", ["id=1,time=2,x=3,y=4"]),
    ],
)
def test_a_refusal_names_the_cause(drover, name, command, messages):
    refusal = drover(*in_folder(name, command.split()), status=2).stderr
    assert [message for message in messages if message not in refusal] == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tabs_under_spaced_header", []),
        ("frame_column_fr", []),
        ("long_comment_header", []),
        ("no_header_row", ["--fps=10", "--columns=id=1,frame=2,x=3,y=4"]),
    ],
)
def test_the_files_of_pedestrian_trackers_are_read(drover, name, options):
    found = fit(
        drover, *in_folder(name, ["walk.txt", "--area", "area.wkt"]), *options, model="walkers"
    )
    assert (found["readings"][0]["rows"], found["readings"][0]["dropped"]) == (150, [])
    assert (found["traces"], math.sqrt(found["msd"][0])) == (3, approx(0.11, abs=0.005))
    assert found["speed"]["mean"] == approx(1.23, abs=0.02)


def test_a_sway_on_the_spot_does_not_make_routes_wild(drover):
    words = in_folder("sidestep_wild_routes", ["walk.csv", "--area", "area.wkt"])
    found = fit(drover, *words, model="walkers")
    for sampling in ("training", "normal"):
        means = found["measures"][sampling]["means"]
        assert (means["path_slack"], means["path_area"]) == approx((1.007, 0.022), abs=0.005)
    assert "2 splines far steeper" in found["warnings"][0]
    assert "Warning: 2 splines" in (drover.folder / "fit/report.html").read_text()


def test_routes_that_are_unlike_their_traces_are_said_to_be(drover):
    # Short traces bulge and long ones are straight, so the splines make long routes wild.
    rows = ["id,time,x,y"]
    for person in range(12):
        length, bulge = (30, 0.001) if person % 2 else (1.5, 0.3)
        for step in range(31):
            y = 20 + bulge * math.sin(math.pi * step / 30)
            rows.append(f"{person},{step},{5 + length * step / 30},{y}")
    area = INPUTS / "sidestep_wild_routes/area.wkt"
    assert "sampling are unlike the traces" in said(
        drover, "\n".join(rows), "--area", area, model="walkers"
    )


def test_a_law_leaves_a_preset_at_which_its_error_is_flat(drover):
    """The tracks were made by the law expansion with a gain of 0.8."""
    found = fit(drover, INPUTS / "law_stays_at_preset/line.csv", "--track=line", model="followers")
    laws = {law["law"]: law for law in found["laws"]}
    assert laws["expansion"]["parameters"]["gain"] == approx(0.8, abs=0.01)
    assert laws["expansion"]["rmse"] == approx(0.009, abs=0.0005)
    assert (
        max(laws[law]["rmse"] for law in ("ratio", "lemercier", "linear")) <= laws["speed"]["rmse"]
    )
    assert found["warnings"] == []


def single_file(speed, jump=0):
    rows = (
        f"{n},{t / 4},{2 * n + speed * t / 4 + jump * (t > 99)},0"
        for n in range(3)
        for t in range(200)
    )
    return "id,time,x,y\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (single_file(1), "the error of the law speed does not depend on its gain"),
        (single_file(5), "100% of the speeds are above the 3 m/s"),
        (single_file(1, jump=20), "3 steps at more than 10 m/s"),
    ],
    ids=["steady", "fast", "jump"],
)
def test_followers_that_teach_nothing_get_a_warning(drover, text, warning):
    assert warning in said(drover, text, "--track=line", "--set=cutoff=inf", model="followers")


def test_a_herders_search_that_never_leaves_its_start_is_noticed(drover):
    words = "fit", "herder", TRACKS / "one_target/trial_01_a.csv", "--parameters=c5", "--from=0.5"
    assert "never left the start" in drover(*words, "--set=herders.obstacle_gain=0").stderr
    assert "never left the start" not in drover(*words).stderr


ROWS = PLAIN.split("\n", 1)[1]
SAME = {
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip of two padded members": b"".join(
        gzip.compress(part.encode()) + bytes(512) for part in (PLAIN[:999], PLAIN[999:])
    ),
    "gzip of utf-16": gzip.compress(PLAIN.encode("utf-16")),
    "tabs under commas": "# id, t, x, y\n" + ROWS.replace(",", "\t"),
    "spaces under tabs": "id\tt\tx\ty\n" + ROWS.replace(",", "  "),
    "tabs among spaces": "id t \tx \ty\n" + ROWS.replace(",", " \t", 2).replace(",", " "),
    "commas under spaces": "# id t x y\n" + ROWS,
    "unit in a comment": table(
        "# X,Y: the coordinates (in cm)\nid,t,x,y",
        lambda n, s, x, y: f"{n},{s},{100 * x},{100 * y}",
    ),
    "units in words": table(
        "id,t,x,y\n-,minutes,feet,feet",
        lambda n, s, x, y: f"{n},{s / 60},{x / 0.3048},{y / 0.3048}",
    ),
    "microseconds": table("id,t (us),x,y", lambda n, s, x, y: f"{n},{s}000000,{x},{y}"),
    "no animal's name": table("animal,tag,t,x,y", lambda *fix: "-," + ",".join(map(str, fix))),
    "days to five decimals": timed(
        "timestamp", lambda time: f"{time.timestamp() / 86400 + 25569:.5f}"
    ),
    "fractions of a day": timed(
        "date,time", lambda t: f"{t:%F},{t.timestamp() % 86400 / 86400:.8f}"
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_another_form_gives_the_same_fit(drover, form):
    assert figures(drover, SAME[form]) == approx(figures(drover, PLAIN), rel=2e-5)


def test_columns_go_by_number_and_a_name_may_end_in_its_unit(drover):
    expected = approx(figures(drover, PLAIN))
    for text in (ROWS, PLAIN, "Tier;Zeit;Ost;Nord\n" + ROWS.replace(",", ";").replace(".", ",")):
        assert figures(drover, text, "--columns=id=1,time=2,x=3,y=4") == expected
    text = table("id,time_ms,x_cm,y_cm", lambda n, s, x, y: f"{n},{s}000,{100 * x},{100 * y}")
    assert figures(drover, text, "--columns=time=time_ms,x=x_cm,y=y_cm") == expected


@pytest.mark.parametrize(
    ("period", "header", "spell"),
    [
        (1 / 30, "t", lambda seconds: f"{seconds:.2f}"),
        (1 / 60, "t", lambda seconds: f"{seconds:.2f}"),
        (2.5, "t", round),
        (150, "timestamp", lambda seconds: f"{at(seconds):%F %H:%M}"),
        (600, "date", lambda seconds: f"{45_000 + seconds / 86400:.4f}"),
        (3600, "datetime", lambda seconds: f"{45_000 + seconds / 86400:.5f}"),
        (4 * 3600, "time", lambda seconds: f"{at(seconds):%X}"),
    ],
)
def test_rounded_and_short_times_give_the_fit_of_exact_ones(drover, period, header, spell):
    def text(name, spelling):
        return table(f"id,{name},x,y", lambda n, s, x, y: f"{n},{spelling(s / 2 * period)},{x},{y}")

    options = "--set=spike_speed=inf", "--set=max_speed=1e3"
    exact = figures(drover, text("t", float), *options)
    assert figures(drover, text(header, spell), *options) == approx(exact, rel=0.005)


def test_a_folder_of_packed_files_with_notes(drover):
    (folder := drover.folder / "collars").mkdir()
    for name in NAMES:
        rows = table(
            "t,x,y", lambda _, *fix: ",".join(map(str, fix)), [f for f in FIXES if f[0] == name]
        )
        (folder / f"{name}.csv.gz").write_bytes(gzip.compress(rows.encode()))
    (folder / f"{name}.csv").write_text(rows)  # unpacked beside its original
    (folder / "README.txt").write_text("The columns are\nt, x, y\n")
    (folder / "study-reference-data.csv").write_text("tag-id,animal-id,mass\n1,2,300\n")
    found = fit(drover, folder, "--set=field=false")
    assert [animal["name"] for animal in found["parameters"]["individuals"]] == NAMES
    assert found["rmse"]["model"] == approx(figures(drover, PLAIN)[2])
    (folder / "cow3.csv").write_text(rows.replace("t,x,y", "a,b,c"))
    assert "cow3.csv:1: there is no header row" in drover("fit", "cows", folder, status=2).stderr


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda b: b[:-99], "is cut short"), (lambda b: b[:-5] + b"?" + b[-4:], "is damaged")],
)
def test_a_broken_gzip_file_is_refused(drover, spoil, message):
    (drover.folder / "a.csv.gz").write_bytes(spoil(SAME["gzip"]))
    assert (
        f"a.csv.gz: this gzip file {message}" in drover("fit", "cows", "a.csv.gz", status=2).stderr
    )


STAGGERED = table(
    "who,t,x,y", lambda n, s, x, y: f"{n},{30 * s + 7 * NAMES.index(n)},{x + len(n) * 9},{y}"
)
WARNINGS = {
    "jumps to and fro": STAGGERED,
    "goes back by": timed("time", lambda t: f"{t - timedelta(seconds=301) * (t > at(400)):%F %X}"),
    "--columns id=tag keeps them": table(
        "animal,tag,t,x,y", lambda n, *fix: ",".join(map(str, [n.replace("cow2", "N/A"), n, *fix]))
    ),
    "lie within one hour": table(
        "id,t,x,y", lambda n, s, x, y: f"{n},{s // 60}:{s % 60:02}.0,{x},{y}"
    ),
    "--dates ymd takes the first": dated("timestamp", "%y-%m-%d %X").replace("24-03-3", "24-12-0"),
    "may be a spreadsheet's days": table(
        "id,t,x,y", lambda n, s, x, y: f"{n},{45_000 + s / 48},{x / 50},{y / 50}"
    ),
    "of the rows are dropped": table(
        "id,t,x,y", lambda n, s, x, y: f"{n},{s},{x if s < 400 else ''},{y}"
    ),
    "1 animal never moves": PLAIN + "".join(f"lost,{s},3,3\n" for s in range(0, 600, 2)),
    "each step tends to undo the last": table(
        "id,t,x,y", lambda n, s, x, y: f"{n},{s},{x + s * s % 7},{y}"
    ),
    "faster than the 3 m/s": table("id,t,x,y", lambda n, s, x, y: f"{n},{s},{15 * x},{15 * y}"),
}


@pytest.mark.parametrize("warning", WARNINGS)
def test_a_guess_that_may_be_wrong_is_a_warning_also_on_the_page(drover, warning):
    lines = said(drover, WARNINGS[warning], "--set=field=false", "--out=fit").splitlines()
    assert any(line.startswith("drover: warning: ") and warning in line for line in lines), lines
    assert 'id="warnings"' in (drover.folder / "fit/report.html").read_text()


def test_a_clean_file_gets_no_warning_and_its_units_are_said(drover):
    notes = said(drover, PLAIN)
    assert "warning" not in notes
    assert "taken for metres" in notes and "taken for seconds" in notes


def test_frames_taken_for_the_time_and_times_without_their_zeros_are_noticed(drover):
    frames = PLAIN.replace("id,t,", "id,frame,")
    assert "and not for frames" in said(drover, frames, "--columns=time=frame")
    text = timed("date,time", lambda time: f"{time:%F},{int(f'{time:%H%M%S}')}")
    assert "lost its leading zeros" in said(drover, text, status=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN, 'the column "id" has 2 values or more'),
        (
            "who,x,y\n"
            + "".join(
                f"{n},{x + 9 * len(n)},{y}\n" for n, _, x, y in sorted(FIXES, key=lambda f: f[1])
            ),
            "jumps to and fro",
        ),
        ("time,p0x,p0z,herder1_x,herder1_y\n0,0,0,1,1\n1,0,1,1,2", "second herder"),
        ("time,p0x,p0z,t1x,t1z\n0,0,0,1,1\n1,0,1,1,2", "t1x is of a target that would be missed"),
    ],
    ids=lambda text: text[:12],
)
def test_a_score_refuses_what_is_not_one_game(drover, text, message):
    (drover.folder / "game.csv").write_text(text)
    assert message in drover("score", "game.csv", status=2).stderr


@pytest.mark.parametrize(
    ("header", "status", "message"),
    [
        ("time,x (cm),y (cm)", 2, 'game.csv:1: x: the unit must be m, not "cm"'),
        ("time,x,y\ns,feet,feet", 2, 'game.csv:1: x: the unit must be m, not "feet"'),
        ("time (frames),x,y", 2, 'game.csv:1: time: the unit must be s, not "frames"'),
        ("time,x (yd),y (metres)", 0, 'x: the unit "yd" is not known, and is taken for m'),
    ],
)
def test_a_game_is_in_metres_and_seconds(drover, header, status, message):
    (drover.folder / "game.csv").write_text(f"{header}\n0,0,0\n1,10,0\n2,20,0\n")
    assert drover("score", "game.csv", status=status).stderr.count(message) == 1


@pytest.mark.parametrize(
    ("last", "row", "message"),
    [
        ("target_y (cm)", "1,0,0,5,500", 'starts.csv:1: target_y: the unit must be m, not "cm"'),
        ("target_y,heading_deg (rad)", "1,0,0,5,5,1", 'the unit must be deg, not "rad"'),
        ("target_y", "1.4,0,0,5,5", "starts.csv:2: trial: must be a whole number"),
        ("target_y,heading", "9,0,0,5,5,90", "the column heading is skipped"),
    ],
)
def test_starts_are_not_misread(drover, last, row, message):
    (drover.folder / "starts.csv").write_text(f"trial,herder_x,herder_y,target_x,{last}\n{row}\n")
    log = TRACKS / "one_target/trial_01_a.csv"
    assert message in drover("fit", "herder", log, "--starts=starts.csv", status=2).stderr


def test_an_unknown_unit_of_time_gets_a_warning(drover):
    text = table("id,t (weeks),x,y", lambda *fix: ",".join(map(str, fix)))
    assert 'warning: the unit "weeks" of "t" is not known' in said(drover, text)

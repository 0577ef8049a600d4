"""The same tracks give the same fit, however they are written."""

import random
from datetime import UTC, datetime, timedelta, timezone

import pytest
from fits import fit

START = datetime(2024, 3, 30, 23, 55, tzinfo=UTC)  # the tracks cross midnight
NAMES = ["Bärbel", "cow2", "cow10"]
METRES_A_DEGREE = (76_056.0, 111_171.0)  # at 47° north


def walk():
    """Returns the fixes of three animals, as tuples (name, second, x, y)."""
    noise, fixes = random.Random(1), []
    for number, name in enumerate(NAMES):
        place, speed = [5.0 * number, 0.0], [0.0, 0.0]
        for second in range(0, 600, 2):
            speed = [
                0.7 * v - 0.01 * p + noise.gauss(0, 0.1) for v, p in zip(speed, place, strict=True)
            ]
            place = [p + 2 * v for p, v in zip(place, speed, strict=True)]
            fixes.append((name, second, round(place[0], 4), round(place[1], 4)))
    return fixes


FIXES = walk()


def at(second, start=START):
    return start + timedelta(seconds=second)


def degrees(x, y, longitude=8):
    east = (longitude + x / METRES_A_DEGREE[0] + 180) % 360 - 180
    return f"{east:.10f},{47 + y / METRES_A_DEGREE[1]:.10f}"


def table(header, row, fixes=FIXES):
    return "\n".join([header, *(row(*fix) for fix in fixes)]) + "\n"


def timed(header, spell, start=START):
    return table(f"id,{header},x,y", lambda n, s, x, y: f"{n},{spell(at(s, start))},{x},{y}")


def dated(header, pattern, start=START):
    return timed(header, lambda time: time.strftime(pattern), start)


def across_a_change_of_offset(time):
    return time.astimezone(timezone(timedelta(hours=1 if time.day == 30 else 2))).isoformat()


PLAIN = table("id,t,x,y", lambda *fix: ",".join(map(str, fix)))
SHUFFLED = random.Random(2).sample(FIXES, len(FIXES))
OPEN_DATES = dated("date,time", "%d/%m/%Y,%H:%M:%S", START.replace(day=4))


def figures(drover, text, *options, name="tracks.csv"):
    (drover.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    found = fit(drover, name, "--set=field=false", *options)
    animals = found["parameters"]["individuals"]
    assert [animal["name"] for animal in animals] == NAMES
    return [
        found["samples"],
        found["settings"]["dt"],
        *found["rmse"].values(),
        *(a["damping"] for a in animals),
    ]


SAME = {
    "utf-16": PLAIN.encode("utf-16"),
    "windows-1252": PLAIN.encode("cp1252"),
    "title, semicolons": "Collars 2024;;;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "units, total, case": PLAIN.replace("x,y\n", "x,y\n-,s,m,m\n").replace("cow2", "COW2", 9)
    + "Total,,1,1",
    "row of units": table(
        "id,t,x,y\n,[ms],[cm],[cm]", lambda n, s, x, y: f"{n},{s}000,{100 * x},{100 * y}"
    ),
    "total with a time": PLAIN + "Total,269100,1,1",
    "full-width": PLAIN.replace("cow2", "cow_")
    .translate({c: c + 0xFEE0 for c in b"-.23456789"})
    .replace("_", "2"),
    "order, case": table("Y (m)\tCollar ID\tX (m)\tTIME", lambda n, s, x, y: f"{y}\t{n}\t{x}\t{s}"),
    "shuffled": table("id,t,x,y", lambda *fix: ",".join(map(str, fix)), SHUFFLED),
    "units": table("id,t (ms),x (cm),y (cm)", lambda n, s, x, y: f"{n},{s}000,{100 * x},{100 * y}"),
    "map grid": table("id,t,easting,northing", lambda n, s, x, y: f"{n},{s},{x + 5e5},{y + 52e5}")
    + "cow2,3,0,0",
    "12 hours": dated("date,time", "%m/%d/%Y,%I:%M:%S %p"),
    "day first": dated("datetime", "%d.%m.%y %H:%M:%S"),
    "month names": dated("Date,Time", "%d-%b-%Y,%H%M%S"),
    "one open date": dated("date,time", "%d/%m/%Y,%H:%M:%S", START.replace(day=4, hour=5)),
    "no date": dated("time", "%H:%M:%S"),
    "no date, shuffled": table(
        "id,time,x,y", lambda n, s, x, y: f"{n},{at(s):%X},{x},{y}", SHUFFLED
    ),
    "offsets": timed("timestamp", across_a_change_of_offset),
    "unix": timed("timestamp", lambda time: int(time.timestamp())),
    "unix ms": timed("timestamp", lambda time: int(1000 * time.timestamp())),
    "spreadsheet days": timed("timestamp", lambda time: time.timestamp() / 86400 + 25569),
    "degrees": table("id,t,lon,lat", lambda n, s, x, y: f"{n},{s},{degrees(x, y)}"),
    "180th meridian": table("id,t,lon,lat", lambda n, s, x, y: f"{n},{s},{degrees(x, y, 180)}"),
    "movebank": table(
        "event-id,visible,timestamp,location-long,location-lat,tag-local-identifier,individual-local-identifier",
        lambda n, s, x, y: f'{s},true,{at(s):%F %T}.000,{degrees(x, y)},"7","{n}"',
    )
    + "9,false,2024-03-30 23:55:01.000,8.0001,47,7,cow2",
}


@pytest.mark.parametrize("form", SAME)
def test_another_spelling_gives_the_same_fit(drover, form):
    assert figures(drover, SAME[form]) == pytest.approx(figures(drover, PLAIN), rel=2e-5)


def test_options_name_columns_frames_and_the_order_of_dates(drover):
    expected = pytest.approx(figures(drover, PLAIN))
    odd = PLAIN.replace("id,t,x,y", "Tier,Zeit,Ost,Nord")
    assert figures(drover, odd, "--columns=id=Tier,time=zeit", "--columns=x=Ost,y=Nord") == expected
    frames = table("id,frame,x,y", lambda n, s, x, y: f"{n},{25 * s},{x},{y}")
    assert figures(drover, frames, "--fps=25") == expected
    assert figures(drover, OPEN_DATES, "--dates=dmy") == expected
    american = dated("date,time", "%m/%d/%Y,%H:%M:%S", START.replace(day=4))
    assert figures(drover, american, "--dates=mdy") == expected


def test_one_file_for_each_animal_and_gpx(drover):
    expected = figures(drover, PLAIN)
    (drover.folder / "collars").mkdir()
    tracks = []
    for name in NAMES:
        own = [fix for fix in FIXES if fix[0] == name]
        point = '<trkpt lon="{}" lat="{}"><ele>4</ele><time>{}</time></trkpt>'
        points = [point.format(*degrees(x, y).split(","), at(s).isoformat()) for _, s, x, y in own]
        tracks.append(f"<trk><name>{name}</name><trkseg>{''.join(points)}</trkseg></trk>")
        rows = table("time,lon,lat", lambda _, s, x, y: f"{at(s)},{degrees(x, y)}", own)
        (drover.folder / f"collars/{name}.csv").write_text(rows)
    gpx = '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'
    assert figures(drover, gpx.format("".join(tracks)), name="all.gpx") == pytest.approx(
        expected, rel=2e-5
    )
    (drover.folder / "collars/cow2.csv").unlink()
    (drover.folder / "collars/cow2.gpx").write_text(gpx.format(tracks[1]))
    assert fit(drover, "collars", "--set=field=false")["rmse"]["model"] == pytest.approx(
        expected[2], rel=2e-5
    )


def test_every_dropped_row_is_counted_with_its_cause(drover):
    faults = {
        "a missing or unreadable value": ["cow2,23:55:01,NA,47", ",23:55:01,8,47"],
        "an impossible or unreadable time": ["cow2,25:00:34,8,47"],
        "the position (0, 0) of a collar without a signal": ["cow2,23:55:03,0,0"],
        "an impossible position": ["cow2,23:55:05,8,147"],
        "a repeated time": ["cow2,23:55:20,8.0002,47"],
        "a jump at more than 10 m/s": ["cow2,23:55:31,8.2,47"],
    }
    header = "\n".join(["id,time,lon,lat", *(row for rows in faults.values() for row in rows)])
    text = table(header, lambda n, s, x, y: f"{n},{at(s):%X},{degrees(x, y)}")
    assert figures(drover, text) == pytest.approx(figures(drover, PLAIN), rel=2e-5)
    (drover.folder / "tracks.csv").write_text(text)
    dropped = fit(drover, "tracks.csv")["reading"]["dropped"]
    assert {one["cause"]: one["rows"] for one in dropped} == {
        cause: len(rows) for cause, rows in faults.items()
    }
    said = drover("fit", "cows", "tracks.csv").stderr
    assert 'id from "id", time from "time", longitude from "lon", latitude from "lat"' in said
    assert "read 907 rows, and dropped 7" in said
    assert "1 with an impossible or unreadable time (tracks.csv:4)" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OPEN_DATES, "is ambiguous: its day or its month may come first"),
        (OPEN_DATES, "--dates dmy or --dates mdy"),
        (
            PLAIN + "late,700,0,0\nlate,702,0,1\nlate,704,1,1",
            '"late", from 700 s to 704 s',
        ),
        (PLAIN + "brief,5,0,0", 'too few rows: each animal needs at least 3, but "brief" has 1'),
        (PLAIN + "few,0,0,0\nfew,2,1,0\nfew,4,1,1", '"Bärbel" gives 2 equations'),
        (PLAIN.replace("x,y", "x,height"), "tracks.csv:1: there is no column for y"),
        (PLAIN.replace("id,t,", "id,when,"), "there is no column for the time"),
        (PLAIN.replace("id,t,", "id,frame,"), "--fps"),
        (PLAIN.replace(",x,", ",x (px),"), 'the unit must be m, cm, mm, km or ft, not "px"'),
        ("id,t,x,y\n", "there are no rows"),
        (PLAIN.replace("id,", "who,"), "is in several places at most of its times"),
        (PLAIN + "dead,1,,\ndead,2,,", '"dead" has 0'),
        ("id,t,x,y\n" + "".join(f"fast,{t},{1.2**t},0\n" for t in range(20)), 'damping of "fast"'),
    ],
    ids=lambda text: text[-30:],
)
def test_tracks_that_cannot_be_fitted_get_an_error_that_names_the_cause(drover, text, message):
    (drover.folder / "tracks.csv").write_text(text)
    options = ["--set=field=false"] if "fast" in text else []
    assert message in drover("fit", "cows", "tracks.csv", *options, status=2).stderr
    assert not (drover.folder / "runs").exists()

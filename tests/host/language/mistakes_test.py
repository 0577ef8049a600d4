"""Mistakes in a rule get its file, line and column and a remedy, and vast texts are refused."""

import pytest

SCENARIO = """dt = 1
world = { min = [0, 0], max = [9, 9] }
[birds]
rule = "birds.rule"
count = 5
"""
TOP = "speed = parameter(1)\nheading = column(vec(1, 0))\nenergy = column(0)\ndef step(self):\n"

# Each is the body of `step`, which starts in line 5, with its place and a part of the message.
MISTAKES = [
    ("    for o in peers:\n        pass", "5:5", "rules have no loops; write a reduction"),
    ("    while True:\n        pass", "5:5", "rules have no loops"),
    ("    import math", "5:5", "remove this line"),
    ("    self.energy = np.sqrt(2)", "5:19", "leave out the prefix"),
    ("    self.energy = random.random()", "5:19", "uniform(low, high)"),
    ("    self.position += 1", "5:19", "a vector and a number cannot be added"),
    ("    self.position += self.haeding", "5:27", 'did you mean "heading"?'),
    ("    self.enrgy = 1", "5:10", 'did you mean "energy"?'),
    ("    self.energy = sped", "5:19", 'did you mean "speed"?'),
    ("\tself.energy = 1", "5:1", "indent with spaces"),
    ("    x = 1\n      y = 2", "6:7", "line them up"),
    ("    if speed > 1\n        pass", "5:17", "add a colon"),
    ("    if speed = 1:\n        pass", "5:14", "write == to compare"),
    ("    self.energy = speed ^ 2", "5:25", "write ** for a power"),
    ("    self.energy = speed > 0 && speed < 1", "5:29", "write `and`"),
    ("    self.heading = [1, 0]", "5:20", "write a vector as vec(x, y)"),
    ("    self.heading = (1, 0)", "5:22", "write a vector as vec(x, y)"),
    ("    self.energy = self.heading[0]", "5:31", "v.x and v.y"),
    ("    self.energy = self.heading.length()", "5:32", "as in length(v)"),
    ("    self.heading = self.heading * self.heading", "5:33", "write dot(a, b)"),
    ("    self.energy = len(peers)", "5:19", "write count(peers)"),
    ("    print(self.energy)", "5:5", "rules cannot print"),
    ("    self.energy = open('/etc/passwd')", "5:19", "rules cannot reach files"),
    ("    energy = 1", "5:5", "write self.energy"),
    ("    self.energy = energy + 1", "5:19", "write self.energy or other.energy"),
    ("    self.speed = 2", "5:10", "declare a column"),
    ("    peers[0].energy = 2", "5:14", "an agent can change only itself"),
    ("    self.energy = min(peers, key=lambda o: o.distance)", "5:34", "write argmin("),
    ("    self.energy = sum(near(peers, 1))", "5:19", "write sum(expression for other in agents)"),
    (
        "    if speed:\n        x = 1\n    self.energy = x",
        "7:19",
        "give it a value before the `if`",
    ),
    ("    if self.heading:\n        pass", "5:13", "write length(v) > 0"),
    ("    self.energy = peers[0] or 7", "5:28", "write `a if condition else b`"),
    ("    self.energy = count(o.energy for o in peers)", "5:27", "unclear what to count"),
    ("    pass\nradius = paramter(1)", "6:10", 'did you mean "parameter"?'),
    ("    pass\ndef setup(self):\n    self.energy = 2", "6:5", "setup would never run"),
    ("    self.energy = acos(speed)", "5:19", "write atan2(sqrt(1 - x * x), x)"),
    ("    self.energy = speed in (1, 2)", "5:25", "write x == 1 or x == 2"),
    ("    self.die()", "5:5", "the number of agents is fixed"),
    ("    self.energy = true", "5:19", "write True or False"),
    ("    self.energy = (1 +", "5:19", "never closed"),
    ("    self.energy = normal()", "5:19", "write normal(mean, sd)"),
    ("    return self.position", "5:5", "`step` returns nothing"),
    ("    self.energy = f(1)\ndef f(x):\n    return f(x)", "7:12", "rules have no recursion"),
    ("    self.energy = count(nearest(peers, 300))", "5:40", "from 0 to 256"),
    ("    pass\ndef sense(self):\n    self.position = world.min", "7:10", "only `step` may move"),
    ("    pass\nradius = parameter(1)\nRadius = parameter(2)", "7:1", "only in letter case"),
    ("    pass\ncount = parameter(1)", "6:1", "a key of every population"),
    ("    pass\nherd = population('shep')", "6:19", 'set herd = "name" under [birds]'),
    ("    self.energy = zone.radius", "5:19", "add a table [zone]"),
    (
        "    self.energy = sum(sum(p.id * o.id for p in peers) for o in peers)",
        "5:43",
        "keep the inner result in a column",
    ),
]


def refusal(drover, rule, *settings):
    (drover.folder / "birds.rule").write_text(rule)
    (drover.folder / "birds.toml").write_text(SCENARIO)
    sets = [f"--set={setting}" for setting in settings]
    return drover("check", "birds.toml", *sets, status=2, timeout=60).stderr


@pytest.mark.parametrize(("body", "place", "remedy"), MISTAKES)
def test_a_mistake_gets_its_place_and_a_remedy(drover, body, place, remedy):
    message, shown, mark = refusal(drover, TOP + body + "\n").splitlines()
    line, column = map(int, place.split(":"))
    assert f"birds.rule:{place}: " in message
    assert remedy in message
    assert shown[4:] == (TOP + body).splitlines()[line - 1].replace("\t", " ")
    assert mark[4:] == " " * (column - 1) + "^"


def test_text_in_a_scenario_is_placed_in_that_file(drover):
    inline = SCENARIO.replace('"birds.rule"', '"""\ndef step(self):\n    x = y\n"""')
    (drover.folder / "a.toml").write_text(inline)
    assert "a.toml:6:9: there is no name" in drover("check", "a.toml", status=2).stderr
    (drover.folder / "a.toml").write_text('swarm.count = 5\n[metrics]\nm = "1 + swram"\n')
    assert (
        'a.toml:3:10: there is no name "swram"; did' in drover("check", "a.toml", status=2).stderr
    )


def chain(count, body):
    helpers = "".join(
        f"def f{n}(x):\n    return {body.format(f'f{n + 1}')}\n" for n in range(count)
    )
    return f"    self.energy = f0(speed)\n{helpers}def f{count}(x):\n    return sin(x)\n"


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        ("    pass\n" + "# a comment\n" * 9000, "100,000 bytes"),
        ("    self.energy = " + "(" * 5000 + "1" + ")" * 5000, "100 levels"),
        ("    self.energy = " + "-" * 50_000 + "1", "100 levels"),
        ("    self.energy = " + "speed + " * 9000 + "1", "100 levels"),
        ("    if speed: pass\n" + "    elif speed: pass\n" * 3000, "100 levels"),
        (chain(30, "{0}(x)"), "16 deep"),
        (chain(14, "{0}(x) + {0}(x + 1) + {0}(x) + {0}(x)"), "20,000 operations"),
        ("    pass\n" + "".join(f"c{n} = column(0)\n" for n in range(40)), "31 columns"),
    ],
    ids=range(8),
)
def test_a_text_past_a_limit_is_refused(drover, body, limit):
    assert limit in refusal(drover, TOP + body + "\n")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("birds.sped=2", 'did you mean "speed"?'),
        ("birds.rule=bird.rule", "there is no file"),
        ("birds.rule=viscek", 'did you mean "vicsek"?'),
        ("metrics.time='1'", "this name has another meaning"),
        ("stop={when='True', contained=1}", "`when` replaces this key"),
        ("birds.speed=true", "write 1 for true"),
        ("metrics.m='count(peers)'", "write the population's name: birds"),
        ("zone.centre=[1, 1]", "zone.radius: is missing"),
    ],
)
def test_a_mistake_in_the_scenario_names_its_key(drover, setting, words):
    assert words in refusal(drover, TOP + "    pass\n", setting)


def test_built_in_rules_refuse_other_worlds_by_name(drover):
    def refused(example, setting):
        return drover("check", example, f"--set={setting}", status=2).stderr

    assert "[cows] has the built-in rule cows" in refused("cows", "world.edges=periodic")
    assert "[swarm] has the built-in rule swarm" in refused("swarm", "world.edges=open")
    assert "world.max: must be [x, y, z]" in refused("circles", "world.max=[9, 9]")
    assert "which moves in a plane" in refused("herding", "world={min=[0,0,0], max=[9,9,9]}")


@pytest.mark.parametrize(
    "body",
    [
        "    self.heading = mean(o.position for o in peers) - self.position\n",
        "    self.energy = sum(o.x - self.x for o in peers)\n",
    ],
)
def test_subtracting_positions_in_a_periodic_world_gets_a_warning(drover, body):
    (drover.folder / "birds.rule").write_text(TOP + body)
    (drover.folder / "birds.toml").write_text(SCENARIO)
    assert drover("check", "birds.toml").stderr == ""
    warning = drover("check", "birds.toml", "--set=world.edges=periodic").stderr
    assert f"birds.rule:5:{body.index('-') + 1}" in warning
    assert "other.offset" in warning

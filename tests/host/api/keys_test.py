"""Checks `drover keys` and its JSON Schema against what scenarios really accept."""

import json
import re
import tomllib

import pytest
from jsonschema import Draft7Validator
from tree import ROOT

RULES = ["swarm", "herders", "targets", "cows", "followers", "walkers"]


def validator(drover, *topic):
    schema = json.loads(drover("keys", *topic, "--schema").stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def resolved(drover, text):
    run = drover.run(f"steps = 0\noutput.report = false\n{text}\n", out=f"run{abs(hash(text))}")
    return tomllib.loads((run / "resolved.toml").read_text())


def test_the_schemas_take_every_example_and_what_it_resolves_to(drover):
    scenario, study = validator(drover), validator(drover, "study")
    for path in (ROOT / "examples").glob("*.toml"):
        scenario.validate(tomllib.loads(path.read_text()))
    for path in (ROOT / "examples/studies").glob("*.toml"):
        study.validate(tomllib.loads(path.read_text()))
    scenario.validate(resolved(drover, "\n".join(f"{rule}.count = 3" for rule in RULES)))


@pytest.mark.parametrize(
    "text",
    [
        "swarm = { count = 5, gaol = 'midpoint' }",
        "swarm = { count = 2 }",
        "swarm = { count = 5, speed = { normal = [1] } }",
        "swarm = { count = 5, speed = -1 }",
        "swarm = { count = 5, start = 'edge' }",
        "red = { count = 5 }",
        "red = { rule = 'swam', count = 5 }",
        "red = { rule = 'swarm', count = 5, goal = 'home' }",
        "cows = { rule = 'swarm', count = 5, damping = 0.5 }",
        "cows = { count = 5, classes = [{ damping = 11 }] }",
        "dt = 0\nswarm.count = 5",
    ],
)
def test_the_schema_refuses_what_drover_refuses(drover, text):
    drover.run(text + "\n", status=2)
    assert not validator(drover).is_valid(tomllib.loads(text))


@pytest.mark.parametrize("rule", RULES)
def test_the_listed_defaults_and_metrics_are_those_of_a_run(drover, rule):
    (table,) = json.loads(drover("keys", rule.upper(), "--json").stdout)["tables"]
    text = "herders.count = 1\ntargets.count = 3" if rule == "herders" else f"{rule}.count = 3"
    found = resolved(drover, text)[rule]
    compared = 0
    for key in table["keys"]:
        assert re.fullmatch(r"[A-Z].*\.", key["meaning"]), key
        if re.match(r'(["{]|[\d.]+(;|$)|inf|true|false)', key["default"]) and key["name"] in found:
            default = tomllib.loads("value = " + key["default"].partition(";")[0])["value"]
            if key["name"] == "noise_covariance":  # one variance is recorded as a matrix
                default = [[default, 0], [0, default]]
            assert found[key["name"]] == default, key
            compared += 1
    assert compared >= 5
    assert set(found) <= {key["name"] for key in table["keys"]}
    run = drover.run(f"steps = 1\n{text}\n")
    metrics = {name for name in drover.metrics(run)[1] if name.startswith(rule)}
    assert metrics <= {f"{rule}.{metric['name']}" for metric in table["metrics"]}


def test_the_text_has_units_and_a_wrong_rule_is_refused(drover):
    assert "flee_radius (number; in m; from 0.001 to 1e+08)" in drover("keys", "targets").stdout
    assert 'did you mean "cows"?' in drover("keys", "cow", status=2).stderr

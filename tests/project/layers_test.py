"""Enforces the layers of docs/architecture.md: what may include what, and what may name a model."""

import graphlib
import re

from tree import ROOT

LAYERS = [
    ["include"],
    ["kernels/math"],
    ["kernels/core"],
    ["kernels/rules"],
    ["kernels/cpu", "kernels/cuda"],
    ["host/io"],
    ["host/engine"],
    ["host/language"],
    ["host/study"],
    ["host/viz"],
    ["host/models"],
    ["host/api"],
    ["host/cli", "host/python"],
]
RANKS = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}
SOURCES = {
    str(path.relative_to(ROOT)): path.read_text()
    for top in ("include", "kernels", "host")
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".h", ".cpp", ".cu", ".cuh")
}
INCLUDES = [
    (name, f"include/{header}" if header.startswith("drover/") else header)
    for name, text in SOURCES.items()
    for header in re.findall(r'#include "(.+/.+)"', text)
    if not header.startswith("hwy/")
]


def layer(name):
    return next(folder for folder in RANKS if name.startswith(folder + "/"))


def test_each_layer_includes_only_itself_and_those_above_it():
    assert len(INCLUDES) > 500
    assert [
        (name, header)
        for name, header in INCLUDES
        if layer(name) != layer(header) and RANKS[layer(name)] <= RANKS[layer(header)]
    ] == []


def test_no_two_folders_include_each_other():
    graph = graphlib.TopologicalSorter()
    for name, header in INCLUDES:
        folder, other = name.rpartition("/")[0], header.rpartition("/")[0]
        if folder != other:
            graph.add(folder, other)
    order = list(graph.static_order())  # raises CycleError
    assert order.index("host/engine/scenario") < order.index("host/engine/stepping")


def test_only_models_include_rules_and_models():
    assert [
        (name, header)
        for name, header in INCLUDES
        if layer(header) in ("kernels/rules", "host/models")
        and layer(name) not in ("kernels/rules", "host/models")
    ] == []


def test_the_code_of_the_engine_names_no_model():
    words = re.compile(r"swarm|herder|herding|\bcows?\b|follower|walker|\btargets\b", re.IGNORECASE)
    layers = "kernels/core", "kernels/cpu", "kernels/cuda", "host/engine", "host/study", "host/viz"
    assert [
        (name, line)
        for name, text in SOURCES.items()
        if layer(name) in layers
        for line in text.splitlines()
        if words.search(line.partition("//")[0])
    ] == []


def test_the_commands_and_python_go_through_the_api():
    allowed = {
        "host/cli": ("include/", "host/cli/", "host/api/program.h", "host/io/text/"),
        "host/python": ("include/", "host/python/"),
    }
    assert [
        (name, header)
        for name, header in INCLUDES
        if not header.startswith(allowed.get(layer(name), ""))
    ] == []


def test_each_header_says_what_it_is_for():
    headers = [name for name in SOURCES if name.endswith((".h", ".cuh"))]
    assert [name for name in headers if not SOURCES[name].startswith("// ")] == []

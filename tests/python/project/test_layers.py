"""Includes point one way."""

import re

from folders import ROOT

LAYERS = ["math", "exec", "market", "model", "instruments", "engines", "batch", "calibration"]
LAYERS += ["karasinski.hpp"]


def rank(header):
    """The position of a header's layer, given its path from the library's folder."""
    return LAYERS.index(header.removeprefix("detail/").split("/")[0])


def test_a_header_includes_only_its_own_layer_and_those_before():
    folder = ROOT / "cpp" / "include" / "karasinski"
    wrong = [
        (header.name, included)
        for header in folder.rglob("*.hpp")
        for included in re.findall(
            r'#include "karasinski/(.+)"(?!  // Forwards)', header.read_text(encoding="utf-8")
        )
        if rank(included) > rank(header.relative_to(folder).as_posix())
    ]
    assert wrong == []

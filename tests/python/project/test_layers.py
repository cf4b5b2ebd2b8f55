"""The headers' includes point one way, and the bindings go through the public functions."""

import re

from folders import ROOT

HEADERS = ROOT / "cpp" / "include" / "karasinski"
# From the bottom up. A folder under `detail` belongs to the layer of the same name. The lattice is
# the model's private part, and the engines are built on the two small headers listed before them.
LAYERS = [
    ("input_error.hpp",),
    ("math", "exec"),
    ("market",),
    ("model", "lattice"),
    ("instruments", "claims"),
    ("pricing/engine.hpp", "pricing/exercise.hpp"),
    ("engines",),
    ("quoting",),
    ("pricing",),
    ("risk",),
    ("calibration", "simulation"),
    ("karasinski.hpp",),
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def sources(folder, pattern="*.hpp"):
    files = folder.rglob(pattern)
    return {file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in files}


def is_forward(text):
    """Whether a header only keeps a released path working."""
    return re.fullmatch(r'#include "[\w/.]+"  // This header has moved\.\n', text) is not None


def rank(header):
    return RANKS.get(header) or RANKS[header.removeprefix("detail/").split("/")[0]]


def test_a_header_includes_only_its_own_layer_and_those_below():
    headers = {name: text for name, text in sources(HEADERS).items() if not is_forward(text)}
    wrong = [
        (name, included)
        for name, text in headers.items()
        for included in re.findall(r'#include "karasinski/(.+)"', text)
        if included not in headers or rank(included) > rank(name)
    ]
    assert wrong == []


def test_a_header_is_under_detail_unless_it_declares_public_names():
    wrong = [
        name
        for name, text in sources(HEADERS).items()
        if not is_forward(text) and name != "karasinski.hpp"
        if name.startswith("detail/") != ("\nnamespace karasinski::detail" in text)
    ]
    assert wrong == []


def test_contracts_know_nothing_of_the_lattice():
    """They see a model only through `ModelView`. A book merely hands the model on to them."""
    knowing = [
        name
        for name, text in sources(HEADERS).items()
        if name.startswith(("instruments/", "detail/claims/"))
        if re.search(r"\b(Dynamics|Cell|Lattice)\b|detail/lattice", text)
    ]
    assert sorted(knowing) == ["detail/claims/book.hpp", "detail/claims/model_view.hpp"]


def test_the_bindings_do_not_run_the_engines_themselves():
    inner = r"\b(Job|RiskRun|Simulator|OasPricer|OptimumSlopes|value_each|for_each_thread)\b"
    bindings = sources(ROOT / "cpp" / "bindings", "*.[ch]pp")
    assert [name for name, text in bindings.items() if re.search(inner, text)] == []

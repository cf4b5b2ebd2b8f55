"""The public names, signatures and flags are promises, which public_api.txt lists.

After adding to them, write the list again: ``python tests/python/project/test_public_api.py``.
A line that this removes or changes may be a broken promise.
"""

import dataclasses
import difflib
import inspect
from pathlib import Path

import click
import pytest

import karasinski as bk
from karasinski._cli import command

PINNED = Path(__file__).with_name("public_api.txt")
PROTOCOLS = ("__call__", "__getitem__", "__iter__", "__len__")
# Only the library builds these, so their constructors are no promise.
BUILT_BY_US = {
    *("Calibration", "Curve", "EffectiveRisk", "ExerciseProbabilities", "Exposure", "FileError"),
    *("InputError", "MartingaleTest", "Paths", "Risk", "Scenarios", "Valuation"),
}


def signature(function):
    """Without annotations, which print differently in each version of Python."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(kind):
    """What our own classes define: the built-in bases change with Python's version."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("karasinski")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if issubclass(kind, Exception):
        names |= set(vars(kind("", "")))
    return sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))


def class_lines(name, kind):
    constructor = "" if name in BUILT_BY_US else signature(kind.__init__)
    yield f"class {name}{constructor}{', a ValueError' * issubclass(kind, ValueError)}"
    for member in members(kind):
        value = getattr(kind, member, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        yield f"    {name}.{member}{signature(value) if is_method else ''}"


def python_lines():
    for name in sorted(name for name in dir(bk) if not name.startswith("_")):
        value = getattr(bk, name)
        if inspect.isclass(value):
            yield from class_lines(name, value)
        else:
            yield f"def {name}{signature(value)}"


def parameter_text(parameter):
    if isinstance(parameter, click.Argument):
        return parameter.name.upper() + " (optional)" * (not parameter.required)
    words = [", ".join(sorted(parameter.opts + parameter.secondary_opts))]
    if isinstance(parameter.type, click.Choice):
        words.append("|".join(parameter.type.choices))
    elif not parameter.is_flag:
        words.append("VALUE")
    # What stands for "no default" changes with click's version.
    if not parameter.is_flag and isinstance(parameter.default, str | int | float):
        words.append(f"(default {parameter.default})")
    words += ["(required)"] * parameter.required + ["(repeats)"] * parameter.multiple
    return " ".join(words)


def command_lines(name, group):
    arguments = [parameter_text(p) for p in group.params if isinstance(p, click.Argument)]
    yield " ".join(["$", name, *arguments])
    options = [parameter_text(p) for p in group.params if isinstance(p, click.Option)]
    yield from (f"    {name} {option}" for option in sorted(options))
    for word, subcommand in sorted(getattr(group, "commands", {}).items()):
        yield from command_lines(f"{name} {word}", subcommand)


def public_api():
    return [*python_lines(), *command_lines("karasinski", command)]


def test_the_public_api_is_the_pinned_one():
    pinned = PINNED.read_text(encoding="utf-8").splitlines()
    changes = "\n".join(
        difflib.unified_diff(pinned, public_api(), "pinned", "now", lineterm="", n=0)
    )
    if changes:
        pytest.fail(f"{changes}\n\n{__doc__}", pytrace=False)


def test_public_classes_pickle_and_print_under_their_public_names():
    classes = filter(inspect.isclass, (getattr(bk, name) for name in bk.__all__))
    assert [kind for kind in classes if kind.__module__ != "karasinski"] == []


if __name__ == "__main__":
    PINNED.write_text("\n".join(public_api()) + "\n", encoding="utf-8")

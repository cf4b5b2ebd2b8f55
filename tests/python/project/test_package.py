import ast
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import karasinski as bk
from folders import ROOT


def test_importing_the_package_does_not_load_numpy():
    code = "import sys, karasinski; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_type_checkers_see_the_names_that_load():
    tree = ast.parse(Path(bk.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level]
    assert sorted(alias.asname for node in imports for alias in node.names) == bk.__all__
    assert all(getattr(bk, name).__doc__ for name in bk.__all__)
    with pytest.raises(AttributeError, match="no attribute 'Curves'"):
        _ = bk.Curves


def test_the_headers_are_installed():
    include = Path(bk.get_include())
    if include.parent == ROOT / "python" / "karasinski":
        pytest.skip("needs an installed package, not the source folder")
    assert (include / "karasinski" / "market" / "curve.hpp").is_file()
    assert (include / "xsimd" / "LICENSE").is_file()
    assert (include.parent / "share" / "cmake" / "karasinski" / "karasinskiConfig.cmake").is_file()


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("karasinski._instruments.legs", "Legs"),
        ("karasinski._instruments.credit", "Discounting"),
        ("karasinski._simulation", "simulate"),
    ],
)
def test_the_private_names_in_released_pickles_of_trades_and_paths_are_found(module, name):
    assert pickle.loads(f"c{module}\n{name}\n.".encode()).__name__ == name

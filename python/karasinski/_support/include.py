"""Where the C++ headers are installed."""

from pathlib import Path


def get_include() -> str:
    """Return the folder that holds the ``karasinski/`` and ``xsimd/`` C++ headers.

    Pass it to the compiler with ``-I``. For ``find_package(karasinski)``, put its parent folder on
    ``CMAKE_PREFIX_PATH``.
    """
    # In an editable install the headers lie beside the extension, not beside this file.
    from .. import _core

    return str(Path(_core.__file__).parent / "include")

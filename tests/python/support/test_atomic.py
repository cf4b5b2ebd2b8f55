import os

import pytest

from karasinski._support.atomic import atomic_write

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


def test_the_target_changes_only_at_the_end(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")
    with atomic_write(target) as stream:
        stream.write("né\n")
        stream.flush()
        assert target.read_text() == "old"
    assert target.read_bytes() == b"n\xc3\xa9\n"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize("fault", [ValueError, OSError, KeyboardInterrupt])
def test_a_fault_leaves_nothing(tmp_path, fault):
    with pytest.raises(fault), atomic_write(tmp_path / "out.bin", binary=True) as stream:
        stream.write(b"half")
        raise fault
    assert not list(tmp_path.iterdir())


def test_errors_name_the_target(tmp_path):
    target = tmp_path / "absent" / "out.txt"
    with pytest.raises(FileNotFoundError) as caught, atomic_write(target):
        pass
    assert caught.value.filename == str(target)
    with pytest.raises((IsADirectoryError, PermissionError)), atomic_write(tmp_path):
        pass


@posix
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "private.txt", tmp_path / "link.txt"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    with atomic_write(link) as stream:
        stream.write("new")
    assert link.is_symlink()
    assert target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600

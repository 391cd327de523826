import pytest

from causallearn_ages.files.atomic import replacing


def test_the_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "graph.csv"
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert temporary.suffix == ".csv"
        assert not path.exists()
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("ha")
            raise failure

    path = tmp_path / "graph.csv"
    path.write_text("old")
    with pytest.raises(failure):
        write_half()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink()
    assert real.read_text() == "new"
    assert real.stat().st_mode & 0o777 == 0o600


def test_an_error_names_the_real_path(tmp_path):
    path = tmp_path / "absent" / "graph.csv"
    with pytest.raises(FileNotFoundError, match=r"graph\.csv"), replacing(path) as temporary:
        temporary.write_text("new")

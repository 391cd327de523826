import pytest

from causallearn_ages import files


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Saves text or bytes in a file without an extension."""
    path = tmp_path_factory.mktemp("files") / "saved"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="module")
def read(saved):
    return lambda content, **keywords: files.read_table(saved(content), **keywords)

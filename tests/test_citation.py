from pathlib import Path

import causallearn_ages


def test_the_citation_has_the_version_of_the_package():
    text = (Path(__file__).resolve().parent.parent / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version: {causallearn_ages.__version__}" in text.splitlines()

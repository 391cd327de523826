"""Every Python example of the README and the manual runs, and prints what the page shows."""

import doctest
import re
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).resolve().parent.parent
EXTRAS = ("dask", "distributed", "dowhy", "lingam", "openpyxl", "pgmpy", "polars")

# A text block right after a Python block is its output. In it, "..." stands for anything.
EXAMPLE = re.compile(
    r"^ *```python\n(?P<code>.*?)^ *```$(?:\s*^ *```text\n(?P<output>.*?)^ *```$)?",
    re.MULTILINE | re.DOTALL,
)
PAGES = [
    pytest.param(page, marks=[pytest.mark.pyarrow] if "_parquet(" in text else [])
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if "```python" in (text := page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys, optional, request):
    text = page.read_text(encoding="utf-8")
    examples = list(EXAMPLE.finditer(text))
    assert len(examples) == text.count("```python")
    monkeypatch.chdir(tmp_path)
    request.addfinalizer(lambda: plt.close("all"))
    namespace = {"__name__": "__main__"}
    for example in examples:
        code = textwrap.dedent(example["code"])
        for module in re.findall(r"^\s*(?:from|import) (\w+)", code, re.MULTILINE):
            if module in EXTRAS:
                optional(module)
        # Blank lines in front make a traceback point at the line of the page.
        padding = "\n" * text.count("\n", 0, example.start("code"))
        exec(compile(padding + code, str(page), "exec"), namespace)
        printed, shown = capsys.readouterr().out, example["output"]
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert shown is None or doctest.OutputChecker().check_output(shown, printed, flags), (
            f"Line {len(padding) + 1} of {page.name} prints:\n{printed}"
        )


def test_the_links_of_the_readme_lead_somewhere():
    """Sphinx checks those of the manual."""
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []

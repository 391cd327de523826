"""What import-linter cannot hold."""

import ast
import re
from pathlib import Path

import causallearn_ages

PACKAGE = Path(causallearn_ages.__file__).parent


def test_at_most_five_modules_lie_at_the_top():
    assert len(list(PACKAGE.glob("*.py"))) <= 5


def test_later_stages_do_not_reach_behind_the_design():
    """A score's method ``table`` and a kernel's field of that name are something else."""
    folders = [PACKAGE / name for name in ("scores", "search", "analysis")]
    files = [PACKAGE / "record.py", *(file for own in folders for file in own.rglob("*.py"))]
    reaching = [
        f"{file.name}: {ast.unparse(node)}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in ("table", "encoders", "tally")
        and not re.search(r"(score|kernel|self)$", ast.unparse(node.value))
    ]
    assert len(files) > 50
    assert reaching == []

"""What import-linter cannot hold: few modules at the top, and no name twice."""

import collections
from pathlib import Path

import causallearn_ages

PACKAGE = Path(causallearn_ages.__file__).parent


def test_at_most_five_modules_lie_at_the_top():
    assert len(list(PACKAGE.glob("*.py"))) <= 5


def test_no_two_modules_share_a_name():
    names = collections.Counter(path.name for path in PACKAGE.rglob("*.py"))
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]

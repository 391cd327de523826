"""What import-linter cannot hold: few modules at the top."""

from pathlib import Path

import causallearn_ages

PACKAGE = Path(causallearn_ages.__file__).parent


def test_at_most_five_modules_lie_at_the_top():
    assert len(list(PACKAGE.glob("*.py"))) <= 5

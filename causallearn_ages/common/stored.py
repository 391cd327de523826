"""The version of pickled results."""

from __future__ import annotations

from typing import Any

FORMAT = 4


class Stored:
    """A result whose pickles must open in every later release.

    Its attributes are plain data or other such results. To rename a subclass or its module, or
    to change its attributes, raise ``FORMAT`` and migrate the older state in ``__setstate__``.
    """

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return FORMAT, vars(self)

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, attributes = state
        if version > FORMAT:
            raise ValueError(
                f"This result was pickled in format {version}, and this release reads up to "
                f"{FORMAT}. Upgrade causallearn-ages."
            )
        vars(self).update(attributes)

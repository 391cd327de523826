"""Levels of a category that look like spellings of one word."""

from __future__ import annotations

import collections
import re
from collections.abc import Mapping

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted

# Other signs tell levels apart, as in A+ and A-, or <50 and >50.
_STRAY_MARKS = re.compile(r"""^[.,;:'"]+(?=[^\W\d])|(?<=\w)[.,;:!?'"]+$""")
_WORD_BREAKS = re.compile(r"(?<=[^\W\d])[\s_-]+(?=[^\W\d])")
_SHORTEST_WORD = 5  # shorter ones, such as Iran and Iraq, are often one letter apart
_MOST_SLIPS = 2  # rows with the same misspelling
_COMMON = 5  # times as many rows as a misspelling has


def warn_of_misspellings(name: str, counts: Mapping[str, int]) -> None:
    """Only the user can merge such levels, as case can matter: AA, Aa and aa are genotypes."""
    folded = {level: _fold(level) for level in counts}
    n_spellings = collections.Counter(folded.values())
    alike = {level for level in counts if n_spellings[folded[level]] > 1} | _find_slips(counts)
    if alike:
        warn(
            f"Column {name!r} has the spellings {quoted(sorted(alike))}. Those that differ in "
            "case, in punctuation or by a letter count as different levels. If they mean the "
            "same, spell them alike."
        )


def _fold(level: str) -> str:
    return _WORD_BREAKS.sub("", _STRAY_MARKS.sub("", level)).casefold()


def _find_slips(counts: Mapping[str, int]) -> set[str]:
    """Return the rare words that are one keystroke away from a common one, together with it."""
    words = [level for level in counts if len(level) >= _SHORTEST_WORD - 1 and level.isalpha()]
    common = {
        variant: word
        for word in words
        if counts[word] >= _COMMON and len(word) >= _SHORTEST_WORD
        for variant in _drop_each_letter(word)
    }
    found = set()
    for word in words:
        if counts[word] <= _MOST_SLIPS:
            near = {common[variant] for variant in _drop_each_letter(word) if variant in common}
            # A last letter often numbers a series of labels, as in groupA and groupB.
            near = {other for other in near if other[:-1] != word[:-1]}
            if near := {other for other in near if counts[other] >= _COMMON * counts[word]}:
                found |= {word, *near}
    return found


def _drop_each_letter(word: str) -> list[str]:
    """Two words share an entry if a letter was added, lost, changed or swapped with the next."""
    return [word[:at] + word[at + 1 :] for at in range(len(word) + 1)]

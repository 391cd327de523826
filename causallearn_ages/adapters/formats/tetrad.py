"""A parser for the text in which Tetrad and causal-learn print a graph."""

from __future__ import annotations

import re
from collections.abc import Collection

from causallearn_ages.common.wording import quoted

Link = tuple[str, str, str]
"""Two names with the marks between them, as Tetrad writes those: ``("a", "-->", "b")``."""

_ABSENT = "..."  # the marks of a pair that only some of Tetrad's resamples join
_MARKS = re.compile(r"[-<o]-[->o]|\.\.\.")
_NUMBER = re.compile(r"[0-9]+\.\s*")
_NUMBERED_EDGE = re.compile(rf"[0-9]+\..*\s({_MARKS.pattern})\s")


def parse_tetrad(text: str) -> tuple[list[str], list[Link], list[str]]:
    """Return the nodes, the edges, and the nodes that are latent."""
    lines = [line.strip() for line in re.split(r"\r\n?|\n", text)]
    if "Graph Nodes:" not in lines:
        raise ValueError("It lacks the line 'Graph Nodes:', with which such a graph starts.")
    if (count := lines.count("Graph Nodes:")) > 1:
        raise ValueError(f"It has {count} graphs. Give each its own file.")
    # causal-learn takes a numbered edge wherever it stands, also after a blank line.
    edge_lines = {at: line for at, line in enumerate(lines, start=1) if _NUMBERED_EDGE.match(line)}
    edge_lines |= _take_section(lines, "Graph Edges:")
    node_lines = _take_section(lines, "Graph Nodes:").values()
    # Old versions of Tetrad put commas or spaces between the names, where others have semicolons.
    has_semicolons = any(";" in line for line in node_lines)
    separator = ";" if has_semicolons else r"[,\s]" if edge_lines else r"\s"
    listed = [name.strip() for line in node_lines for name in re.split(separator, line)]
    listed = list(filter(None, listed))

    wrapped = {name: name[1:-1] for name in listed if re.fullmatch(r"\(.+\)|\[.+\]", name)}
    known = {*listed, *wrapped.values()}
    links = [_read_link(line, number, known) for number, line in edge_lines.items()]
    ends = {name for a, _, b in links for name in (a, b)}
    unlisted = ends.difference(listed)
    if selected := [
        inner for name, inner in wrapped.items() if name[0] == "[" and inner in unlisted
    ]:
        raise ValueError(
            f"It marks {quoted(selected)} as selection variables, which are not supported. Remove "
            "these nodes, or their square brackets."
        )
    # Tetrad never puts brackets in an edge, so in a file that does they are part of the names.
    are_literal = not unlisted and not ends.isdisjoint(wrapped)
    latent = {
        name: inner
        for name, inner in wrapped.items()
        if name[0] == "(" and not (are_literal or name in ends or inner in listed)
    }
    names = [latent.get(name, name) for name in listed]
    return names, [link for link in links if link[1] != _ABSENT], list(latent.values())


def _take_section(lines: list[str], title: str) -> dict[int, str]:
    """Return the lines from a title to the next blank line or title, by their numbers."""
    section = {}
    start = lines.index(title) + 1 if title in lines else len(lines)
    for number, line in enumerate(lines[start:], start=start + 1):
        if not line or line in ("Graph Edges:", "Graph Attributes:"):
            break
        section[number] = line
    return section


def _read_link(line: str, number: int, names: Collection[str]) -> Link:
    """Read a line such as '1. a --> b dd nl'. Names may have spaces, and remarks may follow."""
    counter = _NUMBER.match(line)
    for words in line[counter.end() if counter else 0 :].split(), line.split():
        for at, marks in enumerate(words):
            if _MARKS.fullmatch(marks) and (left := " ".join(words[:at])) in names:
                for end in range(len(words), at + 1, -1):
                    if (right := " ".join(words[at + 1 : end])) in names:
                        return left, marks, right
    raise ValueError(
        f"Line {number} is no edge between two of its nodes, as in '1. a --> b': {line[:60]!r}."
    )

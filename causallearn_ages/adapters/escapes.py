"""Names as our CSV and DOT files spell them, and back."""

from __future__ import annotations

import re

# What a spreadsheet would compute. A name that already has the apostrophe gets one more, so that
# no two names become the same.
_FORMULA = re.compile(r"'*[-=+@\t\r]")


def csv_cell(name: str) -> str:
    """Escape a name so that a spreadsheet does not take it for a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def name_in_csv(cell: str) -> str:
    """Return the name that `csv_cell` has escaped.

    >>> name_in_csv(csv_cell("=1+1"))
    '=1+1'
    """
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def dot_id(name: str, *, isolated: bool = False) -> str:
    """Quote a name as a DOT identifier. ``isolated`` says that the node has no edges."""
    # networkx skips the statement of a node that is called like a keyword, even in quotes.
    if isolated and name in ("node", "edge", "graph"):
        return f"<{name}>"
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def dot_label(name: str) -> str:
    """Quote a name as a DOT label, in which Graphviz would read HTML entities."""
    return dot_id(name.replace("&", "&amp;"))


def unquote_dot(value: object) -> object:
    """Return the text of a quoted DOT value, and any other value as it is."""
    if not (isinstance(value, str) and re.fullmatch(r'".*"', value, re.DOTALL)):
        return value
    return re.sub(r'\\([n"\\])', lambda match: "\n" if match[1] == "n" else match[1], value[1:-1])


def name_in_dot(node: object, label: object) -> object:
    """Return the name behind a node from networkx's ``read_dot``, which leaves the escapes in.

    Any other node is returned as it is.
    """
    if not isinstance(label, str):
        return node
    name = re.sub(r"\\(.)", lambda match: "\n" if match[1] == "n" else match[1], label[1:-1])
    name = name.replace("&amp;", "&")
    return name if node in (dot_id(name).strip('"'), dot_id(name, isolated=True)) else node

"""A parser for Graphviz's DOT language, and for DAGitty's dialect of it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

Attributes = dict[str, str]

_DEEPEST = 100  # braces within braces, well short of Python's limit on recursion
_GRAPH_TYPES = ("graph", "digraph", "dag", "pdag", "mag", "pag")


class Grammar(NamedTuple):
    """The tokens of a language, and how it reads the inside of a quoted name.

    ``keywords`` are the bare words, besides "graph", whose statements set defaults.
    """

    tokens: re.Pattern[str]
    unescape: Callable[[str], str]
    keywords: tuple[str, ...]


def _unescape_dot(text: str) -> str:
    escapes = {"n": "\n", '"': '"', "\\": "\\", "\n": "", "\r\n": ""}
    return re.sub(r"\\(\r\n|.)", lambda match: escapes.get(match[1], match[0]), text, flags=re.S)


def _unescape_dagitty(text: str) -> str:
    return re.sub(r"\\[\r\n]+", "", text).replace('\\"', '"')


DOT = Grammar(
    re.compile(
        r"""(?P<blank>\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)
        |(?P<edge>->|--)
        |(?P<word>-?[\w.\x80-\U0010ffff]+)
        |"(?P<quoted>(?:[^"\\]|\\.)*)"
        |<(?P<markup>(?:[^<>]|<[^<>]*>)*)>
        |(?P<sign>[{}\[\]=;,:+])""",
        re.VERBOSE | re.DOTALL,
    ),
    _unescape_dot,
    ("node", "edge"),
)
DAGITTY = Grammar(
    re.compile(
        r"""(?P<blank>\s+)
        |(?P<edge>@->|<-@|<->|--@|@-@|@--|->|<-|--)
        |(?P<word>[\w.]+)
        |"(?P<quoted>(?:[^"\\]|\\"|\\(?!"))*)"
        |(?P<sign>[{}\[\]=;,+])""",
        re.VERBOSE,
    ),
    _unescape_dagitty,
    (),
)


class Edge(NamedTuple):
    left: str
    operator: str
    right: str
    attributes: Attributes


class Parsed(NamedTuple):
    """The nodes in the order in which they are first named, and the edges."""

    nodes: dict[str, Attributes]
    edges: list[Edge]


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


class GraphParser:
    def __init__(self, text: str, grammar: Grammar) -> None:
        self._text = text
        self._grammar = grammar
        self._tokens = self._split()
        self._at = 0
        self._result = Parsed({}, [])

    def read_graph(self) -> Parsed:
        """Read a graph. In DAGitty's dialect, the type and the outer braces may be left out."""
        if self._is_word("strict") and self._tokens[1].text.lower() in _GRAPH_TYPES:
            self._at += 1
        has_braces = any(token[:2] == ("sign", "{") for token in self._tokens[self._at :][1:3])
        is_named_edge = self._tokens[self._at + 1].kind == "edge"
        if any(map(self._is_word, _GRAPH_TYPES)) and has_braces and not is_named_edge:
            self._at += 1
            self._read_group({}, 0)
        elif self._grammar is DAGITTY and any(token.kind == "edge" for token in self._tokens):
            self._read_statements({}, 0)
        else:
            start = "dag {" if self._grammar is DAGITTY else "digraph {"
            raise self._refuse(f"a start such as {start!r}")
        if self._peek().kind != "end":
            raise self._refuse("the end of the file")
        return self._result

    def _read_group(self, defaults: Attributes, depth: int) -> list[str]:
        """Read statements in braces, perhaps after a name, and return the nodes that they name."""
        if depth > _DEEPEST:
            raise ValueError(f"Braces are nested more than {_DEEPEST} deep. Remove some.")
        if not self._accept("{"):
            self._read_name()
            self._expect("{")
        nodes = self._read_statements(dict(defaults), depth + 1)
        self._expect("}")
        return nodes

    def _read_statements(self, defaults: Attributes, depth: int) -> list[str]:
        nodes: list[str] = []
        while self._peek().kind != "end" and self._peek()[:2] != ("sign", "}"):
            if not (self._accept(";") or self._accept(",")):
                nodes += self._read_statement(defaults, depth)
        return list(dict.fromkeys(nodes))

    def _read_statement(self, defaults: Attributes, depth: int) -> list[str]:
        following = self._tokens[self._at + 1][:2]
        if following == ("sign", "="):  # an attribute of the graph
            self._read_attribute()
            return []
        if following == ("sign", "[") and any(
            map(self._is_word, ("graph", *self._grammar.keywords))
        ):
            is_for_edges = self._is_word("edge")
            self._at += 1
            attributes = self._read_attributes()
            defaults.update(attributes if is_for_edges else {})
            return []

        ends, operators = [self._read_end(defaults, depth)], []
        while self._peek().kind == "edge":
            operators.append(self._peek().text)
            self._at += 1
            ends.append(self._read_end(defaults, depth))
        attributes = self._read_attributes()
        for node in () if operators else ends[0]:
            self._result.nodes[node].update(attributes)
        for operator, (lefts, rights) in zip(operators, itertools.pairwise(ends), strict=True):
            for left, right in itertools.product(lefts, rights):
                self._result.edges.append(Edge(left, operator, right, defaults | attributes))
        return list(itertools.chain(*ends))

    def _read_end(self, defaults: Attributes, depth: int) -> list[str]:
        """Read one node, or a group in braces."""
        if self._grammar is DOT and self._is_word("subgraph"):
            self._at += 1
            return self._read_group(defaults, depth)
        if self._peek()[:2] == ("sign", "{"):
            return self._read_group(defaults, depth)
        name = self._read_name()
        self._result.nodes.setdefault(name, {})
        while self._accept(":"):  # DOT's ports say only where an edge is attached.
            self._read_name()
        return [name]

    def _read_attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                if not (self._accept(",") or self._accept(";")):
                    attributes.update([self._read_attribute()])
        return attributes

    def _read_attribute(self) -> tuple[str, str]:
        key = self._read_name()
        return key, self._read_name() if self._accept("=") else ""

    def _read_name(self) -> str:
        parts = []
        while True:
            kind, text, _ = self._peek()
            if kind not in ("word", "quoted", "markup"):
                raise self._refuse("a name")
            self._at += 1
            parts.append(self._grammar.unescape(text) if kind == "quoted" else text)
            if not (kind == "quoted" and self._accept("+")):
                return "".join(parts)

    def _peek(self) -> _Token:
        return self._tokens[self._at]

    def _is_word(self, word: str) -> bool:
        return self._peek().kind == "word" and self._peek().text.lower() == word

    def _accept(self, sign: str) -> bool:
        is_next = self._peek()[:2] == ("sign", sign)
        self._at += is_next
        return is_next

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise self._refuse(repr(sign))

    def _split(self) -> list[_Token]:
        tokens, offset = [], 0
        while offset < len(self._text):
            match = self._grammar.tokens.match(self._text, offset)
            if match is None or match.lastgroup is None:
                raise self._refuse("a name in quotes, an edge or a bracket", offset)
            if match.lastgroup != "blank":
                tokens.append(_Token(match.lastgroup, match[match.lastgroup], offset))
            offset = match.end()
        return [*tokens, *[_Token("end", "", offset)] * 2]

    def _refuse(self, expected: str, offset: int | None = None) -> ValueError:
        offset = self._peek().offset if offset is None else offset
        line = self._text.count("\n", 0, offset) + 1
        found = self._text[offset : offset + 20].partition("\n")[0]
        return ValueError(
            f"Line {line} needs {expected}, but {f'has {found!r}' if found else 'the text ends'}."
        )

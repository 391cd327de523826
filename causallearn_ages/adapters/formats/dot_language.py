"""A parser for Graphviz's DOT language, and for DAGitty's dialect of it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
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
        |(?P<hyphenated>-?[\w.]+(?:-[\w.]+)+|-[^\W\d][\w.]*)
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
        r"""(?P<blank>[\s;]+)
        |(?P<edge>@->|<-@|<->|--@|@-@|@--|->|<-|--)
        |(?P<hyphenated>-?[\w.]+(?:-[\w.]+)+|(?<=-)-[\w.]+)
        |(?P<word>-?[\w.]+)
        |"(?P<quoted>(?:[^"\\]|\\"|\\(?!"))*)"
        |(?P<sign>[{}\[\]=,+])""",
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


@dataclass
class _Scope:
    """A graph or subgraph. One with a name can be opened again, and then goes on as it was."""

    parent: _Scope | None = None
    nodes: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(default_factory=dict)
    subgraphs: dict[str, _Scope] = field(default_factory=dict)

    def lineage(self) -> list[_Scope]:
        """Return the scopes from the whole graph down to this one."""
        return [*(self.parent.lineage() if self.parent else ()), self]

    def defaults_of(self, kind: str) -> Attributes:
        layers = [scope.defaults.get(kind, {}) for scope in self.lineage()]
        return {key: value for layer in layers for key, value in layer.items()}


class GraphParser:
    def __init__(self, text: str, grammar: Grammar) -> None:
        self._text = text
        self._grammar = grammar
        self._tokens = self._split()
        self._at = 0
        self._result = Parsed({}, [])
        self._is_strict = False
        self._keyed_edges: dict[tuple[object, ...], Edge] = {}

    def read_graph(self) -> Parsed:
        """Read a graph. In DAGitty's dialect, the type and the outer braces may be left out."""
        if self._is_word("strict") and self._tokens[1].text.lower() in _GRAPH_TYPES:
            self._is_strict = self._grammar is DOT
            self._at += 1
        ahead = (token[:2] for token in self._tokens[self._at + 1 :][:2])
        has_braces = any(token in (("sign", "{"), ("sign", "+")) for token in ahead)
        is_named_edge = self._tokens[self._at + 1].kind == "edge"
        if any(map(self._is_word, _GRAPH_TYPES)) and has_braces and not is_named_edge:
            self._at += 1
            self._read_group(_Scope())
        elif self._grammar is DAGITTY and any(token.kind == "edge" for token in self._tokens):
            self._read_statements(_Scope())
        else:
            start = "dag {" if self._grammar is DAGITTY else "digraph {"
            raise self._refuse(f"a start such as {start!r}")
        if self._peek().kind != "end":
            raise self._refuse("the end of the file, which can hold only one graph")
        return self._result

    def _read_group(self, outer: _Scope) -> list[str]:
        """Read statements in braces, perhaps after a name, and return the nodes of the group."""
        if len(outer.lineage()) > _DEEPEST:
            raise ValueError(f"Braces are nested more than {_DEEPEST} deep. Remove some.")
        scope = _Scope(outer)
        if not self._accept("{"):
            scope = outer.subgraphs.setdefault(self._read_name(is_node=False), scope)
            self._expect("{")
        self._read_statements(scope)
        self._expect("}")
        return list(scope.nodes)

    def _read_statements(self, scope: _Scope) -> None:
        while self._peek().kind != "end" and self._peek()[:2] != ("sign", "}"):
            if not (self._accept(";") or self._accept(",")):
                self._read_statement(scope)

    def _read_statement(self, scope: _Scope) -> None:
        following = self._tokens[self._at + 1][:2]
        if following == ("sign", "="):  # an attribute of the graph
            self._read_attribute()
            return
        if following == ("sign", "[") and any(
            map(self._is_word, ("graph", *self._grammar.keywords))
        ):
            kind = self._read_name().lower()
            scope.defaults.setdefault(kind, {}).update(self._read_attributes())
            return

        takes_attributes = self._grammar is DAGITTY or not self._is_at_group()
        ends, operators = [self._read_end(scope)], []
        while self._peek().kind == "edge":
            operators.append(self._peek().text)
            self._at += 1
            ends.append(self._read_end(scope))
        attributes = self._read_attributes()
        for node in ends[0] if takes_attributes and not operators else ():
            self._result.nodes[node].update(attributes)
        for operator, (lefts, rights) in zip(operators, itertools.pairwise(ends), strict=True):
            for left, right in itertools.product(lefts, rights):
                self._add_edge(Edge(left, operator, right, scope.defaults_of("edge")), attributes)

    def _add_edge(self, edge: Edge, attributes: Attributes) -> None:
        """Add an edge, or change the one that it repeats in a strict graph or under its key."""
        known = edge
        if self._is_strict or "key" in attributes:
            ends = (edge.left, edge.right)
            key = None if self._is_strict else attributes["key"]
            identity = (key, edge.operator, *(sorted(ends) if edge.operator == "--" else ends))
            known = self._keyed_edges.setdefault(identity, edge)
        known.attributes.update(attributes)
        if known is edge:
            self._result.edges.append(edge)

    def _is_at_group(self) -> bool:
        is_keyword = self._grammar is DOT and self._is_word("subgraph")
        return is_keyword or self._peek()[:2] == ("sign", "{")

    def _read_end(self, scope: _Scope) -> list[str]:
        """Read one node, a group in braces, or in DOT a list of nodes with commas."""
        if self._is_at_group():
            self._at += self._is_word("subgraph")
            return self._read_group(scope)
        nodes = [self._read_node(scope)]
        while self._grammar is DOT and self._accept(",") and self._peek().kind != "sign":
            nodes.append(self._read_node(scope))
        return nodes

    def _read_node(self, scope: _Scope) -> str:
        name = self._read_name()
        if name not in self._result.nodes:
            self._result.nodes[name] = scope.defaults_of("node")
        for outer in scope.lineage():
            outer.nodes[name] = None
        while self._accept(":"):  # DOT's ports say only where an edge is attached.
            self._read_name()
        return name

    def _read_attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                if not (self._accept(",") or self._accept(";")):
                    attributes.update([self._read_attribute()])
        return attributes

    def _read_attribute(self) -> tuple[str, str]:
        key = self._read_name()
        return key, self._read_name(is_node=False) if self._accept("=") else ""

    def _read_name(self, *, is_node: bool = True) -> str:
        parts = []
        while True:
            kind, text, _ = self._peek()
            if kind == "hyphenated" and is_node:  # Graphviz and DAGitty split it, or refuse it.
                raise self._refuse("quotes around a name with a hyphen")
            if kind not in ("word", "hyphenated", "quoted", "markup"):
                raise self._refuse("a name")
            self._at += 1
            parts.append(self._grammar.unescape(text) if kind == "quoted" else text)
            if not (kind in ("quoted", "markup") and self._accept("+")):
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

"""Tetrad's knowledge format: sections of tiers, of arrows, and of groups of arrows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote

from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import LINE_WIDTH, shorten
from causallearn_ages.files.opening import Path, open_bytes, open_text, trim, without_options
from causallearn_ages.files.options import check_known
from causallearn_ages.files.rules import Arrows, Rules, Tier, Wildcard

COMMENTS = ("//", "#")

_ESCAPED = "/knowledge escaped"
_SECTION = re.compile(
    r"(addtemporal|forbiddirect|requiredirect|forbiddengroup|requiredgroup|tierstructure)"
    r"(?:(?<=structure)\s.*)?",
    re.IGNORECASE | re.ASCII,
)
_TIER = re.compile(r'"?([0-9]{1,4})([*-]*)"?(?:[\s,;]+(.*))?')
_NAME = re.compile(r'"([^"]*)"|([^\s,;"]+)')
_NAME_BETWEEN_COMMAS = re.compile(r'"([^"]*)"|([^\s,"][^,"]*)')


class _Line(NamedTuple):
    number: int
    text: str

    def error(self, fault: str) -> ValueError:
        shown = shorten(self.text, LINE_WIDTH)
        return ValueError(f"Line {self.number} of the knowledge file ({shown!r}) {fault}.")


def read_knowledge(path: Path) -> BackgroundKnowledge:
    """Read a knowledge file in Tetrad's format, for the ``background_knowledge`` of a search.

    It has tiers, forbidden arrows and required arrows. In a name, ``*`` stands for any characters.
    The search checks the names against the data.

    Parameters
    ----------
    path : str or path-like
        The file, or ``"-"`` for standard input.

    Returns
    -------
    BackgroundKnowledge
        The rules, in causal-learn's type.

    Raises
    ------
    ValueError
        If a line does not follow the format. The message gives its number.
    """
    with without_options():
        return read_rules(path).to_causal_learn()


def match_rules(rules: Rules, variables: Sequence[str], columns: Sequence[str]) -> Rules:
    """A file's rules on the variables alone, with the wildcards written out."""
    # Tetrad writes a point for each space in a name.
    spellings = {name.replace(" ", "."): name for name in columns} | {n: n for n in columns}

    def matches(name: str) -> list[str]:
        if name in spellings:
            return [spellings[name]]
        if isinstance(name, Wildcard):
            return list(filter(re.compile(name.pattern()).match, columns))
        return []

    found = {name: matches(name) for name in rules.names()}
    unmatched = [name for name in found if not found[name]]
    check_known(
        [n for n in unmatched if not isinstance(n, Wildcard)], columns, "The knowledge file"
    )
    if unmatched:
        warn(f"In the knowledge file, no column matches {quoted(unmatched, 5)}.")
    kept = set(variables)
    required = Rules(required=rules.required).names()
    if lost := [column for name in required for column in found[name] if column not in kept]:
        warn(f"The knowledge file requires arrows at {quoted(lost, 5)}, which this fit leaves out.")
    return rules.renamed(lambda name: [column for column in found[name] if column in kept])


def read_rules(path: Path, encoding: str | None = None) -> Rules:
    """Read the rules of a knowledge file, with their names as they stand."""
    with open_bytes(path) as stream, open_text(stream, encoding) as text:
        lines = list(_skip_comments(text))
    if not lines:
        raise ValueError("The knowledge file is empty.")
    if re.fullmatch(r"/covariance|\d+", lines[0].text, re.IGNORECASE):
        # Knowledge may follow a covariance matrix.
        start = next((i for i, line in enumerate(lines) if starts_knowledge(line.text)), 0)
        lines = lines[start:]
    expression, is_escaped = _NAME, False
    if lines[0].text.lower().startswith("/knowledge"):
        declaration = lines.pop(0)
        if "comma" in declaration.text.lower():
            expression = _NAME_BETWEEN_COMMAS
        is_escaped = declaration.text.lower() == _ESCAPED

    rules = Rules(orders=[{}])
    for section, body in _split_sections(lines):
        if section == "addtemporal":
            _add_tiers(rules.orders[0], body, expression)
        elif section == "tierstructure":
            rules.orders.append({})
            _add_tiers(rules.orders[-1], body, expression)
        else:
            arrows = rules.forbidden if section.startswith("forbid") else rules.required
            read_arrows = _read_groups if section.endswith("group") else _read_pairs
            arrows += read_arrows(body, expression)
    return (
        rules.renamed(lambda name: [unquote(name, errors="surrogatepass")]) if is_escaped else rules
    )


def spell_names(names: Sequence[str]) -> tuple[str, list[str]]:
    """Return the first line of a knowledge file, and each name as the file has it.

    Tetrad's format cannot hold every name. If one needs it, all have the escapes of a URL.

    >>> spell_names(["age", "blood pressure"])
    ('/knowledge', ['age', '"blood pressure"'])
    >>> spell_names(["age", '5" * 2'])
    ('/knowledge escaped', ['"age"', '"5%22%20%2A%202"'])
    """
    if any(not name.isprintable() or re.search(r'["*]|\s//|^\s|\s$', name) for name in names):
        return _ESCAPED, [f'"{quote(name, safe="", errors="surrogatepass")}"' for name in names]
    return "/knowledge", [
        name if re.fullmatch(r"\w[\w.]*", name) else f'"{name}"' for name in names
    ]


def starts_knowledge(line: str) -> bool:
    """Tell whether the line opens a knowledge file or one of its sections."""
    return line.lstrip().lower().startswith("/knowledge") or bool(_SECTION.fullmatch(line.strip()))


def _skip_comments(text: Iterable[str]) -> Iterator[_Line]:
    for number, line in enumerate(text, start=1):
        line = re.split(r"\s//", trim(line), maxsplit=1)[0]
        line = line.strip().rstrip(" \t,;")  # a spreadsheet pads short lines with separators
        if line and not line.startswith((*COMMENTS, "```")):
            yield _Line(number, line)


def _split_sections(lines: list[_Line]) -> list[tuple[str, list[_Line]]]:
    sections: list[tuple[str, list[_Line]]] = []
    for line in lines:
        if heading := _SECTION.fullmatch(line.text):
            sections.append((heading[1].lower(), []))
        elif sections:
            sections[-1][1].append(line)
        else:
            raise line.error("must start a section: addtemporal, forbiddirect or requiredirect")
    return sections


def _split_names(line: _Line, text: str, expression: re.Pattern[str]) -> list[str]:
    if text.count('"') % 2:
        raise line.error("has a quotation mark that is not closed")
    names = [compose(quoted or bare).strip() for quoted, bare in expression.findall(text)]
    return [Wildcard(name) if "*" in name else name for name in names if name]


def _add_tiers(order: dict[int, Tier], body: list[_Line], expression: re.Pattern[str]) -> None:
    placed = {name: number for number, tier in order.items() for name in tier.names}
    for line in body:
        if not (match := _TIER.fullmatch(line.text)):
            raise line.error(
                "must start with the number of a tier, from 0 to 9999, as in '1 a b' or '1* a b', "
                "or start a section: forbiddirect or requiredirect"
            )
        number = int(match[1])
        names = _split_names(line, match[3] or "", expression)
        if names[:1] == ["*"] and names[1:]:
            raise line.error(f"has a lone '*', which means every variable. Write '{number}*'")
        tier = order.setdefault(number, Tier())
        tier.closed |= "*" in match[2]
        tier.next_only |= "-" in match[2]
        for name in names:
            if name not in placed:
                placed[name] = number
                tier.names.append(name)
            elif placed[name] != number:
                raise line.error(
                    f"has {shorten(name)!r}, which is in tier {placed[name]} too. Keep it in one"
                )


def _read_pairs(body: list[_Line], expression: re.Pattern[str]) -> Iterator[Arrows]:
    for line in body:
        names = _split_names(line, line.text, expression)
        if len(names) != 2:
            raise line.error(
                f"must have two names, the cause and the effect, but has {len(names)}. "
                "Put names with spaces in quotes"
            )
        yield names[:1], names[1:]


def _read_groups(body: list[_Line], expression: re.Pattern[str]) -> Iterator[Arrows]:
    if len(body) % 2:
        raise body[-1].error("lists the causes of a group, so a line of effects must follow")
    for tails, heads in zip(body[::2], body[1::2], strict=True):
        yield (
            _split_names(tails, tails.text, expression),
            _split_names(heads, heads.text, expression),
        )

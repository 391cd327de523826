"""From ``--knowledge``, ``--forbid``, ``--require`` and ``--tier`` to background knowledge."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.knowledge_format import read_rules
from causallearn_ages.files.options import check_known, find_columns
from causallearn_ages.files.rules import Rules, Tier, Wildcard


def read_constraints(
    args: argparse.Namespace, variables: Sequence[str], columns: Sequence[str]
) -> BackgroundKnowledge | None:
    """All the rules together. A file may also name those ``columns`` that are no variables."""
    if not (args.knowledge or args.forbid or args.require or args.tier):
        return None
    rules = _from_flags(args, variables)
    for path in args.knowledge:
        more = _among(read_rules(path, args.encoding), variables, columns)
        rules.orders += more.orders
        rules.forbidden += more.forbidden
        rules.required += more.required
    return rules.to_causal_learn()


def _from_flags(args: argparse.Namespace, names: Sequence[str]) -> Rules:
    tiers = [Tier(find_columns(words, names, "--tier")) for words in args.tier]
    placed: set[str] = set()
    for tier in tiers:
        if again := [name for name in tier.names if name in placed]:
            raise ValueError(f"{again[0]!r} is in more than one --tier. Keep it in one.")
        placed.update(tier.names)
    forbidden, required = (
        [(find_columns([a], names, flag), find_columns([b], names, flag)) for a, b in pairs]
        for flag, pairs in (("--forbid", args.forbid), ("--require", args.require))
    )
    return Rules([dict(enumerate(tiers))], forbidden, required)


def _among(rules: Rules, variables: Sequence[str], columns: Sequence[str]) -> Rules:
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

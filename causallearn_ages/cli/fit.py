"""``causallearn-ages fit``: from a file to edges."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages
from causallearn_ages.analysis.resampling import bootstrap
from causallearn_ages.cli import outputs
from causallearn_ages.cli.arguments import add_fit_arguments, options_of
from causallearn_ages.cli.console import in_flags
from causallearn_ages.cli.listing import print_edges
from causallearn_ages.cli.result import Result
from causallearn_ages.files import Dialect, find_columns, read_file
from causallearn_ages.tables.messages import quoted

if TYPE_CHECKING:
    import pandas as pd


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="learn a graph from a table",
        usage="%(prog)s FILE [options]",
        description="Learn a graph from a table with a row per sample and a column per variable. "
        "The edges go to standard output, and a summary to standard error.",
        allow_abbrev=False,
    )
    add_fit_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.jobs is not None and (args.bootstrap is None or args.jobs == 0):
        raise ValueError("--jobs is the number of workers for --bootstrap, or -1 for all cores.")
    outputs.check_paths(args.output, args.file)
    data = _read(args)
    outputs.check_names(args.output, list(data.columns))
    options = options_of(args)
    options["background_knowledge"] = _knowledge(args, list(data.columns))
    record = ages(data, **options)
    shares = None
    if args.bootstrap is not None:
        shares = bootstrap(data, args.bootstrap, n_jobs=args.jobs, **options)
    result = Result(record, shares)

    # The files come first, so that a reader who closes the pipe early does not lose them.
    outputs.write(args.output, result)
    print(in_flags(record.summary()), file=sys.stderr)
    print_edges(result.edges)


def _read(args: argparse.Namespace) -> pd.DataFrame:
    dialect = Dialect(
        encoding=args.encoding,
        separator=args.separator,
        decimal=args.decimal,
        header=args.header,
        sheet=args.sheet,
        skip_lines=set(args.skip_lines),
        missing_marks=args.missing_mark,
    )
    data = read_file(args.file, dialect, columns=args.columns, exclude=args.exclude)
    names = list(data.columns)
    chosen = find_columns(args.log_columns, names, "--log-columns")
    logged = names if args.log else chosen
    if refused := [name for name in logged if (data[name] <= 0).any()]:
        raise ValueError(
            f"The logarithm needs positive values, but there are others in {quoted(refused, 30)}. "
            "Name only positive columns with --log-columns, or use --correlation spearman instead."
        )
    if logged:
        data[logged] = np.log(data[logged])
    return data


def _knowledge(args: argparse.Namespace, names: list[str]) -> BackgroundKnowledge | None:
    def nodes(words: list[str], flag: str) -> list[GraphNode]:
        return [GraphNode(name) for name in find_columns(words, names, flag)]

    if not (args.forbid or args.require or args.tier):
        return None
    knowledge = BackgroundKnowledge()
    for flag, pairs, add in (
        ("--forbid", args.forbid, knowledge.add_forbidden_by_node),
        ("--require", args.require, knowledge.add_required_by_node),
    ):
        for tails, heads in pairs:
            for tail in nodes([tails], flag):
                for head in nodes([heads], flag):
                    add(tail, head)
    for tier, words in enumerate(args.tier):
        for node in nodes(words, "--tier"):
            if node in knowledge.tier_value_map:
                raise ValueError(f"{node.name!r} is in more than one --tier. Keep it in one.")
            knowledge.add_node_to_tier(node, tier)
    return knowledge

"""``causallearn-ages fit``: from a file to edges."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from causallearn_ages import ages
from causallearn_ages.analysis.resampling import bootstrap
from causallearn_ages.cli import outputs
from causallearn_ages.cli.arguments import add_fit_arguments, options_of
from causallearn_ages.cli.console import in_flags
from causallearn_ages.cli.constraints import read_constraints
from causallearn_ages.cli.listing import print_edges
from causallearn_ages.cli.result import Result
from causallearn_ages.cli.source import read_source


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="learn a graph from a table",
        usage="%(prog)s FILE [options]",
        description="Learn a graph from a table with a row per sample and a column per variable, "
        "or from a covariance matrix. The edges go to standard output, and a summary to "
        "standard error.",
        allow_abbrev=False,
    )
    add_fit_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.jobs is not None and (args.bootstrap is None or args.jobs == 0):
        raise ValueError("--jobs is the number of workers for --bootstrap, or -1 for all cores.")
    for path in (args.file, *args.knowledge):
        outputs.check_paths(args.output, path)
    source = read_source(args.file, args)
    variables = list(source.frame.columns)
    outputs.check_names(args.output, variables)
    options = options_of(args)
    options["background_knowledge"] = read_constraints(args, variables, source.names)
    if source.n is None:
        record = ages(source.frame, **options)
    else:
        record = ages(cov=source.frame, n=source.n, **options)
    shares = None
    if args.bootstrap is not None:
        shares = bootstrap(source.frame, args.bootstrap, n_jobs=args.jobs, **options)
    result = Result(record, shares)

    # The files come first, so that a reader who closes the pipe early does not lose them.
    outputs.write(args.output, result)
    print(in_flags(record.summary()), file=sys.stderr)
    print_edges(result.edges)

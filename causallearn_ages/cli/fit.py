"""``causallearn-ages fit``: from a file to edges."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from causallearn_ages import ages
from causallearn_ages.adapters.formats.reading import read_graph_file
from causallearn_ages.adapters.formats.writing import FORMATS, Listing, check_names, write_all
from causallearn_ages.analysis.checks.checking import run_checks
from causallearn_ages.analysis.effects.estimation import estimate_effects
from causallearn_ages.analysis.grades import grade_edges
from causallearn_ages.analysis.probabilities import edge_probabilities
from causallearn_ages.analysis.refitting import recall_fit
from causallearn_ages.analysis.stability import bootstrap
from causallearn_ages.cli.arguments import add_fit_arguments, options_of
from causallearn_ages.cli.console import in_flags, printable
from causallearn_ages.cli.constraints import read_constraints
from causallearn_ages.cli.printing import print_edges, print_effect, report_checks
from causallearn_ages.cli.source import read_sources, read_targets, row_columns
from causallearn_ages.common.names import add_lagged_names
from causallearn_ages.common.shares import keep_shares_among
from causallearn_ages.files.options import check_known, find_columns
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="learn a graph from a table",
        usage="%(prog)s FILE [FILE ...] [options]",
        description="Learn a graph from a table with a row per sample and a column per variable, "
        "or from a covariance matrix. The edges go to standard output, and a summary to "
        "standard error.",
        allow_abbrev=False,
    )
    add_fit_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    _check_flags(args)
    graph_files = {
        name: path for name in ("base", "restrict") if isinstance(path := getattr(args, name), Path)
    }
    for path in (*args.files, *args.knowledge, *map(str, graph_files.values())):
        _check_outputs(args.output, path)
    source, groups = read_sources(args)
    variables = [name for name in source.frame.columns if name not in row_columns(args).values()]
    if args.covariates is not None:
        args.covariates = find_columns(args.covariates, variables, "--covariates")
        variables = [name for name in variables if name not in args.covariates]
    for path in args.output:
        check_names(path, variables)
    options = options_of(args)
    for name, path in graph_files.items():
        options[name] = read_graph_file(path, any_marks=name == "restrict")
    lagged = add_lagged_names(variables, args.lags)[len(variables) :]
    if args.around is not None:
        check_known([args.around], [*variables, *lagged], "--around")
    options["background_knowledge"] = read_constraints(
        args, [*variables, *lagged], [*source.names, *lagged]
    )
    options["groups"] = groups
    options["targets"] = read_targets(args.targets, source.names, variables)
    if args.categorical is not None:
        listed = find_columns(args.categorical, source.names, "--categorical")
        options["categorical"] = [name for name in listed if name in source.frame.columns]
    if source.n is not None:
        options |= {"cov": source.frame, "n": source.n}
    rows = source.frame if source.n is None else None
    data = prepare(rows, Options(**options), faults=source.faults)  # once, for all that follows

    record = ages(data, **options)
    effects = []
    if args.effect:
        recalled = recall_fit("--effect", record, rows, options)
        effects = estimate_effects(
            recalled,
            args.effect,
            args.adjust,
            n_jobs=args.jobs,
            random_state=args.random_state,
            show_progress=args.show_progress,
        )
    shares = None
    if args.grade:
        shares = grade_edges(record, data, n_jobs=args.jobs, **options)
    elif args.bootstrap is not None:
        shares = bootstrap(data, args.bootstrap, n_jobs=args.jobs, **options)
    elif args.probabilities:
        shares = edge_probabilities(data, **options)
    checks = [] if args.no_checks else report_checks(run_checks(record, data, options), args.words)
    listing = Listing.of(record if args.around is None else record.neighbourhood(args.around))
    if shares is not None:
        listing = listing.with_shares(keep_shares_among(shares, listing.names))

    # The files come first, so that a reader who closes the pipe early does not lose them.
    write_all(listing, args.output)
    for line in [*record._summarise(), *checks]:
        print(printable(in_flags(line)), file=sys.stderr)
    print_edges(listing.edges)
    for effect in effects:
        print_effect(effect)


def _check_flags(args: argparse.Namespace) -> None:
    if args.jobs is not None and not (args.jobs and (args.grade or args.bootstrap or args.effect)):
        raise ValueError(
            "--jobs is the number of workers for --bootstrap, --grade or --effect, or -1 for all "
            "cores."
        )
    if args.adjust is not None and not args.effect:
        raise ValueError("--adjust says what to adjust an effect for. Name one with --effect.")
    given = {"--probabilities": args.probabilities, "--bootstrap": args.bootstrap}
    given |= {"--grade": args.grade, "--noise any": args.probabilities and args.noise == "any"}
    if len(flags := [flag for flag, value in given.items() if value]) > 1:
        raise ValueError(f"{flags[0]} does not work with {flags[1]}. Choose one of the two.")


def _check_outputs(paths: Sequence[Path], source: str) -> None:
    """Before the search, refuse what could not be written, and the input under any of its names."""
    for path in paths:
        target = Path(os.path.realpath(path))
        if path.suffix.lower() not in FORMATS:
            fault = f"its extension must be one of {', '.join(FORMATS)}"
        elif not target.parent.is_dir():
            fault = "its folder does not exist"
        elif target.exists() and not target.is_file():
            fault = "it is a folder or a device"
        elif _is_input(target, source):
            fault = "it is the input file"
        elif not os.access(target.parent, os.W_OK):
            fault = "its folder is read-only"
        elif target.exists() and not os.access(target, os.W_OK):
            fault = "it is read-only"
        else:
            continue
        raise ValueError(f"Cannot write {str(path)!r}: {fault}. Choose another --output.")


def _is_input(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.stat(sys.stdin.fileno() if source == "-" else source)
        )
    except OSError:
        return False

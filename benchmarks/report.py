"""Figures as Markdown, and the targets that they miss."""

import sys

_misses: list[str] = []


def checked(text: str, met: bool) -> str:
    if not met:
        _misses.append(text)
    return text if met else f"**{text}: missed**"


def exit_on_misses() -> None:
    if _misses:
        sys.exit(f"Targets missed: {'; '.join(_misses)}")


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def seconds(value: float) -> str:
    return f"{figure(value)} s" if value >= 1 else f"{figure(1000 * value)} ms"


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def share(value: float, digits: int = 2) -> str:
    return f"{value:.{digits}f}".removeprefix("0")


def run(*parts) -> None:
    """Print the tables of the parts named on the command line, or of all."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(part(), end="\n\n", flush=True)
    exit_on_misses()

"""The API reference describes every parameter of every public function and method."""

import inspect
import re
from pathlib import Path

import pytest

import causallearn_ages
from causallearn_ages import AGES, adapters, files, studies
from causallearn_ages.path import SolutionPath
from causallearn_ages.record import Record

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference" / "api.md"

SECTION = re.compile(r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n-{3,}$|\Z)", re.MULTILINE | re.DOTALL)
ENTRY = re.compile(r"^(\w+(?:, \w+)*)(?: : .*)?\n {4}\S", re.MULTILINE)


def find_public():
    for module in (causallearn_ages, adapters, files, studies):
        for name in module.__all__:
            member = getattr(module, name)
            is_error = inspect.isclass(member) and issubclass(member, Exception)
            if callable(member) and not is_error:
                yield member
    yield from (AGES, AGES.fit, AGES.score)
    for owner in (Record, SolutionPath, studies.LinearSem):
        for name in vars(owner):
            if not name.startswith("_") and inspect.isroutine(method := getattr(owner, name)):
                yield method


def accepted(function):
    return set(inspect.signature(function).parameters) - {"self"}


def described(function):
    """Return the names that have an entry, with a description, under "Parameters"."""
    section = SECTION.search(inspect.getdoc(function) or "")
    entries = ENTRY.findall(section[1]) if section else []
    return {name for entry in entries for name in entry.split(", ")}


each_public = pytest.mark.parametrize("function", list(find_public()), ids=lambda f: f.__qualname__)


@each_public
def test_the_entries_are_those_of_the_parameters(function):
    assert described(function) == accepted(function)


@each_public
def test_the_first_line_is_a_sentence(function):
    summary = inspect.getdoc(function).split("\n\n")[0]
    assert "\n" not in summary
    assert summary[0].isupper()
    assert summary.endswith(".")


def test_the_page_shows_every_public_name():
    page = PAGE.read_text(encoding="utf-8")
    shown = re.findall(r"^\.\. auto(?:function|module):: (?:causallearn_ages\.)?(\w+)$", page, re.M)
    assert set(shown) == {*causallearn_ages.__all__, "studies"}

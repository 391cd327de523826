import itertools

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages import ages, files


def arrows(question, names):
    pairs = itertools.permutations(names, 2)
    return {f"{a}>{b}" for a, b in pairs if question(GraphNode(a), GraphNode(b))}


@pytest.mark.parametrize(
    ("text", "forbidden", "required"),
    [
        ("/knowledge\naddtemporal\n\nforbiddirect\n\nrequiredirect", "", ""),
        ("addtemporal\n0 a\n5  b\tc\n2", "b>a c>a", ""),
        ("addtemporal\n2 b\n1 a\n2 c b", "b>a c>a", ""),
        ("addtemporal\n1* a b\n2 c", "a>b b>a c>a c>b", ""),
        ("addtemporal\n1- a\n2 b\n3 c", "a>c b>a c>a c>b", ""),
        ("addtemporal\n1*- a b\n3 c", "a>b b>a a>c b>c c>a c>b", ""),
        ("addtemporal\n1 a\n2* x*", "x1>a x12>a x1>x12 x12>x1", ""),
        ("addtemporal\n1 a\n2 b\ntierstructure by site\n0 c\n1 a", "b>a a>c", ""),
        ("REQUIREDIRECT\na b\nForbidDirect\nc a\nb c", "c>a b>c", "a>b"),
        ("forbiddirect\n*1 a\nb x1\nrequiredirect\nc x*2", "x1>a b>x1", "c>x12"),
        ("forbiddirect\n* x1\nx.* a\nx?* a", "a>x1 b>x1 c>x1 x12>x1", ""),
        ("forbiddengroup\na b\nb c\nrequiredgroup\nc\na b", "a>b a>c b>c", "c>a c>b"),
        ("// why\n/knowledge\n# more\nforbiddirect\n//a b\nb a // so", "b>a", ""),
        ("/knowledge,,\naddtemporal,,\n1,a,\n2,b,c\n", "b>a c>a", ""),
        ("\ufeff/knowledge\r\nforbiddirect \r\na b\r\n", "a>b", ""),
    ],
)
def test_what_a_file_forbids_and_requires(saved, text, forbidden, required):
    knowledge, names = files.read_knowledge(saved(text)), ["a", "b", "c", "x1", "x12"]
    assert type(knowledge) is BackgroundKnowledge
    assert arrows(knowledge.is_forbidden, names) == set(forbidden.split())
    assert arrows(knowledge.is_required, names) == set(required.split())


@pytest.mark.parametrize(
    "text",
    [
        'addtemporal\n1 "body mass"\n2 "x, y"',
        '/knowledge comma\naddtemporal\n1 body mass, z\n2 "x, y"',
        '/knowledge comma\nforbiddirect\n"x, y" , body mass',
    ],
)
def test_names_with_spaces_and_commas(saved, text):
    knowledge = files.read_knowledge(saved(text))
    assert arrows(knowledge.is_forbidden, ["body mass", "x, y"]) == {"x, y>body mass"}


@pytest.mark.parametrize("tier", ["1* a1 a2", "1* a*"])
def test_a_starred_tier_has_no_edge_within(saved, tier):
    chain = np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1)
    frame = pd.DataFrame(chain, columns=["a1", "a2", "c"])
    knowledge = files.read_knowledge(saved(f"/knowledge\naddtemporal\n{tier}\n2 c"))
    edges = ages(frame, background_knowledge=knowledge).edges()
    assert edges[["source", "target", "directed"]].to_numpy().tolist() == [["a2", "c", True]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("// nothing\n", "empty"),
        ("a,b\n1,2\n", "Line 1 .* must start a section"),
        ("addtemporal\na b", "Line 2 .* the number of a tier"),
        ("addtemporal\n99999999999 a", "Line 2 .* from 0 to 9999"),
        ("addtemporal\n1 a\nforbidirect\na b", "Line 3 .*'forbidirect'"),
        ("addtemporal\n1 * a b", r"Write '1\*'"),
        ("addtemporal\n1 a\n\n2 b a", "Line 4 .* 'a', which is in tier 1 too"),
        ("forbiddirect\na --> b", "two names.* has 3"),
        ('forbiddirect\n"a b', "quotation mark"),
        ("requiredgroup\na b\nforbiddirect", "Line 2 .* a line of effects"),
    ],
)
def test_a_broken_file_is_an_error_that_names_the_line(saved, text, words):
    with pytest.raises(ValueError, match=words):
        files.read_knowledge(saved(text))


def test_many_wildcards_do_not_hang(saved):
    knowledge = files.read_knowledge(saved(f"forbiddirect\n{'*a' * 40}b c"))
    assert arrows(knowledge.is_forbidden, ["a" * 99, "a" * 99 + "b", "c"]) == {"a" * 99 + "b>c"}


SECTIONS = ["addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "tierstructure"]
PIECES = [*'12ab*-,"[(\\ \n\n', "//", "\n1 ", "a b", *(f"\n{word}\n" for word in SECTIONS)]


@settings(max_examples=500)
@given(
    st.sampled_from(["", "/knowledge\n", "/knowledge comma\nforbiddirect\n", "addtemporal\n"]),
    st.lists(st.sampled_from(PIECES), max_size=15).map("".join) | st.text(),
)
def test_any_text_gives_knowledge_or_one_of_our_errors(saved, start, rest):
    try:
        outcome = files.read_knowledge(saved(start + rest))
    except ValueError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "knowledge file" in outcome or outcome.startswith("The file")
    else:
        # Asking compiles the patterns.
        assert arrows(outcome.is_forbidden, "ab") | arrows(outcome.is_required, "ab") <= {
            "a>b",
            "b>a",
        }

"""Advice must be something that the caller of the function can follow."""

import warnings

import pytest

from causallearn_ages import files
from causallearn_ages.common.messages import Keyword, Message, message_of


def keywords_in(part):
    if isinstance(part, Message):
        return [keyword for inner in part.parts for keyword in keywords_in(inner)]
    return [part] if isinstance(part, Keyword) else []


def first_problem(function, path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((ValueError, UserWarning)) as caught:
            function(path)
    return message_of(caught.value)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a,b\nkg,m\n1,2\n", [Keyword("skip_lines", [1]), Keyword("skip_lines", [2])]),
        ("a,b\n1,2\n3,4\n5\n", [Keyword("separator"), Keyword("skip_lines", [4])]),
        ('a,b\n1,"2\n3,4\n', [Keyword("separator"), Keyword("skip_lines", [2])]),
        ("a,b\n1,5,2,5\n1,5,3,5\n", [Keyword("separator"), Keyword("skip_lines", [1])]),
        ("a:b\n1:2\n", [Keyword("separator")]),
        ("a;b\n1,234;5\n2,500;6\n", [Keyword("decimal", "."), Keyword("decimal", ",")]),
        ("a;b\n1.234;0,5\n", [Keyword("decimal", ",")]),
        ("a;b\n1.5;2,5\n", [Keyword("exclude")]),
        ("/covariance\n9\na b\n1\n.l5 1\n", [Keyword("decimal")]),
        ("/covariance\n9\na b\n1\n.5 *\n", [Keyword("exclude", ["b"])]),
        ("a,2020\n1,2\n3,5\n", [Keyword("header", True), Keyword("header", False)]),
        ("0.5,2\n3,1.5\n", [Keyword("header", True)]),
        ("who,a\nx,1\ny,2\nTotal,3\n", [Keyword("skip_lines", [4])]),
        ("âge,b\n1,2\n".encode("cp1252"), [Keyword("encoding")]),
        ("рост,b\n1,2\n".encode("cp1251"), [Keyword("encoding")]),
        ("a,a\n1,2\n", []),
    ],
)
def test_advice_names_options_that_the_reader_takes(saved, content, expected):
    path = saved(content)
    message = first_problem(files.read_table, path)
    assert keywords_in(message) == expected
    assert "--" not in message
    assert "node_names" not in message


def test_the_advice_on_a_matrix_can_be_followed(saved):
    path = saved("a;b;c\nkg;m;s\n1,000;1,250;1\n1,250;2,000;1\n1;1;9\n")
    assert "skip_lines=[2]" in first_problem(files.read_covariance, path)
    matrix, _ = files.read_covariance(path, skip_lines=2, decimal=",", exclude="c")
    assert matrix.to_numpy().tolist() == [[1, 1.25], [1.25, 2]]


def test_a_knowledge_file_in_another_code_page_is_to_be_saved_again(saved):
    path = saved("forbiddirect\nрост b\n".encode("cp1251"))
    assert first_problem(files.read_knowledge, path).endswith("Save it in UTF-8.")

"""A word is the same, whether its accents are composed or decomposed."""

import unicodedata

import pandas as pd
import pytest

from causallearn_ages import files
from causallearn_ages.adapters.background import read_knowledge
from causallearn_ages.common.names import find_column

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def decomposed(text):
    return unicodedata.normalize("NFD", text)


FORMS = [str, decomposed]
TOWNS = ["Genève", decomposed("Genève"), "Bern", "Zürich"]


@pytest.mark.parametrize("in_file", FORMS)
@pytest.mark.parametrize("typed", FORMS)
def test_names_levels_and_marks_match_in_either_form(read, in_file, typed):
    text = in_file("âge,cité\n1,Genève\n2,Bern\n3,refusé\n") + typed("4,Genève\n")
    table = read(text, columns=typed("cité"), missing_mark=typed("refusé"))
    assert table["cité"].value_counts().to_dict() == {"Genève": 2, "Bern": 1}
    assert list(read(text, exclude=typed("cité"))) == ["âge"]
    assert find_column("groups", typed("cité"), ["x", in_file("cité")]) == 1


@pytest.mark.pyarrow
@pytest.mark.parametrize("dtype", [object, "category"])
def test_text_and_categories_in_parquet(read, optional, dtype):
    optional("pyarrow")
    frame = pd.DataFrame({decomposed("cité"): pd.Series([*TOWNS, None], dtype=dtype)})
    column = read(frame.to_parquet())["cité"]
    assert column.value_counts().to_dict() == {"Genève": 2, "Bern": 1, "Zürich": 1}
    assert (column.dtype == "category") == (dtype == "category")


def test_the_labels_of_a_matrix(saved):
    matrix, _ = files.read_covariance(saved(decomposed(",é,è\nè,.5,2\né,1,.5\n")))
    assert matrix.to_dict() == {"é": {"é": 1, "è": 0.5}, "è": {"é": 0.5, "è": 2}}


@pytest.mark.parametrize("in_file", FORMS)
@pytest.mark.parametrize("in_data", FORMS)
@pytest.mark.parametrize("name", ["âge", "â*"])
def test_knowledge_names_a_variable_in_either_form(saved, in_file, in_data, name):
    rules = files.read_knowledge(saved(in_file(f"addtemporal\n1 {name}\n2 y\n")))
    forbidden = read_knowledge(rules, [in_data("âge"), "y"]).forbidden
    assert forbidden.tolist() == [[False, False], [True, False]]

import pytest

from causallearn_ages import files


@pytest.fixture
def fit(command, table, tmp_path):
    """Fits data.csv with a knowledge file."""

    def run(text, *flags):
        (tmp_path / "rules.txt").write_text(f"/knowledge\n{text}")
        return command("fit", "data.csv", "--knowledge", "rules.txt", *flags)

    return run


def test_a_file_gives_what_the_same_flags_give(command, fit):
    flags = ["--tier", "d", "--tier", "c", "a", "--forbid", "a", "b", "--require", "f", "e"]
    outcome = fit("addtemporal\n1 d\n2 c a\nforbiddirect\na b\nrequiredirect\nf e")
    assert outcome == command("fit", "data.csv", *flags)
    assert {("f", "-->", "e"), ("d", "-->", "c")} <= set(outcome.edges())


def test_a_file_and_flags_combine_and_each_keeps_its_own_tiers(command, fit):
    outcome = fit("addtemporal\n0 f\n1 e", "--tier", "b", "--tier", "a", "f", "--forbid", "c", "d")
    bans = ["e", "f", "--forbid", "a,f", "b", "--forbid", "c", "d"]
    assert outcome == command("fit", "data.csv", "--forbid", *bans)
    assert {("f", "-->", "e"), ("b", "-->", "a")} <= set(outcome.edges())
    assert "contradicts itself" in fit("forbiddirect\na b", "--require", "a", "b").error()


def test_wildcards(command, fit):
    assert fit("forbiddirect\n* e") == command("fit", "data.csv", "--forbid", "a,b,c,d,f", "e")
    assert "no column matches 'z*'" in fit("forbiddirect\nz* e").err


def test_an_unknown_name_comes_with_the_nearest_column(fit, table):
    table.rename(columns={"a": "Length", "b": "body mass"}).to_csv("data.csv")
    message = fit("forbiddirect\nLen c").error()
    assert "names 'Len', which the table lacks. Did you mean 'Length'?" in message
    assert "body mass  -->   Length" in fit("requiredirect\nbody.mass Length").out


def test_rules_on_columns_that_are_left_out(command, fit):
    expected = command("fit", "data.csv", "--exclude", "a", "--forbid", "e", "f")
    assert fit("addtemporal\n1 a f\n2 e", "--exclude", "a") == expected
    assert "requires arrows at 'a'" in fit("requiredirect\na b", "--exclude", "a").err


def test_the_knowledge_file_is_never_overwritten(fit):
    assert "it is the input file" in fit("forbiddirect\na b", "-o", "rules.txt").error()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("airfoil", "tables/airfoil.txt"),
        ("cites", "tetrad/cites.cov.txt"),
        ("student", "tetrad/student.txt"),
        ("adult", "tetrad/adult.txt.gz"),
    ],
)
def test_tetrads_knowledge_is_obeyed(command, shared_data, name, data):
    path = shared_data / "tetrad" / f"{name}.knowledge.txt"
    lines = [line.split() for line in path.read_text().splitlines() if line[:1].isdigit()]
    tiers = {name: tier for tier, *names in lines for name in names}
    assert {node.get_name() for node in files.read_knowledge(path).tier_value_map} == set(tiers)
    flags = []
    if name in ("student", "adult"):
        flags = ["--columns", *files.read_table(shared_data / data).select_dtypes("number")]
    edges = command("fit", shared_data / data, "--knowledge", path, *flags).edges()
    assert len(edges) > 3
    for source, mark, target in edges:
        if tiers[source] == tiers[target]:
            assert not tiers[source].endswith("*")
        else:
            assert mark == "-->"
            assert tiers[source] < tiers[target]


def test_abalones_knowledge_has_other_names_than_its_table(command, shared_data):
    path = shared_data / "tetrad" / "abalone.knowledge.txt"
    assert len(files.read_knowledge(path).forbidden_rules_specs) == 6
    message = command("fit", shared_data / "tables" / "abalone.txt", "--knowledge", path).error()
    assert "names 'ShkW', 'ShlW'" in message
    assert "'Length' for 'Len'" in message

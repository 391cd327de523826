from causallearn_ages import ages, estimate_effect
from causallearn_ages.analysis.effects import estimation


def test_effects_are_those_of_the_library_and_share_their_refits(command, table, monkeypatch):
    record = ages(table)
    expected = [str(estimate_effect(record, table, *pair)) for pair in ("ad", "ef")]
    calls, run_tasks = [], estimation.run_tasks
    monkeypatch.setattr(estimation, "run_tasks", lambda *own: calls.append(own) or run_tasks(*own))
    outcome = command("fit", "data.csv", "--effect", "a", "d", "--effect", "e", "f", "--no-checks")
    assert outcome.out.strip().split("\n\n")[1:] == expected
    assert len(calls) == 1


def test_ones_own_set(command, table):
    outcome = command("fit", "data.csv", "--effect", "b", "d", "--adjust", "a", "c")
    assert "It is adjusted for a, c." in outcome.out
    assert "descendant" in outcome.err
    assert "no other variable" in command("fit", "data.csv", "--effect", "a", "d", "--adjust").out


def test_wrong_flags_are_refused(command, table):
    assert "Name one with --effect" in command("fit", "data.csv", "--adjust", "a").error()
    assert "Did you mean 'a'" in command("fit", "data.csv", "--effect", "A", "b").error()

"""Random typed queries, against each engine's own plain answers in the worlds of a database."""

import itertools

import oracle
import pytest

_PAIRS = {"postgres": 200, "duckdb": 120, "spark": 15}
# Each step takes Spark about a second, and a few queries have dozens. Those need --pairs.
_MOST_STEPS = {"spark": 10}


def test_bounds_hold_in_every_world(strict, pytestconfig):
    asked = pytestconfig.getoption("pairs")
    pairs = asked or _PAIRS[strict.name]
    client = oracle.Client(strict, None if asked else _MOST_STEPS.get(strict.name))
    seeds = itertools.count(pytestconfig.getoption("first_seed"))
    checked, skips, complaints = 0, [], []
    for skipped, complaint in oracle.verdicts(client, seeds):
        if skipped:
            skips.append(skipped)
            assert len(skips) <= 10 + pairs / 4, skips
            continue
        complaints += [complaint] if complaint else []
        if (checked := checked + 1) == pairs:
            break
    if complaints:
        pytest.fail("\n".join(complaints), pytrace=False)


class GuessesAlone(oracle.Client):
    def bounded(self, script):
        return [
            ([(guess, guess, guess, 2 * (guess is None)) for guess, *_ in cells], *[times] * 3)
            for cells, _, times, _ in super().bounded(script)
            if times
        ]


class NoGuessedRows(oracle.Client):
    def bounded(self, script):
        return [(cells, 0, 0, high) for cells, _, _, high in super().bounded(script)]


@pytest.mark.parametrize("strict", ["postgres", "duckdb"], indirect=True)
@pytest.mark.parametrize(
    ("client", "fault"), [(GuessesAlone, "not sound"), (NoGuessedRows, "not faithful")]
)
def test_a_wrong_answer_is_caught(strict, client, fault):
    verdicts = oracle.verdicts(client(strict), range(50))
    assert any(fault in complaint for _, complaint in verdicts if complaint)

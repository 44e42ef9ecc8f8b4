"""Small typed tables with bounds, and some of their worlds."""

from dataclasses import dataclass

# Each in its order on every engine. A range may take any value between its ends.
DOMAINS = {
    "int": ["-2", "-1", "0", "1", "2", "3", "7"],
    "dec": ["-1.50", "-0.10", "0.00", "0.10", "0.30", "2.25"],
    "real": ["-2.5", "-1.0", "0.0", "0.5", "1.0", "4.0"],
    "text": ["''", "'a'", "'ab'", "'b'", "'c'"],
    "date": [f"DATE '{day}'" for day in ("2023-12-31", "2024-01-30", "2024-01-31", "2024-03-01")],
    "bool": ["FALSE", "TRUE"],
}
COLUMNS = {"k": "int", "n": "int", "d": "dec", "x": "real", "w": "text", "t": "date", "b": "bool"}
_COUNTS = [(1, 1, 1)] * 6 + [(0, 1, 1), (0, 0, 1), (1, 2, 3), (2, 2, 2), (0, 1, None)]


def type_name(kind, engine):
    names = {"int": "INTEGER", "dec": "DECIMAL(8, 2)", "date": "DATE", "bool": "BOOLEAN"}
    return names.get(kind) or (engine.real if kind == "real" else engine.text)


@dataclass
class Doubt:
    choices: list
    # The guess, the ends and the flag.
    encoded: list


def _doubt(random, kind, is_uncertain, is_required):
    domain = DOMAINS[kind]
    low, guess, high = sorted(random.randrange(len(domain)) for _ in range(3))
    if not is_uncertain or random.random() < 0.55:
        value = "NULL" if random.random() < 0.12 and not is_required else domain[guess]
        return Doubt([value], [value, value, value, 2 if value == "NULL" else 0])
    chances = (0.1, 0.1, 0 if is_required else 0.2)
    no_low, no_high, nullable = (random.random() < chance for chance in chances)
    choices = domain[0 if no_low else low : None if no_high else high + 1] + ["NULL"] * nullable
    value = "NULL" if nullable and random.random() < 0.4 else domain[guess]
    ends = ["NULL" if no_low else domain[low], "NULL" if no_high else domain[high]]
    return Doubt(choices, [value, *ends, int(nullable)])


class Table:
    def __init__(self, random):
        self.uncertain = [name for name in COLUMNS if random.random() < 0.6]
        # These are never NULL, and have no flag for it.
        share = random.choice([0, 0.5, 1])
        self.required = [name for name in COLUMNS if random.random() < share]
        self.has_counts = random.random() < 0.6
        self.rows = [
            (
                {
                    c: _doubt(random, kind, c in self.uncertain, c in self.required)
                    for c, kind in COLUMNS.items()
                },
                random.choice(_COUNTS) if self.has_counts else (1, 1, 1),
            )
            for _ in range(random.choice([0, 1, 2, 3, 4, 4, 6]))
        ]

    def _parts(self, name):
        return 1 if name not in self.uncertain else 3 if name in self.required else 4

    def encoded(self, engine):
        columns = []
        for name, kind in COLUMNS.items():
            own = type_name(kind, engine)
            parts = [("", own), ("__low", own), ("__high", own), ("__null", "INTEGER")]
            columns += [(name + part, t) for part, t in parts[: self._parts(name)]]
        columns += [
            (f"row__{part}", "BIGINT") for part in ("low", "guess", "high")
        ] * self.has_counts
        rows = [
            [v for c, cell in cells.items() for v in cell.encoded[: self._parts(c)]]
            + ["NULL" if count is None else count for count in counts] * self.has_counts
            for cells, counts in self.rows
        ]
        return columns, rows

    def world(self, random=None):
        """Without `random` it is the guess world. Each copy of a row chooses for itself."""
        rows = []
        for cells, (low, guess, high) in self.rows:
            for _ in range(random.randint(low, high or 3) if random else guess):
                rows.append(
                    [random.choice(c.choices) if random else c.encoded[0] for c in cells.values()]
                )
        return rows

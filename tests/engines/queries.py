"""Random queries in the SQL that the strict engines share, over the tables r and s."""

import re

from worlds import COLUMNS, DOMAINS

_NUMBERS = ["int", "dec", "real"]
# A letter stands for an expression of one kind, and N for one of any number.
_KINDS = {"i": "int", "d": "dec", "r": "real", "w": "text", "t": "date", "b": "bool"}
_FORMS = {
    "int": ["($i + $i)", "($i - $i)", "($i * $i)", "(- $i)", "abs($i)", "($i % $i)", "length($w)",
            "CAST($N AS INTEGER)", "CAST(extract(year FROM $t) AS INTEGER)", "CAST($b AS INTEGER)"],
    "dec": ["($d + $i)", "($d - $d)", "($d * $d)", "($i * $d)", "round($d, 1)", "abs($d)",
            "CAST($N AS DECIMAL(12, 1))", "coalesce($d, $i)"],
    "real": ["($r + $N)", "($r * $N)", "($d - $r)", "CAST($N / $N AS REAL8)",
             "CAST(floor($r) AS REAL8)", "sqrt(abs($r))", "CAST($d AS REAL8)"],
    "text": ["upper($w)", "($w || $w)", "substr($w, 1, 1)", "CAST($i AS WORDS)"],
    "date": ["($t + CAST($i AS INTEGER))", "CAST($t + INTERVAL '1' MONTH AS DATE)",
             "CAST(date_trunc('month', $t) AS DATE)"],
    "bool": ["($N < $N)", "($N <= $N)", "($i = $i)", "($N <> $N)", "($w = $w)", "($w < $w)",
             "($t >= $t)", "($t < '2024-01-31')", "($b AND $b)", "($b OR $b)", "(NOT $b)",
             "($N IS NULL)", "($w LIKE 'a%')", "($i IS NOT DISTINCT FROM $i)", "($b = $b)",
             "($N BETWEEN $N AND $N)", "($i IN (1, 2, $i))"],
}  # fmt: skip
_CHOICES = [
    "CASE WHEN $b THEN $K ELSE $K END",
    "coalesce($K, $K)",
    "nullif($K, $K)",
    "least($K, $K)",
    "greatest($K, $K)",
]


class Generator:
    """A relation is its SQL with the kinds of its columns, and a scope has names with kinds."""

    def __init__(self, random, engine):
        self.random = random
        self.engine = engine
        self.aliases = 0

    def query(self):
        sql, _ = self.relation(self.random.choice([1, 1, 2, 2, 3]))
        return sql.replace("REAL8", self.engine.real).replace("WORDS", self.engine.text)

    def value(self, kind, scope, depth=2):
        own = [name for name, one in scope if one == kind]
        if depth == 0 or self.random.random() < (0.1 if kind == "bool" else 0.45):
            if own and self.random.random() < 0.8:
                return self.random.choice(own)
            constant = self.random.choice(DOMAINS[kind])
            return f"CAST({constant} AS REAL8)" if kind == "real" else f"({constant})"

        def fill(sign):
            letter = sign[1]
            wanted = (
                kind
                if letter == "K"
                else self.random.choice(_NUMBERS)
                if letter == "N"
                else _KINDS[letter]
            )
            return self.value(wanted, scope, depth - 1)

        forms = _CHOICES if self.random.random() < 0.2 else _FORMS[kind]
        return re.sub(r"\$(\w)", fill, self.random.choice(forms))

    def source(self, depth):
        self.aliases += 1
        alias = f"q{self.aliases}"
        if depth == 0:
            return f"{self.random.choice('rs')} AS {alias}", [
                (f"{alias}.{c}", k) for c, k in COLUMNS.items()
            ]
        sql, kinds = self.relation(depth)
        return f"({sql}) AS {alias}", [(f"{alias}.c{i}", kind) for i, kind in enumerate(kinds)]

    def items(self, scope, kinds=None):
        kinds = kinds or [self.random.choice(scope)[1] for _ in range(self.random.randint(1, 3))]
        return [(self.value(kind, scope), kind) for kind in kinds]

    @staticmethod
    def select(items, rest):
        columns = ", ".join(f"{sql} AS c{i}" for i, (sql, _) in enumerate(items))
        return f"SELECT {columns} FROM {rest}", [kind for _, kind in items]

    def equality(self, left, right):
        pairs = [(a, b) for a, kind in left for b, other in right if kind == other]
        return " = ".join(self.random.choice(pairs)) if pairs else "1 = 1"

    def call(self, scope):
        kind = self.random.choice(_NUMBERS)
        number = self.value(kind, scope, 1)
        name, own = self.random.choice([one for one in scope if one[1] != "bool"] or [("1", "int")])
        return self.random.choice([
            ("CAST(count(*) AS INTEGER)", "int"), (f"CAST(count({name}) AS INTEGER)", "int"),
            (f"CAST(sum({number}) AS INTEGER)" if kind == "int" else f"sum({number})", kind),
            (f"CAST(avg({number}) AS REAL8)", "real"), (f"min({name})", own), (f"max({name})", own),
        ])  # fmt: skip

    def relation(self, depth):
        rules = [self.filtered, self.joined, self.grouped, self.grouped, self.combined, self.nested,
                 self.limited, self.windowed]  # fmt: skip
        return self.random.choice(rules)(depth - 1)

    def filtered(self, depth):
        source, scope = self.source(depth)
        sql, kinds = self.select(self.items(scope), f"{source} WHERE {self.value('bool', scope)}")
        return sql.replace("SELECT", "SELECT DISTINCT", self.random.random() < 0.3), kinds

    def joined(self, depth):
        (left, a), (right, b) = self.source(depth), self.source(0)
        kind = self.random.choice(["", "", "", "LEFT", "FULL"])
        on = self.equality(a, b)
        if kind != "FULL" and self.random.random() < 0.4:
            on += " AND " + self.value("bool", a + b, 1)
        return self.select(self.items(a + b), f"{left} {kind} JOIN {right} ON {on}")

    def grouped(self, depth):
        source, scope = self.source(depth)
        keys = self.random.sample(scope, min(self.random.choice([0, 1, 1, 2]), len(scope)))
        calls = [self.call(scope) for _ in range(self.random.randint(1, 2))]
        if self.random.random() < 0.1:
            calls.append(
                (f"CAST(count(DISTINCT {self.random.choice(scope)[0]}) AS INTEGER)", "int")
            )
        by = " GROUP BY " + ", ".join(name for name, _ in keys) if keys else ""
        having = " HAVING count(*) > 1" if keys and self.random.random() < 0.2 else ""
        return self.select(keys + calls, source + by + having)

    def combined(self, depth):
        (left, a), (right, b) = self.source(depth), self.source(0)
        first, kinds = self.select(self.items(a), left)
        second, _ = self.select(self.items(b, kinds), right)
        operator = self.random.choice(["UNION", "EXCEPT", "INTERSECT"]) + self.random.choice(
            ["", " ALL"]
        )
        return f"{first} {operator} {second}", kinds

    def nested(self, depth):
        (outer, a), (inner, b) = self.source(depth), self.source(0)
        rows = f"FROM {inner} WHERE {self.equality(a, b)}"
        name, kind = self.random.choice(a)
        negation = self.random.choice(["", "NOT "])
        test = self.random.choice([
            f"{negation}EXISTS (SELECT 1 {rows})",
            f"{name} {negation}IN (SELECT {self.value(kind, b, 1)} FROM {inner})",
            f"{self.value('int', a, 1)} < (SELECT count(*) {rows})",
        ])  # fmt: skip
        return self.select(self.items(a), f"{outer} WHERE {test}")

    def order(self, names):
        styles = ["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"]
        return "ORDER BY " + ", ".join(name + self.random.choice(styles) for name in names)

    def limited(self, depth):
        source, scope = self.source(depth)
        sql, kinds = self.select(self.items(scope), source)
        cut = f"LIMIT {self.random.randint(1, 3)}" + self.random.choice(["", " OFFSET 1"])
        return f"{sql} {self.order([f'c{i}' for i in range(len(kinds))])} {cut}", kinds

    def windowed(self, depth):
        source, scope = self.source(depth)
        (key, kind), (part, _) = self.random.choice(scope), self.random.choice(scope)
        number = self.value("dec", scope, 1)
        call, result = self.random.choice(
            [
                ("rank()", "int"),
                ("dense_rank()", "int"),
                (f"sum({number})", "dec"),
                (f"max({number})", "dec"),
            ]
        )
        over = (f"PARTITION BY {part} " if self.random.random() < 0.5 else "") + self.order([key])
        value = f"{call} OVER ({over})"
        return self.select(
            [(key, kind), (f"CAST({value} AS INTEGER)" if result == "int" else value, result)],
            source,
        )

"""Each estimator on each strict engine, against that engine's plain answers on all the rows."""

import boundsql
import pytest
from oracle import check_sound

_NUMBERS = {
    "postgres": "generate_series(0, 5999) AS numbers(i)",
    "duckdb": "range(6000) AS numbers(i)",
    "spark": "range(0, 6000, 1, 1) AS numbers(i)",
}
# In a language's order, 'B' lies between the other two.
_SHOP = "CASE i % 4 WHEN 0 THEN 'a' WHEN 1 THEN 'B' WHEN 2 THEN 'c' END"


@pytest.fixture
def shop(strict):
    strict.bounded.sql(
        f"""CREATE TABLE sales AS SELECT CAST(i AS INTEGER) AS id, {_SHOP} AS shop,
            DATE '2024-01-01' + CAST(floor(i / 50) AS INTEGER) AS day, i % 3 = 0 AS is_paid,
            CAST(nullif(i * 7 % 11, 0) - 3 AS INTEGER) AS units,
            CAST(i * 13 % 997 * 0.01 AS DECIMAL(8, 2)) AS price, {_SHOP} || i AS label
        FROM {_NUMBERS[strict.name]}"""
    )
    return strict


def checked(engine, query, estimator, *, on_spark=False):
    """The estimate and the truth, once the hard bounds are seen to hold it. Spark is slow."""
    if engine.name == "spark" and not on_spark:
        return None
    answer = engine.bounded.sql(query.replace("FROM t", f"FROM {estimator}")).rows()
    truth = engine.plain(query.replace("FROM t", "FROM sales"))
    assert check_sound(engine, answer, truth) is None, (query, list(map(str, answer)), truth)
    return answer, truth


def expect_near(engine, query, estimator, share, **options):
    """The last column of each true group, which the query must sort."""
    if both := checked(engine, query, estimator, **options):
        cells = [list(row.cells.values())[-1] for row in both[0] if row.count.guess]
        for cell, row in zip(cells, both[1], strict=True):
            assert float(cell.guess) == pytest.approx(float(row[-1]), rel=share), query
            if cell.interval not in (None, (None, None)):
                assert cell.interval[0] <= row[-1] <= cell.interval[1], query
        return cells
    return []


def tables(engine):
    if engine.name == "spark":
        return sorted(row[1] for row in engine.plain("SHOW TABLES"))
    listed = "SELECT table_name FROM information_schema.tables WHERE table_schema = current_schema"
    return sorted(row[0] for row in engine.plain(listed))


def test_a_sample_is_scaled_and_has_intervals(shop):
    shop.bounded.sql(
        """SET confidence = 0.9999; CREATE SAMPLE s ON sales WITH (fraction = 0.25);
        CREATE SAMPLE twin ON sales WITH (rows = 1500)"""
    )
    shared = "SELECT count(DISTINCT a.id) FROM s__rows AS a JOIN twin__rows AS b ON a.id = b.id"
    assert shop.plain(shared) == [(1500,)]
    grouped = "SELECT is_paid, count(*), max(day), sum(price) FROM t GROUP BY 1 ORDER BY 1"
    assert all(cell.interval for cell in expect_near(shop, grouped, "s", 0.15, on_spark=True))
    expect_near(shop, "SELECT round(avg(price), 2) FROM t WHERE shop < 'b'", "s", 0.1)
    expect_near(shop, "SELECT count(*) / 2 FROM t WHERE day > '2024-02-01'", "s", 0.1)
    distinct = "SELECT date_trunc('year', day), count(DISTINCT price) FROM t GROUP BY 1"
    expect_near(shop, distinct, "s", 0.15, on_spark=True)
    shop.bounded.sql("DROP SAMPLE s; DROP VIEW twin")
    assert tables(shop) == ["sales"]


def test_a_sample_of_all_rows_gives_the_plain_answer(shop):
    shop.bounded.sql("CREATE SAMPLE s ON sales WITH (fraction = 1)")
    query = "SELECT count(*), sum(units), sum(price), min(shop) FROM t"
    (row,), truth = checked(shop, query, "s", on_spark=True)
    assert [(cell.low, cell.high) for cell in row.cells.values()] == [(v, v) for v in truth[0]]


def test_a_subset_query_is_estimated(shop):
    shop.bounded.sql("SET confidence = 0.9999; CREATE SAMPLE s ON sales WITH (fraction = 0.5)")
    shop.bounded.sql("CREATE TABLE items AS SELECT DISTINCT price * 2 AS cost FROM sales")
    query = "SELECT count(*) FROM items WHERE NOT EXISTS (SELECT 1 FROM t WHERE price = cost)"
    expect_near(shop, query, "s", 0.1, on_spark=True)


def test_a_population_meets_its_margins_and_fills_what_the_sample_lacks(shop):
    shop.bounded.sql(
        """CREATE TABLE biased AS SELECT shop, is_paid, price, day FROM sales
            WHERE id % 7 < CASE WHEN is_paid THEN 4 ELSE 1 END AND day > DATE '2024-01-02';
        CREATE TABLE by_shop AS SELECT shop, is_paid, count(*) AS n FROM sales GROUP BY 1, 2;
        CREATE TABLE by_day AS SELECT day, count(*) AS n FROM sales GROUP BY 1;
        SET confidence = 0.9999; CREATE POPULATION p FROM biased MARGINS (by_shop, by_day)"""
    )
    covered = "SELECT shop, count(*) FROM t WHERE is_paid GROUP BY 1 ORDER BY 1"
    assert all(c.low == c.high for c in expect_near(shop, covered, "p", 1e-9, on_spark=True))
    expect_near(shop, "SELECT day, count(*) FROM t GROUP BY 1 ORDER BY 1", "p", 1e-9)
    expect_near(shop, "SELECT is_paid, avg(price) FROM t GROUP BY 1 ORDER BY 1", "p", 0.1)
    if shop.name != "spark":
        options = "WITH (method = 'ipf', cluster = day)"
        shop.bounded.sql(f"CREATE POPULATION q FROM biased MARGINS (by_shop) {options}")
        query = "SELECT is_paid, sum(price) FROM t GROUP BY 1 ORDER BY 1"
        assert all(cell.interval for cell in expect_near(shop, query, "q", 0.1))


def test_a_synopsis_has_hard_bounds(shop):
    shop.bounded.sql(
        """SET confidence = 0.9999;
        CREATE SYNOPSIS s ON sales (units, price) BY (day) WITH (partitions = 16, fraction = 0.1)"""
    )
    query = "SELECT count(*), min(units), avg(units), sum(price) FROM t WHERE day < '2024-03-10'"
    (total,) = expect_near(shop, query, "s", 0.03, on_spark=True)
    assert total.high - total.low < total.guess / 5
    expect_near(shop, "SELECT sum(units) FROM t", "s", 0)
    checked(shop, "SELECT extract(month FROM day), sum(units), max(price) FROM t GROUP BY 1", "s")
    if shop.name != "spark":
        shop.bounded.sql("CREATE SYNOPSIS k ON sales (price) BY (label, is_paid, shop)")
        for test in ("label < 'b'", "label >= 'B3' AND is_paid", "shop IS NULL", "shop <> 'B'"):
            checked(shop, f"SELECT count(*), avg(price), min(label) FROM t WHERE {test}", "k")
        checked(shop, "SELECT shop, sum(price) FROM t GROUP BY 1", "k")


def test_a_summary_has_hard_bounds(shop):
    shop.bounded.sql(
        """SET confidence = 0.9999; CREATE SUMMARY s ON sales (shop, is_paid, day, price, label)
        WITH (distinct_values = 200, buckets = 16)"""
    )
    query = "SELECT shop, count(*) FROM t WHERE day >= '2024-02-01' GROUP BY 1 ORDER BY 1"
    expect_near(shop, query, "s", 0.05, on_spark=True)
    expect_near(shop, "SELECT avg(price), sum(price) FROM t WHERE is_paid", "s", 0.1)
    expect_near(shop, "SELECT sum(price) FROM t", "s", 1e-9)
    for test in ("label < 'b'", "label >= 'B3' AND price < 2.5", "shop IS NULL AND NOT is_paid"):
        expect_near(shop, f"SELECT count(*) FROM t WHERE {test}", "s", 0.15)


@pytest.mark.parametrize("strict", ["postgres", "duckdb"], indirect=True)
def test_the_order_in_which_facts_are_stored_means_nothing(shop):
    shop.bounded.sql("CREATE SUMMARY s ON sales (shop, is_paid, day)")
    query = "SELECT shop, count(*) FROM s WHERE day >= '2024-02-01' GROUP BY 1 ORDER BY 1"
    before = repr(shop.bounded.sql(query))
    shop.bounded.sql(
        """CREATE TABLE turned AS SELECT * FROM s__fit ORDER BY position DESC;
        DELETE FROM s__fit; INSERT INTO s__fit SELECT * FROM turned"""
    )
    assert repr(shop.bounded.sql(query)) == before


@pytest.mark.parametrize(
    "kind", ["SYNOPSIS s ON sales (units) BY (day)", "SUMMARY s ON sales (day)"]
)
def test_a_changed_table_takes_the_bounds_away_until_a_refresh(shop, kind):
    word = kind.split()[0]
    shop.bounded.sql(f"CREATE {kind}; INSERT INTO sales SELECT * FROM sales WHERE id < 10")
    stale = shop.bounded.sql("SELECT count(*) AS n FROM s")
    assert f"REFRESH {word}" in stale.warnings[0]
    assert str(stale.rows()[0]["n"]) == "6000 [0, inf]"
    fresh = shop.bounded.sql(f"REFRESH {word} s; SELECT count(*) AS n FROM s")
    assert (fresh.warnings, str(fresh.rows()[0]["n"])) == ([], "6010")
    del stale, fresh
    shop.bounded.sql(f"DROP {word} s; INSERT INTO sales SELECT * FROM sales WHERE id < 10")
    assert tables(shop) == ["sales"]


def test_a_trigger_sees_an_update_on_postgres(postgres):
    postgres.bounded.sql("CREATE TABLE t AS SELECT 1 AS v; CREATE SUMMARY s ON t (v)")
    for change in (
        "UPDATE t SET v = 2",
        "ALTER TABLE t DISABLE TRIGGER ALL",
        "ALTER TABLE t ALTER v TYPE INTEGER USING v + 1",
        "CREATE TABLE child() INHERITS (t)",
    ):
        assert not postgres.bounded.sql("SELECT sum(v) FROM s").warnings
        postgres.stock(change)
        assert postgres.bounded.sql("SELECT sum(v) FROM s").warnings
        postgres.bounded.sql("REFRESH SUMMARY s")


def test_a_failed_fit_leaves_nothing(strict):
    strict.bounded.sql(f"CREATE TABLE t AS SELECT CAST('NaN' AS {strict.real}) AS v")
    with pytest.raises(boundsql.Error, match=r"(?i)the column v has nan"):
        strict.bounded.sql("CREATE SYNOPSIS s ON t (v) BY (v)")
    assert tables(strict) == ["t"]

"""Whatever route a statement takes to an uncertain value, it gives bounds or names the route."""

import boundsql
import duckdb
import pandas as pd
import pytest
from engines import Engine


def with_table(engine):
    using = " USING parquet" * (engine.name == "spark")
    engine.bounded.sql(
        f"""CREATE TABLE t(id INTEGER, x INTEGER){using};
        INSERT INTO t VALUES (1, BOUNDS(1, 5, 9));
        CREATE TABLE e(id INTEGER, v INTEGER){using}; INSERT INTO e VALUES (1, 0)"""
    )
    return engine


@pytest.fixture
def duck():
    return with_table(Engine("duckdb", duckdb.connect()))


def elsewhere(engine, *statements):
    """As another client runs them."""
    for sql in statements:
        engine.stock(sql + ";\n")


def cells(engine, sql):
    return [[str(cell) for cell in row.cells.values()] for row in engine.bounded.sql(sql).rows()]


def refuses(engine, sql, route):
    with pytest.raises(boundsql.Error, match=route) as raised:
        engine.bounded.sql(sql).rows()
    assert raised.value.kind == "unsupported"


def test_a_view_of_another_client_is_bound(strict):
    elsewhere(
        with_table(strict),
        "CREATE VIEW total AS SELECT sum(x) AS s FROM t",
        "CREATE VIEW twice AS SELECT s * 2 AS d FROM total",
        "CREATE VIEW whole AS SELECT * FROM t",
        "CREATE VIEW large AS SELECT * FROM t WHERE x > 3",
        "CREATE VIEW renamed(i, y) AS SELECT id, x FROM t",
    )
    assert cells(strict, "SELECT * FROM total") == [["5 [1, 9]"]]
    assert cells(strict, "SELECT d FROM twice") == [["10 [2, 18]"]]
    assert cells(strict, "SELECT * FROM whole") == [["1", "5 [1, 9]"]]
    assert cells(strict, "SELECT count(*) FROM large") == [["1 [0, 1]"]]
    assert cells(strict, "SELECT y FROM renamed") == [["5 [1, 9]"]]


def test_a_view_that_passes_rows_on_may_have_any_syntax(strict):
    condition = "id IN (1, 2) AND trim(CAST(id AS VARCHAR(9))) LIKE '1%'"
    elsewhere(
        with_table(strict),
        f"CREATE VIEW chosen AS SELECT * FROM t WHERE {condition}",
        "CREATE VIEW doubled AS SELECT * FROM t UNION ALL SELECT * FROM t",
        "CREATE VIEW counted AS SELECT count(*) AS n FROM t WHERE x > 3",
    )
    assert cells(strict, "SELECT x FROM chosen") == [["5 [1, 9]"]]
    assert cells(strict, "SELECT sum(x) FROM doubled") == [["10 [2, 18]"]]
    assert cells(strict, "SELECT n FROM counted") == [["1 [0, 1]"]]


def test_a_view_that_cannot_be_bound_is_refused_unless_it_reads_only_exact_columns(strict):
    elsewhere(
        with_table(strict),
        "CREATE VIEW rolled AS SELECT sum(x) AS s FROM t GROUP BY GROUPING SETS ((id), ())",
        "CREATE VIEW keys AS SELECT count(id) AS n FROM t GROUP BY GROUPING SETS ((id), ())",
    )
    refuses(strict, "SELECT * FROM rolled", "view rolled")
    assert cells(strict, "SELECT sum(n) FROM keys") == [["2"]]


def test_a_view_may_state_bounds_if_it_uses_each_guess_with_its_ends(strict):
    sums = "SELECT sum(x) AS s, sum(x__low) AS s__low, sum(x__high) AS s__high FROM t"
    elsewhere(
        with_table(strict),
        f"CREATE VIEW stated AS {sums}",
        f"CREATE VIEW half AS {sums} WHERE x > 3",
    )
    assert cells(strict, "SELECT s + 1 FROM stated") == [["6 [2, 10]"]]
    refuses(strict, "SELECT s FROM half", "view half reads t.x")
    parted = "sum(x) AS s, min(x__low) AS p__low, 5 AS p, max(x__high) AS p__high"
    elsewhere(strict, f"CREATE VIEW parted AS SELECT {parted} FROM t")
    refuses(strict, "SELECT s FROM parted", "view parted reads t.x")


def test_its_own_views_may_read_off_exact_values(strict):
    with_table(strict).bounded.sql("CREATE VIEW least AS SELECT id, LOW(x) AS l FROM t")
    assert cells(strict, "SELECT max(l) FROM least GROUP BY GROUPING SETS ((id))") == [["1"]]


def test_a_function_in_sql_is_seen_into(strict):
    forms = {
        "postgres": "CREATE FUNCTION {}() RETURNS bigint AS $$ {} $$ LANGUAGE sql STABLE",
        "duckdb": "CREATE MACRO {}() AS ({})",
        "spark": "CREATE FUNCTION {}() RETURNS BIGINT RETURN ({})",
    }
    create = forms[strict.name].format
    elsewhere(
        with_table(strict),
        create("total", "SELECT sum(x) FROM t"),
        create("outermost", "SELECT total() + 1"),
        create("keys", "SELECT sum(id) FROM t"),
        "CREATE VIEW called AS SELECT total() AS s",
    )
    refuses(strict, "SELECT total()", "total reads t.x")
    refuses(strict, "SELECT x + total() FROM t", "total reads t.x")
    refuses(strict, "INSERT INTO e SELECT 2, total()", "total reads t.x")
    refuses(strict, "SELECT outermost()", "outermost, through the (macro|function) total,")
    refuses(strict, "SELECT * FROM called", "view called, through the (macro|function) total,")
    assert cells(strict, "SELECT keys()") == [["1"]]
    assert cells(strict, "SELECT count(*) FROM e") == [["1"]]


def test_an_upsert_does_not_store_a_guess(postgres):
    engine = with_table(postgres)
    engine.bounded.sql(
        "CREATE TABLE k(id INTEGER PRIMARY KEY, v INTEGER); INSERT INTO k VALUES (1, 0)"
    )
    upsert = "INSERT INTO k VALUES (1, 0) ON CONFLICT (id) DO UPDATE SET v = (SELECT {} FROM t)"
    refuses(engine, upsert.format("x"), "t.x|ON CONFLICT")
    refuses(engine, "INSERT INTO k VALUES (2, 0) RETURNING (SELECT x FROM t)", "t.x|RETURNING")
    assert cells(engine, "SELECT * FROM k") == [["1", "0"]]
    engine.bounded.sql(upsert.format("id"))
    assert cells(engine, "SELECT * FROM k") == [["1", "1"]]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT x FROM lake.main.far",
        "SELECT x FROM lake.inner.deep",
        "SELECT max(x) FROM query_table('t')",
        "SELECT * FROM query('SELECT sum(x) FROM t')",
        "SELECT BOUNDS(0, s, 10) FROM query('SELECT sum(x) AS s FROM t')",
        "SELECT sum(x) FROM query_table('repaired')",
        "SELECT a.x FROM a: t",
        "SELECT max(t.x) FROM a: 'examples/cases.csv', b: t, t",
        "SELECT max(b.x) FROM a: 'examples/cases.csv', b: t",
        "SELECT * FROM rows_of('t')",
        "SELECT * FROM rows_of('t') AS a, t",
        "FROM t SELECT x",
        "PIVOT t ON id USING sum(x)",
        "SUMMARIZE t",
        "SET VARIABLE n = (SELECT x FROM t)",
        "EXECUTE prepared",
        "CALL query('SELECT sum(x) FROM t')",
        "SELECT * FROM query('SELECT sum(x) FROM frame')",
        "SELECT sum(x) FROM a: frame",
        "SELECT sum(x) FROM a:frame",
        "SELECT * FROM json_execute_serialized_sql(json_serialize_sql('SELECT x FROM t'))",
        "SELECT total_of('t'), id FROM t",
        "COPY total TO 'unwritten.csv'",
    ],
)
def test_duckdbs_own_syntax_gives_bounds_or_is_refused(duck, sql, monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath)
    duck.bounded.sql(
        "CREATE VIEW repaired AS SELECT * FROM (REPAIR KEY (k) IN (SELECT 1 AS k, id AS x FROM e))"
    )
    elsewhere(
        duck,
        "ATTACH ':memory:' AS lake",
        'CREATE SCHEMA lake."inner"',
        "CREATE TABLE lake.far AS FROM t",
        'CREATE TABLE lake."inner".deep AS FROM t',
        "CREATE MACRO rows_of(n) AS TABLE SELECT x FROM query_table(n)",
        "CREATE MACRO total_of(n) AS (SELECT sum(x) FROM query_table(n))",
        "CREATE VIEW total AS SELECT sum(x) FROM t",
        "PREPARE prepared AS SELECT x FROM t",
    )
    duck.bounded.register("frame", pd.DataFrame({"x": [5], "x__low": [1], "x__high": [9]}))
    with pytest.raises(boundsql.Error) as raised:
        duck.bounded.sql(sql).rows()
    assert raised.value.kind in ("unsupported", "syntax")
    assert cells(duck, "SELECT x FROM lake.far") == [["5 [1, 9]"]]


def test_files_and_frames_keep_their_bounds_on_duckdb(duck, tmp_path):
    path = tmp_path / "t.parquet"
    elsewhere(duck, f"COPY t TO '{path}'", f"CREATE VIEW filed AS SELECT sum(x) AS s FROM '{path}'")
    assert cells(duck, f"SELECT x FROM parquet_scan('{path}')") == [["5 [1, 9]"]]
    assert cells(duck, "SELECT s FROM filed") == [["5 [1, 9]"]]
    frame = pd.DataFrame({"x": [5], "x__low": [1], "x__high": [9]})
    duck.target.from_df(frame).create_view("whole")
    duck.target.from_df(frame).filter("x > 3").create_view("large")
    duck.target.from_df(frame).aggregate("sum(x) AS s").create_view("total")
    assert cells(duck, "SELECT x FROM whole") == [["5 [1, 9]"]]
    refuses(duck, "SELECT count(*) FROM large", "view large")
    assert "cannot see into the view total" in duck.bounded.sql("SELECT s FROM total").warnings[0]


def test_names_are_found_as_duckdb_finds_them(duck, tmp_path):
    path = tmp_path / "t.parquet"
    elsewhere(
        duck,
        "CREATE SCHEMA s",
        "CREATE VIEW s.w AS SELECT sum(x) AS n FROM t",
        f"COPY t TO '{path}'",
    )
    assert cells(duck, "SELECT * FROM s.w") == [["5 [1, 9]"]]
    assert cells(duck, f"SELECT sum(x) FROM main.read_parquet('{path}')") == [["5 [1, 9]"]]


def test_plain_statements_on_duckdb_are_left_alone(tmp_path):
    plain, broken = tmp_path / "e.csv", tmp_path / "bad.json"
    plain.write_text("v\n1\n")
    broken.write_text("{]")
    engine = Engine("duckdb", duckdb.connect(tmp_path / "boundsql_demo.duckdb"))
    engine.bounded.sql(
        """CREATE TABLE a(name__lower INT); INSERT INTO a VALUES (1);
        CREATE MACRO rd(p) AS TABLE SELECT * FROM read_csv(p)"""
    )
    assert cells(engine, "SELECT * FROM query_table('a')") == [["1"]]
    assert cells(engine, f"SELECT * FROM rd('{plain}')") == [["1"]]
    with pytest.raises(boundsql.Error, match="JSON"):
        engine.bounded.sql(f"SELECT * FROM '{broken}'").rows()
    engine.bounded.sql("SET lock_configuration = true")
    assert cells(engine, f"SELECT * FROM '{plain}'") == [["1"]]


def test_a_query_that_is_read_later_follows_its_view_and_its_file(duck, tmp_path):
    path = tmp_path / "e.csv"
    path.write_text("v\n1\n")
    elsewhere(duck, "CREATE VIEW w AS SELECT v FROM e")
    of_view, of_file = (duck.bounded.sql(f"SELECT v FROM {name}") for name in ("w", f"'{path}'"))
    path.write_text("v,v__low,v__high\n5,1,9\n")
    assert str(of_file.rows()[0]["v"]) == "5 [1, 9]"
    elsewhere(duck, "CREATE OR REPLACE VIEW w AS SELECT sum(x) AS v FROM t")
    assert str(of_view.rows()[0]["v"]) == "5 [1, 9]"


def test_a_view_does_not_outlive_the_exactness_of_its_table(duck):
    duck.bounded.sql(
        """CREATE VIEW plain AS SELECT v FROM e; CREATE VIEW mixed AS SELECT x + v AS y FROM t, e;
        CREATE OR REPLACE TABLE e AS SELECT 1 AS id, BOUNDS(0, 1, 2) AS v"""
    )
    assert cells(duck, "SELECT v FROM plain") == [["1 [0, 2]"]]
    refuses(duck, "SELECT y FROM mixed", "view mixed reads e")


def test_a_query_that_is_read_later_sees_new_doubt(duck):
    later = duck.bounded.sql("SELECT 1; SELECT sum(v) AS s FROM e; -- The last.")
    assert str(later.rows()[0]["s"]) == "0"
    duck.bounded.sql("UPDATE e SET v = BOUNDS(1, 5, 9)")
    assert str(later.rows()[0]["s"]) == "5 [1, 9]"
    assert later.df()["s__high"].tolist() == [9]


@pytest.mark.parametrize(
    ("setting", "query"),
    [
        ("default_order = 'DESC'", "SELECT x FROM t ORDER BY id"),
        ("default_null_order = 'NULLS_FIRST'", "SELECT x FROM t ORDER BY id"),
        ("integer_division = true", "SELECT x / 2 FROM t"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(duck, setting, query):
    duck.bounded.sql("INSERT INTO t VALUES (2, BOUNDS(2, 3, 4)), (3, 10)")
    average = "SELECT avg(x) FROM t WHERE x > 3"
    before = cells(duck, average)
    duck.bounded.sql(f"SET {setting}")
    refuses(duck, query, setting.split()[0])
    assert cells(duck, average) == before


@pytest.mark.parametrize(
    ("setting", "query"),
    [
        ("transform_null_equals = on", "SELECT x = NULL FROM t"),
        ("standard_conforming_strings = off", r"SELECT x, 'a\tb' FROM t"),
    ],
)
def test_a_setting_of_postgresql_that_would_be_ignored_is_refused(postgres, setting, query):
    with_table(postgres).bounded.sql(f"SET {setting}")
    refuses(postgres, query, setting.split()[0])
    assert cells(postgres, "SELECT x FROM t") == [["5 [1, 9]"]]


def test_parents_and_partitions(postgres):
    postgres.bounded.sql(
        """CREATE TABLE parent(x INTEGER); CREATE TABLE child() INHERITS (parent);
        INSERT INTO child VALUES (BOUNDS(1, 5, 9));
        CREATE TABLE whole(k INTEGER, x INTEGER) PARTITION BY LIST (k);
        CREATE TABLE part PARTITION OF whole DEFAULT; CREATE VIEW total AS SELECT sum(x) FROM part;
        INSERT INTO whole VALUES (1, BOUNDS(1, 5, 9))"""
    )
    refuses(postgres, "SELECT sum(x) FROM parent", "parent table parent reads child")
    assert cells(postgres, "SELECT count(*) FROM ONLY parent") == [["0"]]
    assert cells(postgres, "SELECT * FROM total") == [["5 [1, 9]"]]
    assert cells(postgres, "SELECT x FROM whole") == [["5 [1, 9]"]]
    postgres.bounded.sql("CREATE MISSING ROWS lost ON whole COUNT BETWEEN 0 AND 5")
    refuses(postgres, "SELECT count(*) FROM part", "part of whole")


def test_postgresqls_other_routes(postgres):
    elsewhere(
        with_table(postgres),
        "CREATE MATERIALIZED VIEW kept AS SELECT sum(x) FROM t",
        "CREATE FUNCTION plus(a int, b int) RETURNS int BEGIN ATOMIC SELECT a + x FROM t; END",
        "CREATE OPERATOR <+> (FUNCTION = plus, LEFTARG = int, RIGHTARG = int)",
        "CREATE AGGREGATE summed(int) (SFUNC = plus, STYPE = int, INITCOND = 0)",
        "CREATE FUNCTION extra(e) RETURNS int RETURN (SELECT x FROM t)",
        "CREATE TABLE ruled(v int)",
        "CREATE RULE copied AS ON INSERT TO ruled DO INSTEAD INSERT INTO e SELECT id, x FROM t",
    )
    postgres.bounded.sql(
        """CREATE FUNCTION ranges() RETURNS TABLE(y int, y__low int, y__high int)
        AS 'SELECT 5, 1, 9' LANGUAGE sql"""
    )
    assert cells(postgres, "SELECT * FROM ranges()") == [["5 [1, 9]"]]
    refuses(postgres, "SELECT y FROM ranges()", "table function ranges gives bounds")
    refuses(postgres, "SELECT * FROM kept", "materialized view kept reads t.x")
    refuses(postgres, "SELECT id <+> v FROM e", "function plus reads t.x")
    refuses(postgres, "SELECT summed(v) FROM e", "function plus reads t.x")
    refuses(postgres, "SELECT e.extra FROM e", "function extra reads t.x")
    refuses(postgres, "INSERT INTO ruled VALUES (1)", "rule copied reads t.x")
    refuses(postgres, "INSERT INTO ruled SELECT LOW(x) FROM t", "rule copied reads t.x")


def test_what_is_attached_to_a_table_of_postgresql(postgres):
    with_table(postgres).bounded.sql(
        """CREATE TABLE parent(id INT PRIMARY KEY); INSERT INTO parent VALUES (1), (2);
        CREATE TABLE child(p INT REFERENCES parent ON DELETE CASCADE);
        INSERT INTO child VALUES (BOUNDS(1, 1, 2));
        DROP SCHEMA IF EXISTS far CASCADE; CREATE SCHEMA far;
        CREATE TABLE far.u AS SELECT * FROM t"""
    )
    elsewhere(
        postgres,
        "CREATE FUNCTION total() RETURNS bigint STABLE RETURN (SELECT sum(x) FROM t)",
        "CREATE FUNCTION afar() RETURNS int LANGUAGE sql "
        "SET search_path = far AS 'SELECT x FROM u'",
        "CREATE FUNCTION field(t) RETURNS int RETURN $1.x",
        "CREATE FUNCTION whole() RETURNS int LANGUAGE sql AS 'SELECT field(a) FROM t AS a'",
        "CREATE FUNCTION has(i int) RETURNS bool RETURN EXISTS (SELECT 1 FROM t WHERE id = i)",
        "CREATE TABLE filled(a int, b int DEFAULT total())",
        "CREATE PROCEDURE fill() LANGUAGE sql AS 'INSERT INTO filled(a) VALUES (1)'",
        "CREATE RULE logged AS ON INSERT TO t DO ALSO INSERT INTO e VALUES (new.id, new.x)",
    )
    refuses(postgres, "DELETE FROM parent", "foreign key child_p_fkey reads child.p")
    refuses(postgres, "SELECT afar()", "afar reads u")
    refuses(postgres, "SELECT whole()", "whole reads t")
    refuses(postgres, "CALL fill()", "total, reads t.x")
    refuses(postgres, "ALTER TABLE e ADD COLUMN c int DEFAULT total()", "total reads t.x")
    refuses(postgres, "INSERT INTO t VALUES (2, BOUNDS(1, 2, 3))", "rule logged reads t.x")
    assert cells(postgres, "SELECT has(1)") == [["True"]]
    postgres.bounded.sql("DROP SCHEMA far CASCADE")


def test_schemas_that_differ_by_their_case(postgres):
    postgres.bounded.sql(
        """DROP SCHEMA IF EXISTS s, "S" CASCADE; CREATE SCHEMA s; CREATE SCHEMA "S";
        CREATE TABLE "S".u AS SELECT 7 AS x; CREATE TABLE s.u AS SELECT BOUNDS(1, 5, 9) AS x"""
    )
    assert cells(postgres, 'SELECT a.x, b.x FROM "S".u AS a, S.u AS b') == [["7", "5 [1, 9]"]]
    postgres.bounded.sql('DROP SCHEMA s, "S" CASCADE')


def test_a_role_with_few_rights(postgres):
    elsewhere(
        with_table(postgres),
        "DROP SCHEMA IF EXISTS closed CASCADE; DROP ROLE IF EXISTS guest; CREATE ROLE guest",
        "CREATE SCHEMA closed; CREATE TABLE closed.p AS SELECT 1 AS a",
        "CREATE VIEW opened AS SELECT a FROM closed.p; CREATE VIEW passed AS SELECT * FROM t",
        "CREATE TABLE o AS SELECT 1 AS a; ALTER TABLE o ENABLE ROW LEVEL SECURITY",
        "CREATE POLICY large ON o USING ((SELECT x FROM t) > 3)",
        "GRANT USAGE ON SCHEMA public TO guest; GRANT SELECT ON opened, passed, o TO guest",
    )
    postgres.bounded.sql("SET ROLE guest")
    assert cells(postgres, "SELECT a FROM opened") == [["1"]]
    assert cells(postgres, "SELECT x FROM passed") == [["5 [1, 9]"]]
    refuses(postgres, "SELECT count(*), BOUNDS(1, 2, 3) FROM o", "policy large reads t.x")
    postgres.bounded.sql("RESET ROLE; DROP SCHEMA closed CASCADE")


def test_what_cannot_be_seen_into_is_named_in_a_warning(postgres):
    def warnings(sql):
        return " ".join(postgres.bounded.sql(sql).warnings)

    postgres.bounded.sql(
        """CREATE FUNCTION one() RETURNS int STABLE AS $$ BEGIN RETURN 1; END $$ LANGUAGE plpgsql;
        CREATE FUNCTION note() RETURNS trigger AS $$ BEGIN RETURN new; END $$ LANGUAGE plpgsql"""
    )
    assert not warnings("SELECT one()")
    with_table(postgres).bounded.sql(
        "CREATE TRIGGER noted BEFORE INSERT ON e FOR EACH ROW EXECUTE FUNCTION note()"
    )
    assert "the function one" in warnings("SELECT one()")
    assert "the function one" in warnings("SELECT x + one() FROM t")
    assert "the trigger noted" in warnings("INSERT INTO e VALUES (2, 2)")
    assert "the trigger noted" in warnings("INSERT INTO e SELECT 3, LOW(x) FROM t")
    assert "DO statement" in warnings("DO $$ BEGIN END $$")
    assert "query_to_xml" in warnings("SELECT query_to_xml('TABLE t', true, true, '')")
    assert not warnings("SELECT abs(v) FROM e")


@pytest.mark.xdist_group("spark")
def test_sparks_frames_and_identifiers(spark):
    table = with_table(spark).target.table("t")
    table.filter("id > 0").createOrReplaceTempView("whole")
    table.select("id").createOrReplaceTempView("keys")
    table.filter("x > 3").createOrReplaceTempView("large")
    table.groupBy().sum("x").createOrReplaceTempView("total")
    assert cells(spark, "SELECT x FROM whole") == [["5 [1, 9]"]]
    assert cells(spark, "SELECT * FROM keys") == [["1"]]
    refuses(spark, "SELECT count(*) FROM large", "view large")
    refuses(spark, "SELECT * FROM total", "view total")
    refuses(spark, "SELECT sum(x) FROM IDENTIFIER('t')", "IDENTIFIER|reads t")


def test_sql_for_a_long_join_needs_no_rows():
    tables = "; ".join(f"CREATE TABLE {name}(k INTEGER, {name}v INTEGER)" for name in "abc")
    join = "SELECT sum(BOUNDS(0, av, 9)) FROM a JOIN b USING (k) JOIN c USING (k)"
    script = boundsql.connect().rewrite(f"{tables}; {join}", dialect="duckdb")
    assert Engine("duckdb", duckdb.connect()).stock(script)[0][0] == "None"


def test_an_engine_that_is_too_old_is_named(monkeypatch):
    monkeypatch.setattr(duckdb, "__version__", "1.3.2")
    with pytest.raises(boundsql.Error, match=r"needs DuckDB 1\.4 or later, and this is 1\.3\.2"):
        boundsql.connect(duckdb.connect())

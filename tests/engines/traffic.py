"""Usage: traffic.py FOLDER [QUERY...]. What Spark moves for the queries of bench.py.

No table is broadcast for its size, since at a terabyte none would be small enough.
"""

import sys

import bench
import boundsql
import plans


def megabytes(session):
    """Shuffled and written to tables, so far."""
    context = session.sparkContext
    context._jsc.sc().listenerBus().waitUntilEmpty()
    no_quantiles = context._gateway.new_array(context._jvm.double, 0)
    stages = context._jsc.sc().statusStore().stageList(None, False, False, no_quantiles, None)
    stages = [stages.apply(i) for i in range(stages.size())]
    return {s.stageId(): (s.shuffleWriteBytes() / 1e6, s.outputBytes() / 1e6) for s in stages}


def moved(connection, session, sql):
    before = megabytes(session)
    connection.sql(sql).df()
    new = [sizes for stage, sizes in megabytes(session).items() if stage not in before]
    return [sum(part) for part in zip(*new, strict=True)]


def main(folder, *numbers):
    print("| Query | Plain shuffle, MB | Shuffle, MB | Staged, MB | Loop, small side ", end="")
    print("| Loop, large side | Window in one task |\n" + "|---" * 7 + "|")
    with bench.loaded("spark", folder) as (session, use), boundsql.connect(session) as connection:
        session.conf.set("spark.sql.autoBroadcastJoinThreshold", "-1")
        for number in map(int, numbers or bench.NUMBERS):
            sql = bench.queries()[number]
            connection.sql(use.format("plain"))
            plain, _ = moved(connection, session, sql)
            connection.sql(use.format("noisy"))
            shuffled, staged = moved(connection, session, sql)
            tests = plans.compares_all_pairs, plans.is_window_in_one_task
            with plans.inputs(session, *tests) as (loops, windows):
                connection.sql(sql).close()
            sizes = [f"{size:.3g}" for size in (plain, shuffled, staged)]
            rows = [max(map(min, loops)), max(map(max, loops)), max(map(max, windows), default=0)]
            print(f"| Q{number} |", " | ".join(map(str, sizes + rows)), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

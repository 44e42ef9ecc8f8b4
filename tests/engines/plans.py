"""What Spark makes of the statements that BoundSQL sends it."""

import contextlib
import re

_ADAPTIVE = "spark.sql.adaptive.enabled"
_QUERY = re.compile(r"(?:CREATE TABLE .*? AS\s+)?((?:WITH|SELECT)\b.*)", re.DOTALL)


def compares_all_pairs(node):
    return node.nodeName() in ("BroadcastNestedLoopJoin", "CartesianProduct")


def is_window_in_one_task(node):
    return node.nodeName() == "Window" and node.partitionSpec().isEmpty()


def _children(node):
    children = node.children()
    return [children.apply(i) for i in range(children.size())]


def _nodes(node):
    yield node
    for child in _children(node):
        yield from _nodes(child)


def _rows(node):
    while node.nodeName() in ("BroadcastExchange", "ReusedExchange"):
        node = node.child()
    return node.execute().count()


@contextlib.contextmanager
def inputs(session, *tests):
    """Gives a list for each test, which gets the rows of the inputs of every step that passes."""
    found = [[] for _ in tests]
    send = session.sql

    def look_and_send(sql):
        query = _QUERY.match(sql)
        for node in _nodes(send(query[1])._jdf.queryExecution().executedPlan()) if query else ():
            for test, steps in zip(tests, found, strict=True):
                if test(node):
                    steps.append(list(map(_rows, _children(node))))
        return send(sql)

    # An adaptive plan would show none of its steps.
    was_adaptive = session.conf.get(_ADAPTIVE)
    session.conf.set(_ADAPTIVE, "false")
    session.sql = look_and_send
    try:
        yield found
    finally:
        del session.sql
        session.conf.set(_ADAPTIVE, was_adaptive)

"""What Spark makes of the statements that BoundSQL sends it."""

import contextlib
import re

_ADAPTIVE = "spark.sql.adaptive.enabled"
_QUERY = re.compile(r"(?:CREATE TABLE .*? AS\s+)?((?:WITH|SELECT)\b.*)", re.DOTALL)


def _children(node):
    children = node.children()
    return [children.apply(i) for i in range(children.size())]


def _nodes(node):
    yield node
    for child in _children(node):
        yield from _nodes(child)


@contextlib.contextmanager
def loops(session):
    """Gives a list that gets the rows on each side of every join that compares all pairs."""
    found = []
    send = session.sql

    def look_and_send(sql):
        if query := _QUERY.match(sql):
            found.extend(
                [side.execute().count() for side in map(_rows, _children(node))]
                for node in _nodes(send(query[1])._jdf.queryExecution().executedPlan())
                if node.nodeName() in ("BroadcastNestedLoopJoin", "CartesianProduct")
            )
        return send(sql)

    # An adaptive plan would show none of its joins.
    was_adaptive = session.conf.get(_ADAPTIVE)
    session.conf.set(_ADAPTIVE, "false")
    session.sql = look_and_send
    try:
        yield found
    finally:
        del session.sql
        session.conf.set(_ADAPTIVE, was_adaptive)


def _rows(node):
    while node.nodeName() in ("BroadcastExchange", "ReusedExchange"):
        node = node.child()
    return node

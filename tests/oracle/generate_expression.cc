#include "tests/oracle/generator.h"

namespace boundsql::testing {

bool Generator::Spend(int percent) {
  if (budget_ <= 0 || !random_.Percent(percent)) return false;
  --budget_;
  return true;
}

Generator::Type Generator::AnyType() {
  return random_.Of({Type::kInteger, Type::kInteger, Type::kInteger, Type::kInteger, Type::kInteger,
                     Type::kReal, Type::kReal, Type::kRounded, Type::kText, Type::kText,
                     Type::kDate});
}

std::string Generator::Fill(std::string_view pattern, const Scope& scope, int depth, Type type) {
  std::string text;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '$') {
      text += pattern[i];
    } else if (const char kind = pattern[++i]; kind == 'c') {
      text += Condition(scope, depth);
    } else {
      text += Value(kind == 'v' ? type : static_cast<Type>(std::string_view("irotdnm").find(kind)),
                    scope, depth);
    }
  }
  return text;
}

std::string Generator::Leaf(Type type, const Scope& scope) {
  Scope fitting;
  for (const Column& column : scope) {
    if (column.type == type || (type == Type::kRounded && column.type == Type::kReal))
      fitting.push_back(column);
  }
  if (!fitting.empty() && random_.Percent(85)) {
    const std::string& column = random_.Of(fitting).sql;
    columns_read_ += column.back();
    return column;
  }
  if (random_.Percent(4)) return "NULL";
  switch (type) {
    case Type::kInteger:
      return random_.Of({"(-1)", "0", "1", "1", "2", "2", "3"});
    case Type::kReal:
    case Type::kRounded:
      return random_.Of({"(-0.5)", "0.0", "1.0", "1.5", "2.0"});
    case Type::kDate:
      return random_.Of({"'2024-01-01'", "'2024-02-01'"});
    case Type::kMixed:
      return random_.Of({"1", "1.5", "'2'"});
    default:
      return random_.Of({"'a'", "'ab'", "'B'", "'2'"});
  }
}

std::string Generator::Value(Type type, const Scope& scope, int depth) {
  if (type == Type::kCaseless)
    return random_.Percent(15) ? Leaf(Type::kText, scope) + " COLLATE NOCASE" : Leaf(type, scope);
  if (depth <= 0 || random_.Percent(45)) return Leaf(type, scope);
  if (type != Type::kMixed && Spend(8)) return ScalarSubquery(type, scope);
  if (random_.Percent(25)) {
    return Fill(
        random_.Of({"CASE WHEN $c THEN $v ELSE $v END", "CASE WHEN $c THEN $v WHEN $c THEN $v END",
                    "CASE $i WHEN $i THEN $v ELSE $v END", "coalesce($v, $v)",
                    "coalesce($v, $v, $v)", "nullif($v, $v)", "min($v, $v)", "max($v, $v)"}),
        scope, depth - 1, type);
  }
  switch (type) {
    case Type::kInteger:
      return Integer(scope, depth - 1);
    case Type::kReal:
      return Real(scope, depth - 1);
    case Type::kRounded:
      return Rounded(scope, depth - 1);
    case Type::kText:
      return Text(scope, depth - 1);
    case Type::kDate:
      return Date(scope, depth - 1);
    default:
      return Mixed(scope, depth - 1);
  }
}

std::string Generator::Integer(const Scope& scope, int depth) {
  return Fill(random_.Of({"($i + $i)", "($i - $i)", "($i * $i)", "($i / $i)", "($i / 2)",
                          "CAST(strftime('%Y', $d) AS INTEGER)", "($i % $i)", "(- $i)", "abs($i)",
                          "($c)", "CAST($r AS INTEGER)", "CAST($m AS INTEGER)", "length($t)",
                          "sign($r)", "($i & $i)", "floor($i)", "unixepoch($d)"}),
              scope, depth);
}

std::string Generator::Real(const Scope& scope, int depth) {
  return Fill(
      random_.Of({"($r + $r)", "($r - $i)", "($r * $i)", "($r * $r)", "($r / 2)", "abs($r)",
                  "round($r)", "floor($r)", "ceil($r)", "CAST($i AS REAL)", "CAST($m AS REAL)",
                  "pow($i, 2)", "pow($r, 3)", "($r % 2)", "julianday($d)"}),
      scope, depth);
}

std::string Generator::Rounded(const Scope& scope, int depth) {
  return Fill(
      random_.Of({"($r / $r)", "($i / $r)", "($o / $i)", "($o - $r)", "($o * $r)", "sqrt($r)",
                  "pow($r, 0.5)", "max(min(pow($r, $i), 99), -99)", "ln($r)", "exp(min($r, 9))",
                  "round($o, 1)", "pow($r, min(abs($i), 5))", "CAST($m / $m AS REAL)", "sin($r)"}),
      scope, depth);
}

std::string Generator::Text(const Scope& scope, int depth) {
  return Fill(
      random_.Of({"substr($t, 1, 1)", "substr($t, 1, 2)", "substr($t, 2)", "upper($t)", "lower($n)",
                  "($t || $t)", "('a' || $t)", "CAST($i AS TEXT)", "CAST($m AS TEXT)",
                  "CAST($t AS TEXT)", "typeof($m)", "hex($n)", "substr($d, 1, 7)",
                  "strftime('%Y', $d)", "strftime('%Y-%m', $d)", "strftime('%m', $d)",
                  "strftime('%d', $d, '+20 days')", "strftime('%j', $d)", "strftime('%w', $d)"}),
      scope, depth);
}

std::string Generator::Date(const Scope& scope, int depth) {
  return Fill(random_.Of({"date($d)", "datetime($d, '+36 hours')", "date($d, '-1 day')",
                          "date($d, 'start of month', '+1 month')", "date($d, '+1 month')",
                          "date($d, '+1 year')"}),
              scope, depth);
}

std::string Generator::Mixed(const Scope& scope, int depth) {
  return Fill(random_.Of({"($m + $i)", "($m * $m)", "($m / 2)", "($t + $i)", "(- $m)", "($m % 2)",
                          "abs($m)", "floor($m)", "CASE WHEN $c THEN $i ELSE $r END",
                          "coalesce($i, $r)", "CAST($m AS NUMERIC)"}),
              scope, depth);
}

std::string Generator::Condition(const Scope& scope, int depth) {
  if (Spend(12)) return SubqueryCondition(scope);
  if (depth > 0 && random_.Percent(25))
    return Fill(random_.Of({"($c AND $c)", "($c OR $c)", "(NOT $c)", "(($c) IS TRUE)"}), scope,
                depth - 1);
  if (random_.Percent(8)) {
    const std::string column = Leaf(random_.Of({Type::kInteger, Type::kReal}), scope);
    const std::string from = random_.Of({" > 0", " >= 1", " > 1", " = 2", " IN (0, 1)"});
    return "(" + column + from + " AND " + column + random_.Of({" < 2", " <= 1", " < 0", " = 1"}) +
           ")";
  }
  const std::string op =
      random_.Of({" = ", " = ", " <> ", " < ", " <= ", " > ", " >= ", " IS ", " IS NOT "});
  const Type type = AnyType();
  if (random_.Percent(60)) return Fill("$v" + op + "$v", scope, depth - 1, type);
  if (random_.Percent(35)) {
    const auto [left, right] = random_.Of<std::pair<const char*, const char*>>({{"$i", "$r"},
                                                                                {"$i", "$t"},
                                                                                {"$t", "$i"},
                                                                                {"$m", "$i"},
                                                                                {"$t", "$m"},
                                                                                {"$n", "$t"},
                                                                                {"$t", "$n"},
                                                                                {"$n", "$n"}});
    return Fill(left + op + right, scope, depth - 1);
  }
  return Fill(random_.Of({"$v IS NULL", "$v IS NOT NULL", "$v BETWEEN $v AND $v",
                          "$v NOT BETWEEN $v AND $v", "$v IN ($v, $v)", "$v NOT IN ($v, $v, $v)",
                          "$i IN (1, '2')", "$t LIKE 'a%'", "$t NOT LIKE 'AB%'", "$t LIKE 'a_'",
                          "$t LIKE '%b'", "$t GLOB 'a*'", "$m LIKE '1%'", "($i, $i) < ($i, $i)",
                          "($i AND $m)"}),
              scope, depth - 1, type);
}

std::string Generator::SubqueryCondition(const Scope& scope) {
  const std::string negation = random_.Percent(45) ? "NOT " : "";
  if (random_.Percent(45)) return negation + "EXISTS (" + Query({Type::kInteger}, scope) + ")";
  const Types types =
      random_.Percent(10) ? Types{Type::kInteger, Type::kInteger} : Types{AnyType()};
  const std::string sought = Fill(types.size() == 1 ? "$v " : "($v, $v) ", scope, 1, types.front());
  return sought + negation + "IN (" + Query(types, random_.Percent(40) ? scope : Scope()) + ")";
}

// It gives at most one row, or says which one counts.
std::string Generator::ScalarSubquery(Type type, const Scope& scope) {
  if (random_.Percent(25)) {
    const std::string rows = Query({type}, scope);
    return "(SELECT c1 FROM (" + rows + random_.Of({") ORDER BY 1 DESC LIMIT 1)", ") ORDER BY 1)"});
  }
  Scope own;
  Scope inner;
  const std::string from = From(scope, own, inner);
  return "(SELECT " + Aggregate(type, own, false) + from + ")";
}

std::string Generator::Aggregate(Type type, const Scope& scope, bool windowed) {
  std::string pattern = random_.Of({"min($v)", "max($v)"});
  if (type == Type::kInteger && random_.Percent(80)) {
    pattern = random_.Of(
        {"count(*)", "count(*)", "count($i)", "count($t)", "sum($i)", "sum($i)", "sum($i)"});
    if (!windowed && Spend(15))
      pattern = random_.Of({"count(DISTINCT $i)", "count(DISTINCT $n)", "sum(DISTINCT $i)"});
  } else if (type == Type::kReal && random_.Percent(70)) {
    pattern = random_.Of({"sum($r)", "sum($r)", "total($i)", "total($m)"});
  } else if (type == Type::kRounded) {
    pattern = !windowed && Spend(10)
                  ? "avg(DISTINCT $i)"
                  : random_.Of({"avg($i)", "avg($i)", "avg($r)", "avg($m)", "max($o)"});
  }
  // SQLite 3.40 ignores the FILTER of min and max in a sliding window.
  if (random_.Percent(10) && !(windowed && pattern.starts_with('m')))
    pattern += " FILTER (WHERE $c)";
  return Fill(pattern, scope, 1, type);
}

// `peers` is a window whose order may have ties, and `total` one whose order has none that matter.
std::string Generator::WindowCall(Type type, const Scope& scope, const std::string& peers,
                                  const std::string& total) {
  if (type == Type::kInteger && random_.Percent(40)) {
    return random_.Of<std::string>({"row_number() OVER (" + total, "rank() OVER (" + peers,
                                    "dense_rank() OVER (" + peers}) +
           ")";
  }
  if (random_.Percent(25))
    return Fill(random_.Of({"lag($v)", "lead($v)", "lag($v, 2, $v)", "lead($v, 0)"}), scope, 0,
                type) +
           " OVER (" + total + ")";
  const std::string call = Aggregate(type, scope, true) + " OVER (";
  if (random_.Percent(50)) {
    return call + peers +
           random_.Of({")", ")", ")", " RANGE BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)",
                       " RANGE CURRENT ROW)",
                       " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)"});
  }
  return call + total + " ROWS " +
         random_.Of({"UNBOUNDED PRECEDING", "1 PRECEDING", "BETWEEN 1 PRECEDING AND 1 FOLLOWING",
                     "BETWEEN 2 PRECEDING AND 1 PRECEDING",
                     "BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
                     "BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING",
                     "BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
                     "BETWEEN 1 PRECEDING AND UNBOUNDED FOLLOWING", "CURRENT ROW"}) +
         ")";
}

}  // namespace boundsql::testing

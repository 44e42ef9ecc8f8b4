#include "tests/oracle/generator.h"

namespace boundsql::testing {

bool Generator::Spend(int percent) {
  if (budget_ <= 0 || !random_.Percent(percent)) return false;
  --budget_;
  return true;
}

std::string Generator::Fill(std::string_view pattern, const Scope& scope, int depth, Type type) {
  std::string text;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '{') {
      const std::size_t end = pattern.find('}', i);
      text += Either("", std::string(pattern.substr(i + 1, end - i - 1)));
      i = end;
    } else if (pattern[i] != '$') {
      text += pattern[i];
    } else if (const char letter = pattern[++i]; letter == 'c') {
      text += Condition(scope, depth);
    } else if (letter == 'N') {
      text += Value(random_.Of({Type::kInteger, Type::kDecimal, Type::kReal, Type::kRounded}),
                    scope, depth);
    } else {
      text += Value(
          letter == 'v' ? type : static_cast<Type>(std::string_view("irotdebnm").find(letter)),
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
  if (random_.Percent(4)) return TypedLiteral({}, type, dialect_);
  return random_.Of(vocabulary_.constants.at(type));
}

std::string Generator::Value(Type type, const Scope& scope, int depth) {
  if (type == Type::kCaseless)
    return random_.Percent(15) ? Leaf(Type::kText, scope) + " COLLATE NOCASE" : Leaf(type, scope);
  if (depth <= 0 || random_.Percent(45)) return Leaf(type, scope);
  if (type != Type::kMixed && Spend(8)) return ScalarSubquery(type, scope);
  static const Vocabulary::Patterns kChoices = {"CASE WHEN $c THEN $v ELSE $v END",
                                                "CASE WHEN $c THEN $v WHEN $c THEN $v END",
                                                "CASE $i WHEN $i THEN $v ELSE $v END",
                                                "coalesce($v, $v)",
                                                "coalesce($v, $v, $v)",
                                                "nullif($v, $v)"};
  const Vocabulary::Patterns& patterns = random_.Percent(75)   ? vocabulary_.operations.at(type)
                                         : random_.Percent(75) ? kChoices
                                                               : vocabulary_.extremes;
  return Fill(random_.Of(patterns), scope, depth - 1, type);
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
  const std::string& op = random_.Of(vocabulary_.comparisons);
  const Type type = AnyType();
  if (random_.Percent(60)) return Fill("$v" + op + "$v", scope, depth - 1, type);
  if (random_.Percent(35)) {
    const auto& [left, right] = random_.Of(vocabulary_.unlike_sides);
    return Fill(left + op + right, scope, depth - 1);
  }
  if (random_.Percent(33)) return Fill(random_.Of(vocabulary_.tests), scope, depth - 1);
  return Fill(random_.Of({"$v IS NULL", "$v IS NOT NULL", "$v BETWEEN $v AND $v",
                          "$v NOT BETWEEN $v AND $v", "$v IN ($v, $v)", "$v NOT IN ($v, $v, $v)",
                          "$t LIKE 'a%'", "$t NOT LIKE 'AB%'", "$t LIKE 'a_'", "$t LIKE '%b'"}),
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

// It gives at most one row, or on SQLite says which one counts.
std::string Generator::ScalarSubquery(Type type, const Scope& scope) {
  if (random_.Percent(25)) {
    const std::string rows = Aliased(Query({type}, scope));
    return "(SELECT c1 FROM " + rows +
           (on_sqlite() && random_.Percent(50) ? " ORDER BY 1)" : " ORDER BY 1 DESC LIMIT 1)");
  }
  Scope own;
  Scope inner;
  const std::string from = From(scope, own, inner);
  return "(SELECT " + Aggregate(type, own, false) + from + ")";
}

std::string Generator::Aggregate(Type type, const Scope& scope, bool windowed) {
  // PostgreSQL has no min or max of booleans.
  if (type == Type::kBoolean) return "(" + Aggregate(Type::kInteger, scope, windowed) + " > 1)";
  std::string pattern = random_.Of({"min($v)", "max($v)"});
  if (vocabulary_.aggregates.contains(type) && random_.Percent(75)) {
    const bool distinct = !windowed && vocabulary_.distinct_aggregates.contains(type) && Spend(15);
    pattern =
        random_.Of((distinct ? vocabulary_.distinct_aggregates : vocabulary_.aggregates).at(type));
  }
  // In a window Spark has no FILTER, and SQLite 3.40 ignores that of min and max.
  const bool may_filter =
      !windowed || (on_sqlite() ? !pattern.starts_with('m') : dialect_ != Dialect::kSpark);
  if (may_filter && random_.Percent(10)) pattern += " FILTER (WHERE $c)";
  return Fill(pattern, scope, 1, type);
}

// `peers` is a window whose order may have ties, and `total` one whose order has none that matter.
std::string Generator::WindowCall(Type type, const Scope& scope, const std::string& peers,
                                  const std::string& total) {
  if (type == Type::kBoolean)
    return "(" + WindowCall(Type::kInteger, scope, peers, total) + " > 1)";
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

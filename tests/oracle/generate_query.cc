#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/oracle/generator.h"

namespace boundsql::testing {
namespace {

// Resolves every Either, also within another.
std::string Choose(const std::string& text, bool ours) {
  std::string chosen;
  std::vector<bool> kept;
  for (const char c : text) {
    if (c == '\1') {
      kept.push_back(ours);
    } else if (c == '\2') {
      kept.back() = !ours;
    } else if (c == '\3') {
      kept.pop_back();
    } else if (std::ranges::count(kept, false) == 0) {
      chosen += c;
    }
  }
  return chosen;
}

// Whether its own FROM starts with r or s. Only then is it BoundSQL that breaks its ties.
bool ReadsUncertainTable(const std::string& query) {
  int depth = 0;
  for (std::string_view rest = query; !rest.empty(); rest.remove_prefix(1)) {
    depth += rest.front() == '(' ? 1 : rest.front() == ')' ? -1 : 0;
    if (depth == 0 && (rest.starts_with(" FROM r ") || rest.starts_with(" FROM s "))) return true;
  }
  return false;
}

std::string ColumnList(std::size_t width) {
  std::string list = "c1";
  for (std::size_t i = 2; i <= width; ++i) absl::StrAppend(&list, ", c", i);
  return list;
}

template <typename T>
std::vector<T> Both(std::vector<T> first, const std::vector<T>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

GeneratedQuery GenerateQuery(Random& random) { return Generator(random).Generate(); }

GeneratedQuery Generator::Generate() {
  budget_ = random_.Of({1, 2, 2, 3, 3, 4, 5});
  GeneratedQuery query;
  std::string with;
  if (Spend(6)) {
    const Types types = AnyTypes();
    with = "WITH w AS (" + Query(types, {}) + ") ";
    common_tables_.emplace_back("w", types);
  }
  std::string text;
  if (random_.Percent(4)) {
    query.rounds = true;
    Scope own;
    Scope scope;
    const std::string from = From({}, own, scope);
    const std::string call = Fill(random_.Of({"sum($o)", "avg($o)", "variance($r)", "var_pop($i)",
                                              "stddev($i)", "stddev_pop($r)"}),
                                  own, 0);
    text = "SELECT " + call + from +
           (random_.Percent(50) ? "" : " GROUP BY 0 + " + Leaf(Type::kInteger, own));
  } else {
    text = Query(AnyTypes(), {});
    query.ordered = random_.Percent(10);
    if (query.ordered) text = "SELECT * FROM (" + text + ") ORDER BY 1 DESC";
  }
  query.ours = Choose(with + text, true);
  query.plain = Choose(with + text, false);
  query.columns_read = columns_read_;
  return query;
}

Generator::Types Generator::AnyTypes() {
  Types types(random_.Between(1, 3));
  for (Type& type : types) type = AnyType();
  return types;
}

std::string Generator::Items(const std::vector<std::string>& values) {
  std::string items;
  for (std::size_t i = 0; i < values.size(); ++i)
    absl::StrAppend(&items, i > 0 ? ", " : "", values[i], " AS c", i + 1);
  return items;
}

std::string Generator::OrderBy(std::size_t width, bool uncertain) {
  const int first = random_.Between(1, static_cast<int>(width));
  const char* const direction =
      random_.Of({"", "", " DESC", " DESC", " NULLS LAST", " DESC NULLS FIRST"});
  const std::string ties = ", " + ColumnList(width);
  return absl::StrCat(" ORDER BY c", first, direction, uncertain ? Either("", ties) : ties);
}

std::string Generator::Query(const Types& types, const Scope& outer) {
  std::string query = Spend(15) ? Compound(types, outer) : Select(types, outer);
  if (!Spend(12)) return query;
  query += OrderBy(types.size(), ReadsUncertainTable(query));
  return query + random_.Of({" LIMIT 1", " LIMIT 2", " LIMIT 2", " LIMIT 3", " LIMIT 0",
                             " LIMIT 1 OFFSET 1", " LIMIT 2 OFFSET 2", " LIMIT -1 OFFSET 1"});
}

// The unary plus takes affinities away: SQLite leaves open which arm's a compound's column has.
std::string Generator::Compound(const Types& types, const Scope& outer) {
  std::vector<std::string> bare;
  for (std::size_t i = 1; i <= types.size(); ++i) bare.push_back(absl::StrCat("+c", i));
  const std::string left = " FROM (" + Query(types, outer) + ")";
  const std::string right = " FROM (" + Query(types, outer) + ")";
  const std::string select = "SELECT " + Items(bare);
  const std::string op = random_.Of({" UNION ", " EXCEPT ", " INTERSECT "});
  if (random_.Percent(45)) return select + left + op + select + right;
  const std::string as_bags = select + left + op + "ALL " + select + right;
  if (op == " UNION ") return as_bags;
  // Numbering the copies of each row makes a bag a set.
  const std::string numbered =
      select + ", row_number() OVER (PARTITION BY " + ColumnList(types.size()) + ")";
  return Either(as_bags, select + " FROM (" + numbered + left + op + numbered + right + ")");
}

std::string Generator::Select(const Types& types, const Scope& outer) {
  Scope own;
  Scope scope = outer;
  const std::string from = random_.Percent(2) ? "" : From(outer, own, scope);
  if (!own.empty() && Spend(40)) return Grouped(types, own, from);
  if (!own.empty() && Spend(15)) return "SELECT " + Windows(types, own) + from;
  const char* const select = Spend(15) ? "SELECT DISTINCT " : "SELECT ";
  std::vector<std::string> values;
  for (const Type type : types) values.push_back(Value(type, scope, 2));
  return select + Items(values) + from;
}

std::string Generator::Grouped(const Types& types, const Scope& scope, const std::string& from) {
  Scope keys;
  std::vector<std::string> group_by;
  // A table's key, with another of its columns.
  if (const Column& column = random_.Of(scope); column.sql.find(".c") == std::string::npos &&
                                                column.type < Type::kCaseless &&
                                                random_.Percent(20)) {
    keys = {column, {column.sql.substr(0, column.sql.find('.')) + ".k", Type::kInteger}};
    columns_read_ += column.sql.back();
    for (const Column& key : keys) group_by.push_back(key.sql);
  }
  for (int count = random_.Of({0, 1, 1, 1, 2}); count > 0; --count) {
    const Type type = random_.Percent(60) ? random_.Of(types) : AnyType();
    // Subqueries are left out, and constants, which would be read as column numbers.
    const int budget = std::exchange(budget_, 0);
    const bool caseless = type == Type::kText && random_.Percent(25);
    std::string key = caseless ? Leaf(Type::kCaseless, scope) : Value(type, scope, 1);
    budget_ = budget;
    if (key.find('q', key.starts_with("sqrt") ? 4 : 0) == std::string::npos) continue;
    group_by.push_back(key);
    keys.push_back({caseless ? "lower(" + key + ")" : key, type});
  }
  std::vector<std::string> values;
  bool aggregates = false;
  for (const Type type : types) {
    const auto key = std::ranges::find(keys, type, &Column::type);
    if (key != keys.end() && random_.Percent(85)) {
      values.push_back(key->sql);
      keys.erase(key);
      continue;
    }
    values.push_back(Aggregate(type, scope, false));
    if (type == Type::kInteger && random_.Percent(15)) {
      values.back() += random_.Of({" + ", " - ", " / "});
      values.back() += Aggregate(type, scope, false);
    }
    aggregates = true;
  }
  std::string query = "SELECT " + Items(values) + from;
  if (!group_by.empty()) query += " GROUP BY " + absl::StrJoin(group_by, ", ");
  if ((aggregates || !group_by.empty()) && random_.Percent(25)) {
    const Type type = AnyType();
    query += " HAVING " + Aggregate(type, scope, false);
    query += random_.Of({" > ", " <= ", " = "});
    query += Spend(20) ? ScalarSubquery(type, {}) : Leaf(type, {});
  }
  return query;
}

// The calls read a few columns, and an order by all of those leaves no tie that could show.
std::string Generator::Windows(const Types& types, const Scope& own) {
  Scope used;
  for (const Type type : Both(types, {Type::kInteger, Type::kInteger})) {
    const std::string column = Leaf(type, own);
    if (column.starts_with('q')) used.push_back({column, type});
  }
  const std::string partition =
      used.empty() || random_.Percent(50) ? "" : "PARTITION BY " + random_.Of(used).sql;
  std::string peers = partition + " ORDER BY " + (used.empty() ? "NULL" : random_.Of(used).sql);
  peers += random_.Of({"", "", " DESC", " NULLS LAST"});
  std::string total = peers;
  for (const Column& column : used) total += ", " + column.sql;
  if (random_.Percent(25)) peers = partition;

  // Two calls could number equal rows differently, so there is one.
  const std::size_t call = random_.Below(types.size());
  std::vector<std::string> values;
  for (const Type type : types)
    values.push_back(values.size() == call ? WindowCall(type, used, peers, total)
                                           : Leaf(type, used));
  return Items(values);
}

std::string Generator::Source(const Scope& outer, Scope& columns) {
  const std::string alias = absl::StrCat("q", ++aliases_);
  std::string source;
  Types types;
  if (!common_tables_.empty() && random_.Percent(60)) {
    std::tie(source, types) = common_tables_.front();
  } else if (Spend(35)) {
    types = Both(AnyTypes(), {Type::kInteger});
    source = "(" + Query(types, outer) + ")";
  } else if (random_.Percent(2)) {
    types = {Type::kInteger};
    source = "(SELECT column1 AS c1 FROM (VALUES (1), (2), (2), (NULL)))";
  } else {
    source = random_.Of({"r", "r", "r", "s", "s", "s", "e"});
    for (const auto& [name, type] : {std::pair(".k", Type::kInteger),
                                     {".a", Type::kInteger},
                                     {".a", Type::kInteger},
                                     {".b", Type::kInteger},
                                     {".x", Type::kReal},
                                     {".t", Type::kText},
                                     {".d", Type::kDate},
                                     {".n", Type::kCaseless},
                                     {".m", Type::kMixed}}) {
      columns.push_back({alias + name, type});
    }
  }
  for (std::size_t i = 0; i < types.size(); ++i)
    columns.push_back({absl::StrCat(alias, ".c", i + 1), types[i]});
  return source + " AS " + alias;
}

std::string Generator::JoinCondition(const Scope& left, const Scope& right, const Scope& outer) {
  const Scope all = Both(Both(left, right), outer);
  if (random_.Percent(15)) return Condition(all, 1);
  std::string condition;
  do {
    const Type type = random_.Of({Type::kInteger, Type::kInteger, Type::kInteger, Type::kInteger,
                                  AnyType(), Type::kCaseless});
    condition +=
        (condition.empty() ? "" : " AND ") + Value(type, left, random_.Percent(15) ? 1 : 0);
    condition += " = " + Leaf(random_.Percent(5) ? Type::kMixed : type, right);
  } while (random_.Percent(20));
  return random_.Percent(20) ? condition + " AND " + Condition(all, 1) : condition;
}

// FROM and WHERE. `own` gets the columns of its sources, and `scope` those and the outer ones.
std::string Generator::From(const Scope& outer, Scope& own, Scope& scope) {
  std::string from = " FROM " + Source(outer, own);
  for (int joins = 0; joins < 2 && Spend(35); ++joins) {
    Scope right;
    const std::string kind =
        random_.Of({" JOIN ", " JOIN ", " JOIN ", " JOIN ", " LEFT JOIN ", " LEFT JOIN ",
                    " RIGHT JOIN ", " FULL JOIN ", " CROSS JOIN "});
    const std::string source = Source(outer, right);
    // The column a of a table is all that it shares with this side.
    if (joins == 0 && own.back().type == Type::kMixed && kind != " CROSS JOIN " &&
        random_.Percent(5)) {
      const std::string alias = absl::StrCat("q", ++aliases_);
      absl::StrAppend(&from, " NATURAL", kind, "(SELECT a, b AS c1 FROM s) AS ", alias);
      columns_read_ += "ab";
      own.push_back({alias + ".c1", Type::kInteger});
      continue;
    }
    from += kind + source;
    const bool both_are_tables =
        joins == 0 && own.back().type == Type::kMixed && right.back().type == Type::kMixed;
    if (both_are_tables && random_.Percent(10)) {
      from += " USING (a)";
      columns_read_ += 'a';
    } else if (kind != " CROSS JOIN ") {
      // SQLite 3.40 applies a constant term of an ON to a later RIGHT JOIN as well.
      const std::string& column = right.front().sql;
      from += " ON " + Either("", absl::StrCat("CASE WHEN ", column, " IS ", column, " THEN "));
      from += JoinCondition(own, right, outer) + Either("", " END");
    }
    own = Both(own, right);
  }
  scope = Both(own, outer);
  if (!outer.empty() && random_.Percent(70))
    return from + " WHERE " + JoinCondition(own, outer, {});
  return random_.Percent(45) ? from + " WHERE " + Condition(scope, 2) : from;
}

}  // namespace boundsql::testing

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tests/oracle/generator.h"
#include "tests/oracle/worlds.h"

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

// The columns of a subquery are c1, c2 and so on.
bool IsOfTable(const std::string& column) { return column.find(".c") == std::string::npos; }

template <typename T>
std::vector<T> Both(std::vector<T> first, const std::vector<T>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

GeneratedQuery GenerateQuery(Random& random, Dialect dialect) {
  return Generator(random, dialect).Generate();
}

GeneratedQuery Generator::Generate() {
  // Each operator adds steps, and Spark takes about a second for each step.
  budget_ =
      dialect_ == Dialect::kSpark ? random_.Of({1, 1, 2, 2, 3}) : random_.Of({1, 2, 2, 3, 3, 4, 5});
  GeneratedQuery query;
  std::string with;
  if (Spend(6)) {
    const Types types = AnyTypes();
    with = "WITH w AS (" + Query(types, {}) + ") ";
    common_tables_.emplace_back("w", types);
    names_uncertain_table_ = false;
  }
  std::string text;
  if (random_.Percent(4)) {
    query.rounds = true;
    Scope own;
    Scope scope;
    const std::string from = From({}, own, scope);
    const std::string call = Fill(random_.Of(vocabulary_.rounding_aggregates), own, 0);
    text = "SELECT " + call + from +
           (random_.Percent(50) ? "" : " GROUP BY 0 + " + Leaf(Type::kInteger, own));
  } else {
    text = Query(AnyTypes(), {});
    query.ordered = random_.Percent(10);
    if (query.ordered) text = "SELECT * FROM " + Aliased(text) + " ORDER BY 1 DESC NULLS LAST";
  }
  query.ours = Choose(with + text, true);
  query.plain = Choose(with + text, false);
  // Such a query may go to the engine unchanged, and so needs the same guards against errors.
  if (!on_sqlite() && !names_uncertain_table_)
    query.ours = absl::StrReplaceAll(query.plain, {{kInWorld, ""}});
  query.columns_read = columns_read_;
  return query;
}

std::string Generator::Aliased(const std::string& query) {
  return absl::StrCat("(", query, ") AS q", ++aliases_);
}

std::string Generator::TableNamed(const std::string& name) {
  names_uncertain_table_ |= name != "e";
  return on_sqlite() ? name : Either(name, kInWorld + name);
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
      random_.Of({"", "", "", " DESC", " DESC", " DESC", " NULLS FIRST", " NULLS LAST",
                  " DESC NULLS FIRST", " DESC NULLS LAST"});
  const std::string ties = ", " + ColumnList(width);
  return absl::StrCat(" ORDER BY c", first, direction, uncertain ? Either("", ties) : ties);
}

std::string Generator::Query(const Types& types, const Scope& outer) {
  std::string query = Spend(15) ? Compound(types, outer) : Select(types, outer);
  if (!Spend(12)) return query;
  query += OrderBy(types.size(), on_sqlite() && ReadsUncertainTable(query));
  return query + random_.Of({" LIMIT 1", " LIMIT 2", " LIMIT 2", " LIMIT 3", " LIMIT 0",
                             " LIMIT 1 OFFSET 1", " LIMIT 2 OFFSET 2",
                             on_sqlite() ? " LIMIT -1 OFFSET 1" : " LIMIT 3 OFFSET 1"});
}

// The unary plus takes affinities away: SQLite leaves open which arm's a compound's column has.
std::string Generator::Compound(const Types& types, const Scope& outer) {
  std::vector<std::string> bare;
  for (std::size_t i = 1; i <= types.size(); ++i)
    bare.push_back(absl::StrCat(on_sqlite() ? "+c" : "c", i));
  const std::string left = " FROM " + Aliased(Query(types, outer));
  const std::string right = " FROM " + Aliased(Query(types, outer));
  const std::string select = "SELECT " + Items(bare);
  const std::string op = random_.Of({" UNION ", " EXCEPT ", " INTERSECT "});
  if (random_.Percent(45)) return select + left + op + select + right;
  const std::string as_bags = select + left + op + "ALL " + select + right;
  if (op == " UNION " || !on_sqlite()) return as_bags;
  // SQLite lacks the other two. Numbering the copies of each row makes a bag a set.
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
  if (const Column& column = random_.Of(scope);
      IsOfTable(column.sql) && column.type < Type::kCaseless && random_.Percent(20)) {
    keys = {column, {column.sql.substr(0, column.sql.find('.')) + ".k", Type::kInteger}};
    columns_read_ += column.sql.back();
    for (const Column& key : keys) group_by.push_back(key.sql);
  }
  for (int count = random_.Of({0, 1, 1, 1, 2}); count > 0; --count) {
    const Type type = random_.Percent(60) ? random_.Of(types) : AnyType();
    // Subqueries are left out, and constants, which would be read as column numbers.
    const int budget = std::exchange(budget_, 0);
    const std::size_t read = columns_read_.size();
    const bool caseless = on_sqlite() && type == Type::kText && random_.Percent(25);
    std::string key = caseless ? Leaf(Type::kCaseless, scope) : Value(type, scope, 1);
    budget_ = budget;
    if (columns_read_.size() == read) continue;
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
      values.back() += random_.Of({" + ", " - ", on_sqlite() ? " / " : " * "});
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
  peers +=
      random_.Of({"", "", "", " DESC", " DESC", " NULLS FIRST", " NULLS LAST", " DESC NULLS LAST"});
  std::string total = peers;
  for (const Column& column : used) total += ", " + column.sql;
  // Spark ranks only in an order.
  if (dialect_ != Dialect::kSpark && random_.Percent(25)) peers = partition;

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
    source = vocabulary_.values;
  } else {
    source = TableNamed(random_.Of({"r", "r", "r", "s", "s", "s", "e"}));
    // a is there twice, so that more conditions meet on it.
    columns.push_back({alias + ".a", Type::kInteger});
    for (const TableColumn& column : TableColumns(dialect_))
      columns.push_back({alias + "." + column.name, column.type});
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
                                  AnyType(), on_sqlite() ? Type::kCaseless : AnyType()});
    condition +=
        (condition.empty() ? "" : " AND ") + Value(type, left, random_.Percent(15) ? 1 : 0);
    condition += " = " + Leaf(on_sqlite() && random_.Percent(5) ? Type::kMixed : type, right);
  } while (random_.Percent(20));
  return random_.Percent(20) ? condition + " AND " + Condition(all, 1) : condition;
}

// Adds the columns of the joined source to `own`.
std::string Generator::Join(const Scope& outer, Scope& own, bool is_first) {
  const std::string kind =
      random_.Of({" JOIN ", " JOIN ", " JOIN ", " JOIN ", " LEFT JOIN ", " LEFT JOIN ",
                  " RIGHT JOIN ", " FULL JOIN ", " CROSS JOIN "});
  const bool has_condition = kind != " CROSS JOIN ";
  const bool may_go_by_name = has_condition && is_first && IsOfTable(own.back().sql);
  // The column a of a table is all that it shares with this side.
  if (may_go_by_name && random_.Percent(5)) {
    const std::string source = Aliased("SELECT a, b AS c1 FROM " + TableNamed("s"));
    columns_read_ += "ab";
    own.push_back({absl::StrCat("q", aliases_, ".c1"), Type::kInteger});
    return " NATURAL" + kind + source;
  }
  Scope right;
  std::string join = kind + Source(outer, right);
  if (may_go_by_name && IsOfTable(right.back().sql) && random_.Percent(10)) {
    join += " USING (a)";
    columns_read_ += 'a';
  } else if (has_condition && on_sqlite()) {
    // SQLite 3.40 applies a constant term of an ON to a later RIGHT JOIN as well.
    const std::string& column = right.front().sql;
    join += " ON " + Either("", absl::StrCat("CASE WHEN ", column, " IS ", column, " THEN "));
    join += JoinCondition(own, right, outer) + Either("", " END");
  } else if (has_condition) {
    join += " ON " + JoinCondition(own, right, outer);
  }
  own = Both(own, right);
  return join;
}

// FROM and WHERE. `own` gets the columns of its sources, and `scope` those and the outer ones.
std::string Generator::From(const Scope& outer, Scope& own, Scope& scope) {
  // Spark takes an outer query's columns only in a WHERE.
  const Scope visible = dialect_ == Dialect::kSpark ? Scope() : outer;
  std::string from = " FROM " + Source(visible, own);
  for (int joins = 0; joins < 2 && Spend(35); ++joins) from += Join(visible, own, joins == 0);
  scope = Both(own, visible);
  if (!outer.empty() && random_.Percent(70))
    return from + " WHERE " + JoinCondition(own, outer, {});
  return random_.Percent(45) ? from + " WHERE " + Condition(scope, 2) : from;
}

}  // namespace boundsql::testing

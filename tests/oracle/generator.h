#pragma once

#include <string>
#include <vector>

#include "tests/support/random.h"

// Random queries over the tables of worlds.h.
namespace boundsql::testing {

struct GeneratedQuery {
  std::string ours;
  // The same in SQLite's own SQL: without EXCEPT ALL, and with ties broken in so many words.
  std::string plain;
  // The letters of the table columns that it reads.
  std::string columns_read;
  // Whether it adds up reals that the engine must round.
  bool rounds = false;
  // Whether it is ordered by its first column, which is then descending.
  bool ordered = false;
};

GeneratedQuery GenerateQuery(Random& random);

// The generator's parts.
class Generator {
 public:
  explicit Generator(Random& random) : random_(random) {}

  GeneratedQuery Generate();

 private:
  // SQL leaves open which of 1 and 1.0 stands for a group. So values that may be either occur only
  // inside expressions, and reals that may be rounded are added up only in the outermost query.
  enum class Type : std::uint8_t { kInteger, kReal, kRounded, kText, kDate, kCaseless, kMixed };
  using Types = std::vector<Type>;
  struct Column {
    std::string sql;
    Type type;
  };
  using Scope = std::vector<Column>;

  // generate_expression.cc
  std::string Value(Type type, const Scope& scope, int depth);
  std::string Leaf(Type type, const Scope& scope);
  std::string Integer(const Scope& scope, int depth);
  std::string Real(const Scope& scope, int depth);
  std::string Rounded(const Scope& scope, int depth);
  std::string Text(const Scope& scope, int depth);
  std::string Date(const Scope& scope, int depth);
  std::string Mixed(const Scope& scope, int depth);
  std::string Condition(const Scope& scope, int depth);
  std::string SubqueryCondition(const Scope& scope);
  std::string ScalarSubquery(Type type, const Scope& scope);
  std::string Aggregate(Type type, const Scope& scope, bool windowed);
  std::string WindowCall(Type type, const Scope& scope, const std::string& peers,
                         const std::string& total);
  // Fills in a pattern: $i $r $o $t $d $n $m are values of each type, $v one of `type`, $c a
  // condition.
  std::string Fill(std::string_view pattern, const Scope& scope, int depth,
                   Type type = Type::kInteger);
  Type AnyType();
  bool Spend(int percent);

  // generate_query.cc
  std::string Query(const Types& types, const Scope& outer);
  std::string Compound(const Types& types, const Scope& outer);
  std::string Select(const Types& types, const Scope& outer);
  std::string Grouped(const Types& types, const Scope& scope, const std::string& from);
  std::string Windows(const Types& types, const Scope& own);
  std::string From(const Scope& outer, Scope& own, Scope& scope);
  std::string Source(const Scope& outer, Scope& columns);
  std::string JoinCondition(const Scope& left, const Scope& right, const Scope& outer);
  std::string OrderBy(std::size_t width, bool uncertain);
  Types AnyTypes();
  static std::string Items(const std::vector<std::string>& values);

  Random& random_;
  // How many more operators the query may have.
  int budget_ = 0;
  int aliases_ = 0;
  std::vector<std::pair<std::string, Types>> common_tables_;
  std::string columns_read_;
};

// Text that differs between our query and the plain one.
inline std::string Either(const std::string& ours, const std::string& plain) {
  return "\1" + ours + "\2" + plain + "\3";
}

}  // namespace boundsql::testing

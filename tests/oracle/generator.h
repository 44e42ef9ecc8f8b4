#pragma once

#include <string>
#include <vector>

#include "tests/oracle/vocabulary.h"
#include "tests/support/random.h"

// Random queries over the tables of worlds.h.
namespace boundsql::testing {

struct GeneratedQuery {
  std::string ours;
  // The same in the engine's own SQL, over the tables of one world.
  std::string plain;
  // The letters of the table columns that it reads.
  std::string columns_read;
  // Whether it adds up reals that the engine must round.
  bool rounds = false;
  // Whether it is ordered by its first column, which is then descending.
  bool ordered = false;
};

GeneratedQuery GenerateQuery(Random& random, Dialect dialect = Dialect::kSqlite);

// The generator's parts.
class Generator {
 public:
  Generator(Random& random, Dialect dialect)
      : random_(random), dialect_(dialect), vocabulary_(VocabularyOf(dialect)) {}

  GeneratedQuery Generate();

 private:
  using Types = std::vector<Type>;
  struct Column {
    std::string sql;
    Type type;
  };
  using Scope = std::vector<Column>;

  // generate_expression.cc
  std::string Value(Type type, const Scope& scope, int depth);
  std::string Leaf(Type type, const Scope& scope);
  std::string Condition(const Scope& scope, int depth);
  std::string SubqueryCondition(const Scope& scope);
  std::string ScalarSubquery(Type type, const Scope& scope);
  std::string Aggregate(Type type, const Scope& scope, bool windowed);
  std::string WindowCall(Type type, const Scope& scope, const std::string& peers,
                         const std::string& total);
  // Fills in a pattern of the vocabulary. `type` is that of $v.
  std::string Fill(std::string_view pattern, const Scope& scope, int depth,
                   Type type = Type::kInteger);
  Type AnyType() { return random_.Of(vocabulary_.types); }
  bool Spend(int percent);

  // generate_query.cc
  std::string Query(const Types& types, const Scope& outer);
  std::string Compound(const Types& types, const Scope& outer);
  std::string Select(const Types& types, const Scope& outer);
  std::string Grouped(const Types& types, const Scope& scope, const std::string& from);
  std::string Windows(const Types& types, const Scope& own);
  std::string From(const Scope& outer, Scope& own, Scope& scope);
  std::string Join(const Scope& outer, Scope& own, bool is_first);
  std::string Source(const Scope& outer, Scope& columns);
  std::string JoinCondition(const Scope& left, const Scope& right, const Scope& outer);
  std::string OrderBy(std::size_t width, bool uncertain);
  std::string Aliased(const std::string& query);
  std::string TableNamed(const std::string& name);
  Types AnyTypes();
  static std::string Items(const std::vector<std::string>& values);

  bool on_sqlite() const { return dialect_ == Dialect::kSqlite; }

  Random& random_;
  Dialect dialect_;
  const Vocabulary& vocabulary_;
  // How many more operators the query may have.
  int budget_ = 0;
  int aliases_ = 0;
  std::vector<std::pair<std::string, Types>> common_tables_;
  std::string columns_read_;
  bool names_uncertain_table_ = false;
};

// Text that differs between our query and the plain one.
inline std::string Either(const std::string& ours, const std::string& plain) {
  return "\1" + ours + "\2" + plain + "\3";
}

}  // namespace boundsql::testing

#pragma once

#include "rewriter/sql/dialect.h"
#include "rewriter/sql/print.h"
#include "rewriter/sql/strict/terms.h"

namespace boundsql::core::sql::strict {

// Stands on each side of the number of a subquery's argument, and after a table that is a row of
// the enclosing statement. No SQL holds it.
inline constexpr char kOuterMark = '\0';

// A SELECT that is yet to be written.
struct Selection {
  std::string from;
  TermList where;
  TermList outputs;
  std::vector<std::string> names;
  // A form over `keys`, such as ORDER BY.
  std::string tail;
  TermList keys;
};

// The common tables of one query.
class Steps {
 public:
  // No name in the query starts with `prefix`.
  Steps(const Dialect& dialect, std::string prefix)
      : dialect_(dialect), prefix_(std::move(prefix)) {}

  std::string NewAlias();
  // Adds the steps that it takes to write no part twice.
  std::string Write(Selection selection);
  // Gives what FROM calls it. `is_cheap` if it may as well be computed for each reader.
  std::string Add(const char* purpose, const std::string& select, bool is_cheap = false);
  // The same for text that does not name its columns.
  std::string AddNamed(const std::string& select, const std::vector<std::string>& names);

  // Whether that is a step which is computed once for all its readers.
  bool CanBeShared(const std::string& name) const;

  // What must stand before the select for it to find its steps. It may be empty.
  std::string WithClause(const std::string& select) const;
  // With `stages`, a step that is read twice is a temporary table.
  Script Finish(const std::string& select, bool stages) const;

 private:
  struct Step {
    std::string name;
    std::string columns;
    std::string select;
    bool is_cheap;
  };

  std::vector<std::size_t> ReadsOf(const std::string& select) const;
  // How often the select and the steps under it mention each, not looking into `tables`.
  std::vector<int> CountReads(const std::string& select, const std::vector<bool>& tables) const;
  std::string WithClause(const std::string& select, const std::vector<bool>& tables) const;

  const Dialect& dialect_;
  std::string prefix_;
  std::vector<Step> steps_;
  int aliases_ = 0;
};

// Names for columns that hold the terms, which no engine needs in quotes.
std::vector<std::string> NamesFor(const TermList& terms);

}  // namespace boundsql::core::sql::strict

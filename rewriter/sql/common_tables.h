#pragma once

#include <string>
#include <vector>

#include "rewriter/sql/print.h"

namespace boundsql::core::sql {

// The named steps of a query, and how SQLite is to run each.
class CommonTables {
 public:
  enum class Use : std::uint8_t {
    kStream,  // Rows pass through one by one, unless the step turns out to be read twice.
    kStore,   // Computed once.
  };

  // A SELECT, with the steps that it mentions (as often as it does).
  struct Select {
    std::string sql;
    std::vector<std::size_t> reads;
  };

  // Positions among a step's columns, which matter only if it becomes a table.
  struct Keys {
    // The table numbers its rows in this column, which the step leaves NULL.
    std::optional<std::size_t> number;
    std::vector<std::size_t> index;
  };

  // With `staged`, large and stored steps become temporary tables.
  CommonTables(std::string prefix, bool staged, double most_sources)
      : prefix_(std::move(prefix)), staged_(staged), most_sources_(most_sources) {}

  // Returns the step's number. A `local` step is correlated, and must be defined by TakeLocal.
  std::size_t Add(const std::string& purpose, std::vector<std::string> columns, Select select,
                  Use use, bool local, Keys keys = {});
  bool staged() const { return staged_; }
  const std::string& Name(std::size_t step) const { return steps_[step].name; }
  const std::vector<std::string>& ColumnNames(std::size_t step) const {
    return steps_[step].columns;
  }
  bool IsTable(std::size_t step) const { return steps_[step].is_table; }
  // Notes that the step is one of several tables of a FROM.
  void MarkJoined(std::size_t step) { steps_[step].joined = true; }
  std::size_t size() const { return steps_.size(); }

  // A subquery's SELECT, behind a WITH of the local steps added since `first`.
  Select TakeLocal(std::size_t first, Select select);

  // What SQLite sees once it has copied each step for each mention.
  struct Size {
    double bytes = 0;
    double sources = 0;
  };
  Size ExpandedSize(const Select& select) const;
  Script Finish(const Select& select) const;

 private:
  struct Step {
    std::string name;
    std::vector<std::string> columns;
    Select select;
    Use use;
    bool local;
    Keys keys;
    bool is_table = false;
    bool joined = false;
    Size expanded_size;
  };

  std::string Definition(const Step& step, bool stored) const;
  std::string WithSteps(const Select& select) const;

  std::string prefix_;
  bool staged_;
  double most_sources_;
  std::vector<Step> steps_;
};

}  // namespace boundsql::core::sql

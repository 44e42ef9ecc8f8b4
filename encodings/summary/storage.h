#pragma once

#include <map>

#include "encodings/summary/design.h"

// The tables of a summary. docs/storage.md has their format.
namespace boundsql::core::summary {

using estimators::Part;

inline constexpr const char* kValues = "__values";
inline constexpr const char* kCells = "__cells";

// What a query must know before it reads them.
struct Stored {
  Stored(Engine& engine, TableName own_name, const estimators::Facts& facts);

  // The bins of one column, as "value", "least", "greatest" and so on.
  struct Bins {
    Part part;
    Plan rows;
    Column value;
    Column least;
    Column greatest;
  };
  Bins BinsOf(std::size_t column) const;

  TableName name;
  double rows = 0;
  std::vector<ColumnInfo> columns;
  std::vector<double> bin_counts;
  std::vector<bool> has_ranges;
  std::vector<Pair> pairs;
  std::map<Pair, double> misfits;
};

// A row for each two buckets of a pair that may have rows. Pairs count from 1.
Part CellsOf(const TableName& summary);

// count_in_engine.cc: whether its bins and regions have the counts that the table gives now.
bool StillFits(Engine& engine, const Stored& stored, const TableName& table);

// Makes the tables and the triggers, and fits the summary. Needs a transaction.
void FitAndStore(const estimators::Outline& outline, const Design& design,
                 const Surroundings& surroundings);
// The same for a strict engine, in place of any earlier fit, and with the view.
void FitSnapshot(const estimators::Outline& outline, const Design& design,
                 const Surroundings& surroundings);

}  // namespace boundsql::core::summary

#pragma once

#include "encodings/estimators/tracker.h"

// A synopsis splits a table into leaves by some of its columns. It keeps the totals and the
// extremes of each leaf, a sample of each, and a log of the changes that it has yet to take in.
namespace boundsql::core::synopsis {

enum class Method : std::uint8_t { kDynamicProgram, kBinarySearch, kKdTree, kEqualDepth };

// What stays the same while the rows change.
struct Design {
  // Throws for what cannot be built.
  Design(const estimators::Outline& outline, Options& options);
  // The same as it was stored, for the table of that outline.
  Design(const estimators::Outline& outline, const estimators::Facts& facts);

  // For the keys that the table has now.
  Design WithNewTriggers() const;
  void AddFacts(estimators::Facts& facts) const;

  // Otherwise a row's id is a text made of its primary key.
  bool has_row_numbers() const;
  bool IsMeasure(std::size_t column) const;
  // The table's rows: `columns`, and then the id.
  Plan Rows() const;
  sql::ChangeLog Log() const;
  // Whether REPLACE may take a row away and leave no trace in the log.
  bool MayMissRows() const;
  // A trigger of the user's that fires before ours, and could keep them from firing. Or empty.
  std::string NewerTrigger() const;
  // Whether the table still has the keys that the triggers were made for.
  bool KnowsKeys() const;

  TableName name;
  TableInfo table;
  // Those of BY come first.
  std::vector<ColumnInfo> columns;
  std::size_t dimensions = 0;
  std::vector<std::size_t> measures;
  Method method = Method::kDynamicProgram;
  std::int64_t partitions = 0;
  double fraction = 0;
  std::int64_t seed = 0;
  std::vector<std::string> triggers;

 private:
  explicit Design(const estimators::Outline& outline);
  Expr Id() const;

  std::string watched_keys_;
};

// Nothing if the triggers are gone.
std::optional<Design> FindDesign(Engine& engine, const TableName& name,
                                 const estimators::Facts& facts);
// The same, but it throws, also if the triggers may be passed over.
Design DesignOf(Engine& engine, const TableName& name, const estimators::Facts& facts);

// Throws if a trigger of the user's leaves SQLite's own account of a write undefined.
void RefuseMeddlingTriggers(Engine& engine, const Design& design);

inline constexpr const char* kLog = "__log";
inline constexpr const char* kRivals = "__rivals";

}  // namespace boundsql::core::synopsis

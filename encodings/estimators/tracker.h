#pragma once

#include "encodings/estimators/parts.h"
#include "rewriter/bounds/evaluate.h"
#include "rewriter/sql/change_log.h"

// What synopses and summaries share: each covers some columns of a table that it watches.
namespace boundsql::core::estimators {

// The table that has all these triggers of the estimator, under its present name.
std::optional<TableInfo> WatchedTable(Engine& engine, const TableName& estimator,
                                      const std::vector<std::string>& triggers);
// These find by name what an estimator was made of, and throw if it is gone.
TableInfo TableNamed(Engine& engine, const TableName& estimator, const std::string& table);
Outline OutlineOf(const TableName& estimator, const TableInfo& table,
                  const std::vector<std::string>& columns, const std::vector<std::string>& by);
// Throws unless its rows are exact, and its text sorts as CompareValues has it.
void RequireTrackable(const TableInfo& table, const Surroundings& surroundings);

void WarnOfStaleness(const char* word, const TableName& estimator, Monitor& monitor);
[[noreturn]] void ThrowDamaged(const char* word, const TableName& estimator);

// A column for the values of another, in the order of their bytes.
Column ColumnLike(const ColumnInfo& column, std::string name);
// A column for a group's key, in the collation of that one.
inline Column KeyLike(const Expr& key) {
  return NewColumn("key", {.collation = key->order.collation});
}
// The most that one addition of doubles is off, relative to its result.
inline constexpr double kRoundoff = 0x1p-53;

// Any value from `least` to `greatest` of those kinds, or NULL.
Cell RangeCell(const Expr& least, const Expr& greatest, const Expr& kinds, const Expr& nullable,
               const Expr& present);

// For `exprs`, over such cells. Their kinds are those of real rows, so between two dates lie dates.
Evaluator OverRanges(ExprMap<Cell> cells, const Exprs& exprs);

// An aggregate in terms of a tracker's own columns.
struct Question {
  // One for each column that it covers.
  Columns columns;
  Exprs conditions;
  // The columns of these are the aggregate's.
  Definitions keys;
  Exprs calls;

  // Nothing unless the expression is one of `columns`.
  std::optional<std::size_t> PositionOf(const Expr& expr) const;
  // The column that a call takes as it is, or for a sum as a real.
  std::optional<std::size_t> ColumnIn(const Expr& call) const;
};

class Tracker : public Estimator {
 public:
  // `others` are the table's columns that it does not cover.
  Tracker(const char* word, const TableName& name, std::vector<ColumnInfo> covered,
          std::vector<std::string> others, const Surroundings& surroundings)
      : Estimator(name, kFit, surroundings),
        word_(word),
        covered_(std::move(covered)),
        others_(std::move(others)) {}

  static BaseTable TableOf(const std::shared_ptr<const Tracker>& tracker);
  Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                const RuleContext& context) const override;

  // Throws for anything but filters and projections of covered columns, and for other functions.
  Question Ask(const PlanNode& aggregate, const std::vector<std::string>& functions) const;
  [[noreturn]] void Refuse(const std::string& what) const;

 private:
  void RefuseUnfit(const Exprs& exprs) const;
  const PlanNode& SourceUnder(const Plan& plan) const;

  const char* word_;
  std::vector<ColumnInfo> covered_;
  std::vector<std::string> others_;
};

// The names of the columns of `table` that are not among `covered`.
std::vector<std::string> OtherColumns(const TableInfo& table,
                                      const std::vector<ColumnInfo>& covered);

}  // namespace boundsql::core::estimators

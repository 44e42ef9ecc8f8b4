// On a strict engine a table holds its bounds in the encoding, and gets those columns as it needs
// them.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "encodings/triple/computed_columns.h"
#include "encodings/triple/end_types.h"
#include "encodings/triple/insert_checks.h"
#include "encodings/triple/result.h"
#include "encodings/triple/write.h"
#include "rewriter/bounds/sweep.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/strict/statements.h"

namespace boundsql::core::triple {
namespace {

// Whether each row of the table passes through the plan by itself.
bool IsRowByRow(const Plan& plan) {
  const bool passes_on = plan->kind == PlanKind::kFilter || plan->kind == PlanKind::kUnion ||
                         plan->kind == PlanKind::kShare ||
                         (plan->kind == PlanKind::kProject && !HasWindow(*plan));
  return passes_on ? std::ranges::all_of(plan->inputs, IsRowByRow) : plan->kind == PlanKind::kScan;
}

class StrictWriter {
 public:
  StrictWriter(Engine& engine, const Table& table, const Change& change)
      : engine_(engine), dialect_(*engine.dialect()), table_(table), change_(change) {}

  sql::Script Write(const sql::Staging& staging) {
    sql::Script script = change_.kind == Change::Kind::kInsert ? Insert(staging)
                         : dialect_.rechecks_rows ? sql::Script{.main = ChangeWithRecheck()}
                                                  : ChangeByAddress(staging);
    // The rows are worked out from the columns that the table had before.
    script.setup = Concat(script.setup, widening_);
    script.setup.push_back(std::exchange(script.main, ""));
    return script;
  }

 private:
  sql::Script Insert(const sql::Staging& staging) {
    SelectNewValues(CheckedForInsert(engine_, table_, change_));
    const Counts& counts = rows_.counts;
    if (table_.uncertain_rows || !IsAlways(counts.low) || !IsAlways(counts.high)) AddCounts();
    sql::Script script = Print(staging);
    script.main = sql::strict::Insert(dialect_, table_.info.name, OutputNames(), script.main);
    return script;
  }

  sql::Script ChangeByAddress(const sql::Staging& staging) {
    const sql::strict::Target target = SelectWithAddress();
    sql::Script script = Print(staging, {dialect_.QuoteTable(target.table)});
    script.main = sql::strict::ChangeByAddress(dialect_, target, script.main);
    return script;
  }

  // The exact part of the condition stands in the statement's own WHERE, where indexes serve it,
  // and the rest is worked out for each row. But the rules make joins of a subquery, which would be
  // slow if they ran once for each row.
  std::string ChangeWithRecheck() {
    Exprs exact;
    Exprs others;
    for (const Expr& condition : Flatten(Op::kAnd, change_.condition))
      (IsExact(condition) ? exact : others).push_back(condition);
    const Plan filtered = Filter(Scan({sql::strict::kTarget}, ColumnsOf(exact)), AllOf(exact));
    const sql::Names conditions =
        sql::strict::PrintConditions(change_.bound(filtered).exact, sql::strict::kOldRow, dialect_);
    const Expr rest = AllOf(others);
    SelectNewValues(Whole(change_.bound(Project(change_.candidates, change_.definitions))));
    return rest->Has(kHasSubquery) || !IsRowByRow(rows_.plan) ? ChangeInTwoPasses(conditions)
                                                              : ChangeRowByRow(conditions, rest);
  }

  std::string ChangeRowByRow(const sql::Names& conditions, const Expr& rest) {
    const sql::strict::Target target = TargetOfOutputs();
    const sql::strict::TargetRows old_row = sql::strict::OldRowAsTable(dialect_, target);
    std::string test;
    // The table may hold rows that no world has.
    if (!IsAlways(rest) || table_.uncertain_rows) {
      const Rows passing = Whole(change_.bound(Keep(Filter(change_.candidates, rest), {})));
      test =
          sql::strict::PrintQuery(PruneColumns(Keep(passing.plan, {})), {}, dialect_, {}, old_row)
              .main;
    }
    return sql::strict::ChangeRowByRow(dialect_, target, conditions, test, Print({}, old_row).main);
  }

  std::string ChangeInTwoPasses(const sql::Names& conditions) {
    const sql::strict::Target target = SelectWithAddress();
    const bool can_lock = change_.kind == Change::Kind::kUpdate ||
                          !AskCatalog(engine_, dialect_.can_lock, target.table).empty();
    return sql::strict::ChangeInTwoPasses(
        dialect_, target, conditions, Print({}, {dialect_.QuoteTable(target.table)}).main,
        can_lock ? Print({}, {sql::strict::kNewVersions}).main : "");
  }

  bool IsExact(const Expr& condition) const {
    return !condition->Has(kNeedsRules) &&
           std::ranges::none_of(ColumnsOf({condition}), [&](const Column& column) {
             return table_.IsUncertain(column->name);
           });
  }

  // Starts the outputs anew.
  void SelectNewValues(Rows rows) {
    rows_ = std::move(rows);
    definitions_.clear();
    outputs_.clear();
    widening_.clear();
    for (const Column& value : change_.values) {
      if (std::ranges::count(change_.assigned, value->name) > 0) AddCell(value);
    }
  }

  sql::strict::Target SelectWithAddress() {
    SelectNewValues(Whole(change_.rows));
    sql::strict::Target target = TargetOfOutputs();
    Add(target.address, nullptr, rows_[change_.address[0]].guess);
    return target;
  }

  sql::Names OutputNames() const {
    sql::Names names;
    for (const sql::strict::Output& output : outputs_) names.push_back(output.name);
    return names;
  }

  sql::strict::Target TargetOfOutputs() const {
    return {table_.info.name, change_.address.at(0)->name, OutputNames()};
  }

  sql::Script Print(const sql::Staging& staging, const sql::strict::TargetRows& target = {}) const {
    const Plan plan = Project(Sort(rows_.plan, ByGuess(rows_, change_.order)), definitions_);
    return sql::strict::PrintQuery(PruneColumns(plan), outputs_, dialect_, staging, target);
  }

  void Add(const std::string& name, const TypeRef& type, const Expr& value, bool is_bound = false) {
    Define(definitions_, name, value);
    outputs_.push_back({name, type, is_bound});
  }

  const std::vector<Row>& Obstacles() {
    if (obstacles_) return *obstacles_;
    obstacles_ = AskCatalog(engine_, dialect_.obstacles, table_.info.name);
    for (const ComputedColumn& column : ComputedColumns(engine_, table_.info)) {
      if (column.kind == ComputedColumn::Kind::kGenerated)
        obstacles_->push_back({"generated column", column.name});
    }
    return *obstacles_;
  }

  void RefuseIfObstructed(const sql::strict::NewColumn& column) {
    const TableName& table = table_.info.name;
    for (const Row& row : Obstacles()) {
      const auto& kind = std::get<std::string>(row[0]);
      const auto& name = std::get<std::string>(row[1]);
      if (kind == "view")
        throw Failure(Failure::Kind::kUnsupported,
                      absl::StrCat("the view ", name, " would hide the new bounds of ", table.name,
                                   "; drop it, and make it again afterwards"));
      if (kind == "collation" ? name == column.copied : !column.is_count)
        throw Failure(
            Failure::Kind::kUnsupported,
            absl::StrCat("on ", dialect_.name, " BoundSQL cannot add bounds to ", table.name,
                         ", because of the ", kind, kind == "collation" ? " of " : " ", name));
    }
  }

  // Then no row needs its new columns filled, which Spark could not do.
  bool IsEmpty() {
    if (!is_empty_) is_empty_ = Fetch(engine_, Sort(Scan(table_.info.name, {}), {}, 1)).empty();
    return *is_empty_;
  }

  // Adds the column if the table lacks it.
  void AddPart(const sql::strict::NewColumn& column, const Expr& value, bool is_bound) {
    const ColumnInfo* const stored = table_.info.Find(column.name);
    if (stored == nullptr) {
      if (column.name.size() > dialect_.longest_name || (!dialect_.has_transactions && !IsEmpty()))
        throw Failure(Failure::Kind::kUnsupported,
                      absl::StrCat("on ", dialect_.name, " BoundSQL cannot add the column ",
                                   column.name, " to ", table_.info.name.name,
                                   "; CREATE TABLE ... AS can make a table with bounds"));
      RefuseIfObstructed(column);
      widening_ = Concat(widening_, sql::strict::AddColumn(dialect_, table_.info.name, column));
    }
    Add(stored != nullptr ? stored->name : column.name,
        stored != nullptr ? stored->order.type : column.type, value, is_bound);
  }

  void AddCell(const Column& value) {
    const std::string& name = value->name;
    const Cell& cell = rows_[value];
    const TypeRef& type = value->order.type;
    Add(name, type, cell.guess);
    if (cell.exact && !table_.IsUncertain(name)) return;
    if (std::ranges::count(table_.info.primary_key, name) > 0)
      throw Failure(Failure::Kind::kInvalid, absl::StrCat("the primary key ", table_.info.name.name,
                                                          ".", name, " must be exact"));
    RefuseBoundsOfRow(table_.info.name, name);
    // Where a table has one end, the other is open.
    const bool has_range =
        table_.info.Find(name + kLow) != nullptr || table_.info.Find(name + kHigh) != nullptr;
    for (const auto& [suffix, side] : {std::pair(kLow, Side::kLow), {kHigh, Side::kHigh}}) {
      const ColumnInfo* const stored = table_.info.Find(name + suffix);
      AddPart({name + suffix, type, has_range ? "" : name},
              EndToStore(dialect_, cell, side, type, stored != nullptr ? stored->order.type : type),
              true);
    }
    AddPart({name + kNull, dialect_.TypeNamed("INTEGER")}, Encode(cell).null, false);
  }

  void AddCounts() {
    const Counts counts = Encode(rows_.counts);
    for (const auto& [name, count] :
         {std::pair(kRowLow, counts.low), {kRowGuess, counts.guess}, {kRowHigh, counts.high}})
      AddPart({.name = name, .type = dialect_.TypeNamed("BIGINT"), .is_count = true}, count,
              name == kRowHigh);
  }

  Engine& engine_;
  const sql::Dialect& dialect_;
  const Table& table_;
  const Change& change_;
  Rows rows_;
  Definitions definitions_;
  std::vector<sql::strict::Output> outputs_;
  std::vector<std::string> widening_;
  std::optional<std::vector<Row>> obstacles_;
  std::optional<bool> is_empty_;
};

}  // namespace

sql::Script WriteStrictly(Engine& engine, const Table& table, const Change& change,
                          const sql::Staging& staging) {
  return StrictWriter(engine, table, change).Write(staging);
}

}  // namespace boundsql::core::triple

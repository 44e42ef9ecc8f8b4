// Say that a row may be absent, and that the table gives it the key 1. The next row then has the
// key 2 in some worlds and 1 in others, and a key must be exact. The checks look at the rows
// themselves, so a statement whose rows turn out to be certain goes through.

#include "encodings/triple/insert_checks.h"

#include <algorithm>

#include "encodings/triple/computed_columns.h"
#include "grammar/scanner.h"
#include "rewriter/bounds/sweep.h"

namespace boundsql::core::triple {
namespace {

Expr HasRows(const Plan& plan) { return Enclose(Op::kExists, Keep(plan, {})); }

Expr GreatestOf(const Plan& plan, const Expr& value) {
  return Enclose(Op::kScalar, Aggregate(plan, {}, {{NewColumn("greatest"), Max(value)}}));
}

class InsertChecker {
 public:
  InsertChecker(Engine& engine, const Table& table, const Change& change)
      : engine_(engine), table_(table), change_(change), rows_(Whole(change.rows)) {}

  Rows Check() {
    const Expr is_misnumbered = !IsCounted() || SharesOneRow() || IsOrderInDoubt();
    if (!IsNever(is_misnumbered) || IsSqlite()) {
      for (const ComputedColumn& column : ComputedColumns(engine_, table_.info))
        CheckDefault(column, is_misnumbered);
    }
    if (IsSqlite() && table_.form != Table::Form::kPlain) CheckConflicts();
    return rows_;
  }

 private:
  bool IsSqlite() const { return engine_.dialect() == nullptr; }
  std::string NameOf(const std::string& column) const {
    return table_.info.name.name + "." + column;
  }

  void RefuseWhere(const Expr& condition, const std::string& message) {
    if (!IsNever(condition))
      rows_.plan = Filter(rows_.plan, If(condition, Fail({Text(message)}), True()));
  }

  // Empty if the statement leaves the column out.
  Expr GivenValue(const std::string& column) const {
    const auto given = std::ranges::find_if(
        change_.values, [&](const Column& value) { return value->name == column; });
    return given == change_.values.end() ? Expr() : rows_[*given].guess;
  }

  Expr IsCounted() const { return Eq(rows_.counts.low, rows_.counts.high); }

  // Whether several copies of the row are stored as one. SQLite repeats a row without bounds.
  Expr SharesOneRow() const {
    Exprs points = {Bool(IsSqlite() && table_.form != Table::Form::kEncoded), IsCounted()};
    for (const Column& value : change_.values) points.push_back(IsPoint(rows_[value]));
    return Gt(rows_.counts.high, One()) && !AllOf(points);
  }

  Expr IsOrderInDoubt() const {
    if (std::ranges::all_of(KeyColumnsOf(change_.order),
                            [&](const Column& key) { return rows_[key].exact; }))
      return False();
    Definitions windows;
    const Column rank =
        Define(windows, "rank", Windowed(AggregateCall("rank", {}), {.order = change_.order}));
    const Rows ranked = Whole(change_.bound(Keep(Extend(change_.candidates, windows), {rank})));
    return HasRows(Filter(ranked.plan, !IsPoint(ranked[rank])));
  }

  void CheckDefault(const ComputedColumn& column, const Expr& is_misnumbered) {
    const bool is_row_number = column.name == table_.info.row_number_column;
    const Expr given = GivenValue(column.name);
    if (!given.empty() && !is_row_number) return;
    if (column.kind == ComputedColumn::Kind::kRandom) {
      RefuseWhere(SharesOneRow(), "the default of " + NameOf(column.name) +
                                      " would be drawn once for a row that may occur several "
                                      "times; give the column a value");
    }
    if (column.kind != ComputedColumn::Kind::kNumbered) return;
    const Expr is_numbered = given.empty() ? True() : IsNull(given);
    if (IsNever(is_numbered)) return;
    const std::string problem = "the generated key " + NameOf(column.name) + " is uncertain, as ";
    if (is_row_number)
      RefuseWhere(is_numbered && IsLastKeyInDoubt(),
                  problem + "the row with the greatest key may be absent; give the key a value");
    if (IsNever(is_misnumbered)) return;
    RefuseWhere(InAnyRow(is_numbered) && is_misnumbered,
                problem + "the new rows are uncertain in number or order; give the key a value");
  }

  Expr InAnyRow(const Expr& condition) {
    if (IsAlways(condition)) return condition;
    Definitions windows;
    const Column any =
        Define(windows, "any", Windowed(Max(condition), {.frame = {.end = std::nullopt}}));
    rows_.plan = Extend(rows_.plan, windows);
    return Positive(any);
  }

  // The table's rows that may be absent, or that have a range in one of these columns.
  std::optional<Rows> RowsInDoubt(const Columns& columns) const {
    const auto is_uncertain = [&](const Column& c) { return table_.IsUncertain(c->name); };
    if (!table_.uncertain_rows && std::ranges::none_of(columns, is_uncertain)) return std::nullopt;
    const std::optional<Rows> rows =
        (table_.form == Table::Form::kStored ? ReadStored : ReadEncoded)(table_, columns).uncertain;
    if (!rows) return std::nullopt;
    Exprs certain = {Positive(rows->counts.low)};
    for (const Column& column : columns) certain.push_back(IsPoint((*rows)[column]));
    return Where(*rows, !AllOf(certain));
  }

  // SQLite goes on from the greatest key, or with AUTOINCREMENT from the greatest there ever was.
  Expr IsLastKeyInDoubt() const {
    const TableInfo& info = table_.info;
    const Column key = ColumnOf(*info.Find(info.row_number_column));
    const std::optional<Rows> doubtful = RowsInDoubt({key});
    if (!doubtful) return False();
    const Column stored = ColumnOf(*info.Find(info.row_number_column));
    const Expr last = Coalesce({GreatestOf(Scan(info.name, {stored}), stored), -Infinity()});
    const Expr in_doubt = IsTrue(Ge(GreatestOf(doubtful->plan, (*doubtful)[key].guess), last));
    if (std::ranges::none_of(syntax::Scan(info.definition),
                             [](const syntax::Token& token) { return token.Is("AUTOINCREMENT"); }))
      return in_doubt;
    ScanBuilder counters({info.name.schema, "sqlite_sequence"});
    const Expr is_ahead =
        Eq(counters.Add("name"), Text(info.name.name)) && Gt(counters.Add("seq"), last);
    return in_doubt || HasRows(Filter(counters.Finish(), is_ahead));
  }

  void CheckConflicts() {
    const TableInfo& info = table_.info;
    const std::string ignored = "OR IGNORE cannot tell whether a new row of " + info.name.name +
                                " conflicts with one that is uncertain";
    for (const Columns& index : info.unique_indexes) {
      std::vector<std::string> names;
      for (const Column& part : index) names.push_back(part->name);
      if (change_.ignores_conflicts) {
        RefuseConflicts(index, True(), ignored);
      } else if (names == info.primary_key && table_.form == Table::Form::kStored) {
        RefuseConflicts(index, Positive(rows_.counts.low),
                        "UNIQUE constraint failed in some world: " + NameOf(names.front()));
      }
    }
    if (!change_.ignores_conflicts || !info.has_odd_unique_index) return;
    Columns all;
    for (const ColumnInfo& column : table_.columns) all.push_back(ColumnOf(column));
    if (const std::optional<Rows> doubtful = RowsInDoubt(all))
      RefuseWhere(HasRows(doubtful->plan), ignored);
  }

  // Refuses each of the new rows that pass `applies` if a row in doubt may have its key.
  void RefuseConflicts(const Columns& index, const Expr& applies, const std::string& message) {
    Columns key;
    for (const Column& part : index) key.push_back(ColumnOf(*table_.info.Find(part->name)));
    std::optional<Rows> doubtful = RowsInDoubt(key);
    if (!doubtful) return;
    doubtful->plan = Extend(doubtful->plan, {{NewColumn("found"), One()}});
    doubtful = Padded(*doubtful);
    const Column found = doubtful->plan->columns.back();
    Exprs same = {applies};
    for (std::size_t i = 0; i < key.size(); ++i)
      same.push_back(MayEqual((*doubtful)[key[i]], *table_.info.Find(key[i]->name),
                              {key[i]->order.affinity, index[i]->order.collation}));
    if (IsNever(AllOf(same))) return;
    rows_.plan = OuterJoin(PlanKind::kLeftJoin, rows_.plan, doubtful->plan, AllOf(same));
    RefuseWhere(!IsNull(found), message);
  }

  // Whether the cell may hold what a new row has in that column.
  Expr MayEqual(const Cell& cell, const ColumnInfo& column, const Order& order) const {
    const Expr given = GivenValue(column.name);
    if (given.empty())
      return Bool(change_.ignores_conflicts && (column.has_default || column.generated));
    if (cell.exact) return Eq(cell.guess, given, order);
    const Cell range = InCollation(cell, order.collation);
    return range.present && !IsNull(given) && NotFalse(Le(range.low, given, order)) &&
           NotFalse(Le(given, range.high, order));
  }

  Engine& engine_;
  const Table& table_;
  const Change& change_;
  Rows rows_;
};

}  // namespace

Rows CheckedForInsert(Engine& engine, const Table& table, const Change& change) {
  return InsertChecker(engine, table, change).Check();
}

void CheckDefaultRow(Engine& engine, const Table& table, bool ignores_conflicts) {
  const Plan row = SingleRow();
  const Rows checked = CheckedForInsert(
      engine, table, {.rows = ExactRelation(row), .ignores_conflicts = ignores_conflicts});
  if (checked.plan != row) FetchOne(engine, checked.plan, CountRows());
}

}  // namespace boundsql::core::triple

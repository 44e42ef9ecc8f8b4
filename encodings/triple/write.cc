// The changed rows are first worked out in full, into a temporary table. A few plain statements
// then bring the table and its bounds into line with that.

#include "encodings/triple/write.h"

#include <algorithm>
#include <map>
#include <utility>

#include "encodings/triple/guards.h"
#include "encodings/triple/insert_checks.h"
#include "encodings/triple/result.h"
#include "encodings/triple/storage.h"
#include "grammar/scanner.h"
#include "rewriter/bounds/sweep.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::triple {
namespace {

using sql::Names;
using sql::SelectValues;
using Form = Table::Form;

constexpr std::int64_t kSerialStep = std::int64_t{1} << kMaskBits;

// Values for columns of a table.
struct Assignments {
  Names columns;
  Exprs values;

  void Add(const std::string& column, const Expr& value) {
    columns.push_back(column);
    values.push_back(value);
  }
};

class Writer {
 public:
  Writer(Engine& engine, Table table, const Change& change, const sql::Staging& staging)
      : engine_(engine),
        table_(std::move(table)),
        change_(change),
        staging_(staging),
        rows_(change.kind == Change::Kind::kInsert ? CheckedForInsert(engine, table_, change)
                                                   : Whole(change.rows)) {}

  sql::Script Run() {
    const bool had_side = table_.form == Form::kStored;
    std::vector<std::string> room;
    if (had_side) BeginWrite(table_, room);
    room = Concat(room, MakeRoom());
    if (!had_side && table_.form == Form::kStored) BeginFirstWrite(name(), room);
    StageRows(had_side);
    script_.setup.insert(script_.setup.end(), room.begin(), room.end());
    if (had_side && change_.kind != Change::Kind::kInsert) {
      Add(sql::DeleteMatching(SideTable(name()), {{kLink}}, SelectValues(stage_, {old_link_})));
    }
    if (change_.kind == Change::Kind::kInsert) {
      Insert();
    } else {
      ChangeRows(had_side);
    }
    if (table_.form == Form::kStored) EndWrite(name(), script_.setup);
    return script_;
  }

 private:
  const TableName& name() const { return table_.info.name; }
  void Add(std::string statement) { script_.setup.push_back(std::move(statement)); }
  bool IsKey(const std::string& column) const {
    return std::ranges::count(table_.info.primary_key, column) > 0;
  }

  std::vector<std::string> MakeRoom() {
    Names columns;
    for (const Column& value : change_.values) {
      if (!rows_[value].exact && !IsKey(value->name)) columns.push_back(value->name);
    }
    const bool counts = !IsAlways(rows_.counts.low) || !IsAlways(rows_.counts.high);
    if (columns.empty() && !counts) return {};
    RefuseIfUnfit(columns);
    return table_.form == Form::kEncoded ? WidenEncoding(columns, counts)
                                         : MakeRoomForBounds(engine_, table_, columns, counts);
  }

  // The engine would compute from the guesses alone what has bounds.
  void RefuseIfUnfit(const Names& columns) const {
    const auto refuse = [&](const std::string& cause) {
      throw Failure(Failure::Kind::kUnsupported,
                    name().name + " cannot take these bounds: " + cause);
    };
    if (table_.info.view || table_.info.is_virtual) refuse("it is a view or a virtual table");
    if (std::ranges::any_of(table_.columns, &ColumnInfo::generated))
      refuse("it has a generated column");
    if (change_.ignores_conflicts) refuse("OR IGNORE would judge rows by their guesses");
    for (const std::string& trigger : engine_.embedded()->TriggersNaming(name().name)) {
      if (!IsGuard(trigger)) refuse("the trigger " + trigger + " would see only the guesses");
    }
    for (const std::string& column : columns) RefuseBoundsOfRow(name(), column);
  }

  std::vector<std::string> WidenEncoding(const Names& columns, bool counts) {
    std::vector<std::string> statements;
    const auto add = [&](const sql::ColumnSpec& column) {
      if (table_.info.Find(column.name) != nullptr) return false;
      statements.push_back(sql::AddColumn(name(), column));
      table_.info.columns.push_back({column.name});
      return true;
    };
    for (const std::string& column : columns) {
      const ColumnInfo info = *table_.info.Find(column);
      const bool added_low = add({column + kLow, info.order});
      const bool added_high = add({column + kHigh, info.order});
      if (added_low && added_high) {
        statements.push_back(
            sql::UpdateAll(name(), {column + kLow, column + kHigh}, Exprs(2, ColumnOf(info))));
      }
      add({column + kNull, {Affinity::kInteger}});
      if (!table_.IsUncertain(column)) table_.uncertain_columns.push_back(column);
    }
    for (const char* count : {kRowLow, kRowGuess, kRowHigh}) {
      if (counts) add({count, {Affinity::kInteger}, 1});
    }
    table_.uncertain_rows = table_.uncertain_rows || counts;
    return statements;
  }

  // Returns what reads the value back from the temporary table.
  Expr Staged(const Expr& value) {
    if (value->op == Op::kLiteral) return value;
    const auto known = std::ranges::find(staged_, value, &Definition::value);
    if (known != staged_.end()) return known->column;
    staged_.push_back({NewColumn(sql::NumberedNames(staged_.size() + 1).back(), {Affinity::kBlob},
                                 value->classes),
                       value});
    return staged_.back().column;
  }

  // What the table, or its side table, keeps of a cell beside the guess.
  void AddBounds(const std::string& column, const Cell& cell, bool staged,
                 Assignments& assignments) {
    if (!table_.IsUncertain(column)) return;
    const EncodedCell encoded = Encode(cell);
    for (const auto& [suffix, value] :
         {std::pair(kLow, encoded.low), std::pair(kHigh, encoded.high),
          std::pair(kNull, encoded.null), std::pair(kKinds, EncodeKinds(cell))}) {
      if (table_.form == Form::kStored ||
          (suffix != kKinds && table_.info.Find(column + suffix) != nullptr)) {
        assignments.Add(column + suffix, staged ? Staged(value) : value);
      }
    }
  }

  Cell Checked(const Column& value) const {
    Cell cell = rows_[value];
    if (table_.form == Form::kStored && !cell.exact && table_.info.Find(value->name)->not_null) {
      const Expr fail = Fail(
          {Text("NOT NULL constraint failed in some world: " + name().name + "." + value->name)});
      cell.guess = If(cell.nullable, fail, cell.guess);
    }
    if (!IsKey(value->name)) return cell;
    const Expr single = Le(rows_.counts.high, One());
    const std::string key = "the primary key " + name().name + "." + value->name;
    return ExactCell(Case(
        {!IsPoint(cell),
         Fail({Text(key + " must be exact, but is given a range around "), cell.guess}), !single,
         Fail({Text(key + " must be unique, but a row may occur several times with "), cell.guess}),
         cell.guess}));
  }

  void StageRows(bool had_side) {
    if (change_.may_repeat) RefuseRepeats();
    Expr mask = If(Eq(rows_.counts.low, rows_.counts.high), Zero(), Int(kCountsBit));
    for (const Column& value : change_.values) {
      const Cell cell = Checked(value);
      guesses_.emplace(value->name, Staged(cell.guess));
      if (!cell.exact)
        mask = Operator("|", {mask, If(IsPoint(cell), Zero(), Int(BitOf(table_, value->name)))});
      if (cell.exact) {
        AddBounds(value->name, ExactCell(guesses_[value->name]), false, bounds_[value->name]);
      } else {
        AddBounds(value->name, cell, true, bounds_[value->name]);
      }
    }
    const Counts counts = Encode(rows_.counts);
    counts_ = {Staged(counts.low), Staged(counts.guess), Staged(counts.high)};
    for (const Column& part : change_.address) address_.push_back(Staged(rows_[part].guess));
    old_link_ = change_.link.empty() ? Zero() : Staged(rows_[change_.link].guess);
    const Column serial = NewColumn("rowid", {Affinity::kInteger}, kIntegerClass);
    if (table_.form == Form::kStored) {
      const Expr staged_mask = Staged(mask);
      link_ =
          If(Positive(staged_mask),
             (Staged(had_side ? LastSerial() : Zero()) + serial) * Int(kSerialStep) + staged_mask,
             Zero());
    }
    if (staged_.empty()) Define(staged_, "v1", One());

    const TableName stage{"temp", staging_.prefix + "changes"};
    const Names names = sql::NumberedNames(staged_.size());
    script_ = sql::PrintQuery(
        PruneColumns(Project(Sort(rows_.plan, ByGuess(rows_, change_.order)), staged_)), names,
        Limited(staging_, engine_));
    sql::Stage(stage, names, std::exchange(script_.main, ""), script_);
    stage_ = Scan(stage, Concat(DefinedColumns(staged_), {serial}));
  }

  Expr LastSerial() const {
    const Column link = NewColumn(kLink, {Affinity::kInteger}, kIntegerClass);
    Definitions last;
    Define(last, "last_link", Max(link));
    return Coalesce({Enclose(Op::kScalar, Aggregate(Scan(SideTable(name()), {link}), {}, last)),
                     Zero()}) /
           Int(kSerialStep);
  }

  void RefuseRepeats() {
    const Columns identity =
        change_.link.empty() ? change_.address : Concat(change_.address, {change_.link});
    const Over same_row{ByGuess(rows_, SortKeysOf(identity)), {}, {.end = std::nullopt}};
    Definitions windows;
    const Expr single = Eq(Define(windows, "matches", Windowed(CountRows(), same_row)), One());
    const Expr fail =
        Fail({Text("UPDATE ... FROM gives a row of " + name().name + " more than one new value")});
    rows_.plan = Filter(Extend(rows_.plan, windows), If(single, True(), fail));
  }

  void AddCounts(Assignments& assignments) const {
    if (!table_.uncertain_rows) return;
    assignments.Add(kRowLow, counts_.low);
    assignments.Add(kRowGuess, counts_.guess);
    assignments.Add(kRowHigh, counts_.high);
  }

  void AddStagedBounds(const std::string& column, Assignments& assignments) const {
    const Assignments& bounds = bounds_.at(column);
    for (std::size_t i = 0; i < bounds.columns.size(); ++i)
      assignments.Add(bounds.columns[i], bounds.values[i]);
  }

  // The columns that the user's table is given.
  Assignments OwnColumns() const {
    Assignments own;
    for (const std::string& column : change_.assigned) {
      own.Add(column, guesses_.at(column));
      if (table_.form == Form::kEncoded) AddStagedBounds(column, own);
    }
    if (table_.form == Form::kStored) own.Add(kLink, link_);
    return own;
  }

  // Even a row that the guess world lacks passes through the table, which checks it and fills in
  // its defaults.
  void Insert() {
    Assignments own = OwnColumns();
    Plan rows = stage_;
    if (table_.form == Form::kEncoded) AddCounts(own);
    if (table_.form == Form::kStored)
      rows = Repeat(stage_, Greatest({counts_.guess, One()}), NewColumn("copy"));
    script_.insertion = script_.setup.size();
    Add(sql::Insert(name(), own.columns, SelectValues(rows, own.values),
                    change_.ignores_conflicts ? "IGNORE" : staging_.on_conflict));
    if (table_.form != Form::kStored || IsNever(link_)) return;
    InsertBounds();
    if (!IsAlways(counts_.guess)) {
      Add(sql::DeleteMatching(name(), {{kLink}, true},
                              SelectValues(Filter(stage_, Eq(counts_.guess, Zero())), {link_})));
    }
  }

  void InsertBounds() {
    ScanBuilder inserted(name());
    Assignments side;
    side.Add(kLink, link_);
    bool reads_table = false;
    for (const ColumnInfo& column : table_.columns) {
      // The table numbers a new row whose integer key is NULL.
      const bool numbered =
          column.name == table_.info.row_number_column && change_.kind == Change::Kind::kInsert;
      if (guesses_.contains(column.name) && !numbered) {
        side.Add(column.name, guesses_.at(column.name));
        AddStagedBounds(column.name, side);
        continue;
      }
      reads_table = true;
      side.Add(column.name, inserted.Add(ColumnOf(column)));
      AddBounds(column.name, ExactCell(side.values.back()), false, side);
    }
    AddCounts(side);
    Plan rows = Filter(stage_, Positive(link_));
    if (reads_table) {
      const Order integers{Affinity::kInteger};
      const Column link = inserted.Add(kLink, integers, kIntegerClass);
      rows = Join(rows, inserted.Finish(),
                  Eq(link, link_, integers) && Compare("<>", link, Zero(), integers));
    }
    // The copies of a row share their bounds.
    Add(sql::Insert(SideTable(name()), side.columns, SelectValues(rows, side.values), "IGNORE"));
  }

  // A row that had bounds is found by its link, and any other by its address.
  void ChangeRows(bool had_side) {
    const Assignments own = change_.kind == Change::Kind::kUpdate ? OwnColumns() : Assignments{};
    const auto apply = [&](const sql::Match& match, const Expr& condition, const Exprs& keys) {
      const std::string select = SelectValues(Filter(stage_, condition), Concat(keys, own.values));
      Add(own.columns.empty()
              ? sql::DeleteMatching(name(), match, select)
              : sql::UpdateFrom(name(), match, own.columns, select, staging_.on_conflict));
    };
    apply({table_.Address()}, Eq(old_link_, Zero()), address_);
    if (had_side) apply({{kLink}, true}, Positive(old_link_), {old_link_});
    if (change_.kind == Change::Kind::kUpdate && table_.form == Form::kStored && !IsNever(link_))
      InsertBounds();
  }

  Engine& engine_;
  Table table_;
  const Change& change_;
  const sql::Staging& staging_;
  Rows rows_;
  sql::Script script_;

  // The temporary table's columns over `rows_`, and from here on expressions over `stage_`.
  Definitions staged_;
  Plan stage_;
  std::map<std::string, Expr> guesses_;
  std::map<std::string, Assignments> bounds_;
  Counts counts_;
  Exprs address_;
  Expr old_link_;
  Expr link_;
};

}  // namespace

void RefuseBoundsOfRow(const TableName& table, const std::string& column) {
  if (syntax::SameName(column, "row"))
    throw Failure(
        Failure::Kind::kUnsupported,
        table.name +
            " cannot take these bounds: those of a column named row would be taken for row counts");
}

sql::Script Write(Engine& engine, Table table, const Change& change, const sql::Staging& staging) {
  if (engine.dialect() != nullptr) return WriteStrictly(engine, table, change, staging);
  return Writer(engine, std::move(table), change, staging).Run();
}

}  // namespace boundsql::core::triple

#include "encodings/missing_rows/storage.h"

#include <algorithm>
#include <random>

#include "absl/time/clock.h"
#include "encodings/own_tables.h"
#include "encodings/transit.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::missing_rows {
namespace {

constexpr std::int64_t kFormat = 1;
constexpr int kIdBits = 48;
constexpr std::size_t kMostFetchedById = 100;
const Order kInteger = {Affinity::kInteger};

Order NameOrder() { return {Affinity::kText, "nocase", TextType()}; }

// The columns of the two tables, in their order.
enum DeclarationColumn : std::uint8_t {
  kSerial,
  kId,
  kFormatColumn,
  kTable,
  kNameColumn,
  kPart,
  kFewest,
  kMost,
  kWhereBoxes,
  kCheckBoxes
};
enum RangeColumn : std::uint8_t { kOwner, kBox, kColumn, kLow, kLowOpen, kHigh, kHighOpen };

Plan DeclarationsIn(const std::string& schema) {
  Columns columns;
  for (const std::string name : {"serial", "id", "format", "table_name", "name", "part", "fewest",
                                 "most", "where_boxes", "check_boxes"})
    columns.push_back(NewColumn(name, name.ends_with("name") ? NameOrder() : kInteger));
  return Scan({schema, kDeclarationsTable}, columns);
}

Plan RangesIn(const std::string& schema) {
  return Scan({schema, kRangesTable}, {NewColumn("id", kInteger), NewColumn("box", kInteger),
                                       NewColumn("column_name", NameOrder()), TextColumn("low"),
                                       NewColumn("low_open", kInteger), TextColumn("high"),
                                       NewColumn("high_open", kInteger)});
}

// Where names are folded, those of two tables may differ in case alone.
Plan Having(const Engine& engine, const Plan& scan, std::size_t column, const std::string& name) {
  const sql::Dialect* const dialect = engine.dialect();
  const auto folded = [&](const Expr& text) {
    return dialect == nullptr || (dialect->folds_names && column == kTable)
               ? text
               : Native("lower($0)", {text}, TextType());
  };
  return Filter(scan, Eq(folded(scan->columns[column]), folded(Text(name)), NameOrder()));
}

std::string IdsOf(const Plan& declarations) {
  return sql::SelectValues(declarations, {declarations->columns[kId]});
}

sql::Names NamesOf(const Columns& columns) {
  sql::Names names;
  for (const Column& column : columns) names.push_back(column->name);
  return names;
}

Statements Create(const Engine& engine, const Plan& scan, const sql::Names& indexed) {
  if (engine.dialect() != nullptr)
    return CreateFrom(engine, scan->table, Constants(scan->columns, {}), true);
  std::vector<sql::ColumnSpec> specs;
  for (const Column& column : scan->columns)
    specs.push_back({column->name, column->order, std::nullopt, column->name == "serial"});
  return {sql::CreateTable(scan->table, specs, true),
          sql::CreateIndex(scan->table.name + "_index", scan->table, indexed)};
}

Statements InsertInto(const Engine& engine, const Plan& scan, const Exprs& values) {
  if (values.empty()) return {};
  const Plan rows = Values(scan->columns, values);
  if (engine.dialect() != nullptr) return InsertFrom(engine, scan->table, rows);
  return {sql::Insert(scan->table, NamesOf(scan->columns), sql::SelectValues(rows, scan->columns))};
}

Statements Drop(Engine& engine, const std::string& schema, std::size_t column,
                const std::string& name) {
  const Plan all = DeclarationsIn(schema);
  const Plan declarations = Having(engine, all, column, name);
  if (engine.dialect() != nullptr) {
    const std::vector<Row> ids = Fetch(engine, Keep(declarations, {all->columns[kId]}));
    const Plan ranges = RangesIn(schema);
    return Concat(DeleteAmong(engine, all, all->columns[kId], ids),
                  DeleteAmong(engine, ranges, ranges->columns[kOwner], ids));
  }
  return {sql::DeleteMatching({schema, kRangesTable}, {{"id"}}, IdsOf(declarations)),
          sql::DeleteMatching({schema, kDeclarationsTable}, {{"id"}}, IdsOf(declarations))};
}

// The boxes of the WHERE come first, and then those of the CHECK. A row without ends stands for
// NULL.
void AddRanges(const Engine& engine, const Declaration& declaration, const Expr& id,
               const Declared& declared, Exprs& values) {
  std::int64_t number = 0;
  for (const Box& box : Concat(declaration.where, declaration.check)) {
    for (const auto& [column, set] : box.sides) {
      const Exprs start = {id, Int(number), Text(declared.columns[column]->name)};
      const auto end = [&, &axis = declared.space.axis(column)](const Value& value) {
        return InTextColumn(engine, axis.Spelled(value));
      };
      if (set->null) values = Concat(std::move(values), Concat(start, Exprs(4, Null())));
      for (const Interval& range : set->intervals)
        values = Concat(std::move(values), Concat(start, {end(range.low), Bool(range.low_open),
                                                          end(range.high), Bool(range.high_open)}));
    }
    ++number;
  }
}

[[noreturn]] void ThrowDamaged(const TableName& table, const std::string& cause) {
  throw Failure(Failure::Kind::kData,
                "the rows missing from " + table.name + " cannot be read: " + cause);
}

std::shared_ptr<const Declaration> Decode(const Row& row, const std::vector<Row>& ranges,
                                          const Declared& declared) {
  const auto integer = [&](const Value& value, std::int64_t most) {
    const auto* number = std::get_if<std::int64_t>(&value);
    if (number == nullptr || *number < 0 || *number > most)
      ThrowDamaged(declared.table, "another program has changed their declarations");
    return *number;
  };
  if (row[kFormatColumn] != Value(kFormat))
    ThrowDamaged(declared.table,
                 "they are stored in a format that this release does not know; upgrade BoundSQL");
  constexpr std::int64_t kMostStoredBoxes = 1 << 16;
  const std::int64_t where_boxes = integer(row[kWhereBoxes], kMostStoredBoxes);
  std::vector<std::map<std::size_t, ValueSet>> boxes(where_boxes +
                                                     integer(row[kCheckBoxes], kMostStoredBoxes));
  Declaration declaration{
      std::get<std::string>(row[kNameColumn]), integer(row[kPart], kMostMissingRows), {}, {},
      integer(row[kFewest], kMostMissingRows), integer(row[kMost], kMostMissingRows)};
  for (const Row& range : ranges) {
    const auto& name = std::get<std::string>(range[kColumn]);
    const auto column = std::ranges::find_if(
        declared.columns, [&](const Column& one) { return syntax::SameName(one->name, name); });
    if (column == declared.columns.end())
      ThrowDamaged(declared.table, "the table has lost its column " + name +
                                       "; DROP MISSING ROWS " + declaration.name +
                                       " and declare them again");
    const std::size_t position = column - declared.columns.begin();
    const auto end = [&](const Value& stored, const Value& open) {
      const std::optional<Value> own =
          IsNull(stored) ? open : declared.space.axis(position).Read(stored);
      if (!own) ThrowDamaged(declared.table, "the column " + name + " has another type");
      return *own;
    };
    ValueSet& set = boxes[integer(range[kBox], std::ssize(boxes) - 1)][position];
    const bool is_null = IsNull(range[kLow]) && IsNull(range[kLowOpen]);
    set.null = set.null || is_null;
    if (!is_null)
      set.intervals.push_back({end(range[kLow], Bottom()), end(range[kHigh], Top()),
                               integer(range[kLowOpen], 1) == 1,
                               integer(range[kHighOpen], 1) == 1});
  }
  const Space& space = declared.space;
  for (std::int64_t i = 0; i < std::ssize(boxes); ++i) {
    Region box(1);
    for (auto& [column, set] : boxes[i])
      box = space.Intersection(box, space.Where(column, SetOf(std::move(set.intervals), set.null,
                                                              space.domain(column))));
    Region& region = i < where_boxes ? declaration.where : declaration.check;
    region = Concat(std::move(region), box);
  }
  return std::make_shared<const Declaration>(std::move(declaration));
}

}  // namespace

Declared::Declared(Engine& engine, TableName own_table, Columns own_columns)
    : table(std::move(own_table)),
      columns(std::move(own_columns)),
      space(columns, AxesOf(engine, table, columns)) {}

const Model& Declared::Fitted(Monitor& monitor) {
  return model ? *model : model.emplace(Fit(declarations, space, monitor));
}

const Declaration* Declared::FirstNaming(std::size_t column) const {
  const auto names_it = [&](const Box& box) { return box.Find(column) != nullptr; };
  for (const auto& one : declarations) {
    if (std::ranges::any_of(one->where, names_it) || std::ranges::any_of(one->check, names_it))
      return one.get();
  }
  return nullptr;
}

std::vector<std::string> Library::TablesIn(Engine& engine, const std::string& schema) {
  const Plan scan = DeclarationsIn(schema);
  std::vector<std::string> names;
  for (const Row& row : Fetch(engine, Distinct(Keep(scan, {scan->columns[kTable]}))))
    names.push_back(std::get<std::string>(row[0]));
  return names;
}

std::optional<std::string> Library::TableOf(Engine& engine, const std::string& schema,
                                            const std::string& name) {
  const std::vector<Row> rows =
      Fetch(engine, Sort(Having(engine, DeclarationsIn(schema), kNameColumn, name), {}, 1));
  return rows.empty() ? std::nullopt : std::optional(std::get<std::string>(rows[0][kTable]));
}

// A declaration never changes, and its id is random. So their sum tells whether the same ones are
// still there, whoever has declared, dropped or rolled back.
std::shared_ptr<Declared> Library::Read(Engine& engine, const TableInfo& table,
                                        const Columns& columns) {
  const Plan own = Having(engine, DeclarationsIn(table.name.schema), kTable, table.name.name);
  const Column& id = own->columns[kId];
  const Row fingerprint =
      Fetch(engine, Aggregate(own, {}, {{NewColumn("ids"), RealSum(id)}})).at(0);
  Entry& entry = entries_[{table.name.schema, table.name.name}];
  if (entry.definition != table.definition) entry = {table.definition};
  if (entry.declared && entry.fingerprint == fingerprint) return entry.declared;

  const std::vector<Row> ids =
      Fetch(engine, Keep(Sort(own, SortKeysOf({own->columns[kSerial]})), {id}));
  Exprs unknown;
  for (const Row& row : ids) {
    if (!entry.by_id.contains(std::get<std::int64_t>(row[0]))) unknown.push_back(Literal(row[0]));
  }
  const auto fetch = [&](const Plan& plan, const Column& key) {
    const bool are_few = unknown.size() <= kMostFetchedById;
    return unknown.empty()
               ? std::vector<Row>()
               : Fetch(engine, are_few ? Filter(plan, Expr({.op = Op::kInList,
                                                            .args = Concat({key}, unknown),
                                                            .order = kInteger}))
                                       : plan);
  };
  auto declared = std::make_shared<Declared>(engine, table.name, columns);
  const Plan scan = RangesIn(table.name.schema);
  std::map<Value, std::vector<Row>> ranges;
  for (Row& row : fetch(scan, scan->columns[kOwner])) ranges[row[kOwner]].push_back(std::move(row));
  for (const Row& row : fetch(own, id))
    entry.by_id[std::get<std::int64_t>(row[kId])] = Decode(row, ranges[row[kId]], *declared);
  for (const Row& row : ids)
    declared->declarations.push_back(entry.by_id.at(std::get<std::int64_t>(row[0])));
  entry.fingerprint = fingerprint;
  return entry.declared = declared;
}

Statements Store(const Engine& engine, const Declared& declared, const Declarations& added) {
  const Plan declarations = DeclarationsIn(declared.table.schema);
  const Plan ranges = RangesIn(declared.table.schema);
  std::random_device seed;
  std::mt19937_64 random(std::uint64_t{seed()} << 32 | seed());
  Exprs rows;
  Exprs sides;
  // Only SQLite numbers rows by itself.
  std::int64_t clock = absl::ToUnixMicros(absl::Now());
  for (const auto& one : added) {
    const Expr id = Int(static_cast<std::int64_t>(random() >> (64 - kIdBits)));
    rows.insert(rows.end(),
                {engine.dialect() == nullptr ? Null() : Int(clock++), id, Int(kFormat),
                 Text(declared.table.name), Text(one->name), Int(one->part), Int(one->fewest),
                 Int(one->most), Int(std::ssize(one->where)), Int(std::ssize(one->check))});
    AddRanges(engine, *one, id, declared, sides);
  }
  // Without transactions, a declaration must not be there before its ranges are.
  return Concat(
      Concat(Create(engine, ranges, {"id"}), Create(engine, declarations, {"table_name", "id"})),
      Concat(InsertInto(engine, ranges, sides), InsertInto(engine, declarations, rows)));
}

Statements DropNamed(Engine& engine, const std::string& schema, const std::string& name) {
  return Drop(engine, schema, kNameColumn, name);
}

Statements AfterDrop(Engine& engine, const TableName& table) {
  return Drop(engine, table.schema, kTable, table.name);
}

Statements AfterRename(const TableName& table, const std::string& name) {
  return {sql::UpdateFrom({table.schema, kDeclarationsTable}, {{"table_name"}}, {"table_name"},
                          sql::SelectValues(SingleRow(), {Text(table.name), Text(name)}), "ABORT")};
}

Statements AfterRenameColumn(const TableName& table, const std::string& from,
                             const std::string& to) {
  const Plan all = DeclarationsIn(table.schema);
  const Plan own = Filter(all, Eq(all->columns[kTable], Text(table.name), NameOrder()));
  return {sql::UpdateFrom({table.schema, kRangesTable}, {{"id", "column_name"}}, {"column_name"},
                          sql::SelectValues(own, {own->columns[kId], Text(from), Text(to)}),
                          "ABORT")};
}

}  // namespace boundsql::core::missing_rows

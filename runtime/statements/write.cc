// INSERT, UPDATE and DELETE that read or write bounds.

#include "encodings/triple/write.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "encodings/triple/insert_checks.h"
#include "encodings/triple/storage.h"
#include "rewriter/bounds/sweep.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

using triple::Table;
using WriteKind = syntax::Write::Kind;

// Whether the statement writes an encoded table's bound columns itself.
bool NamesBoundColumns(const Table& table, const std::vector<syntax::Name>& names) {
  return table.form == Table::Form::kEncoded &&
         std::ranges::any_of(names, [&](const syntax::Name& name) {
           return table.info.Find(name.text) != nullptr &&
                  FindColumn(table.columns, name.text) == nullptr;
         });
}

void RefuseEngineClauses(const syntax::Write& write) {
  if (write.engine_clause) ThrowUnsupported(write.engine_clause->text, write.engine_clause->span);
  if (write.on_conflict == "REPLACE" ||
      (write.on_conflict == "IGNORE" && write.kind != WriteKind::kInsert)) {
    ThrowUnsupported("OR " + write.on_conflict, write.table.name.span);
  }
}

// A new value for the column, as the column stores it.
Definition NewValue(const ColumnInfo& column, const Expr& value) {
  const Expr stored = value->op == Op::kBounds ? BoundsIn(column.order, value->args)
                                               : Stored(value, column.order.affinity);
  return {NewColumn(column.name, column.order, stored->classes), stored};
}

// Such a value, or each of its ends, is read in the type of the column that it is written to.
bool IsSpelled(const Expr& value) { return value->op == Op::kLiteral || value->op == Op::kBounds; }

bool IsSpelledAt(const Plan& plan, std::size_t position) {
  if (plan->kind == PlanKind::kUnion)
    return std::ranges::all_of(plan->inputs,
                               [&](const Plan& arm) { return IsSpelledAt(arm, position); });
  if (plan->kind != PlanKind::kProject) return plan->kind == PlanKind::kValues;
  return IsSpelled(plan->values[position]) || plan->input()->kind == PlanKind::kValues;
}

// A typed engine would convert each end by itself, which need not keep their order. The engines
// also differ in how they round.
void CheckAssignment(const ColumnInfo& column, const TypeRef& type, bool is_spelled) {
  if (!type || type->kind == Type::Kind::kNull || (is_spelled && type->kind == Type::Kind::kText))
    return;
  const Type& wanted = *column.order.type;
  const bool fits = wanted.kind == Type::Kind::kInteger ? type->kind == wanted.kind
                    : wanted.kind == Type::Kind::kOther
                        ? syntax::SameName(type->name, wanted.name) || is_spelled
                        : AreComparable(*type, wanted);
  if (!fits)
    throw Failure(Failure::Kind::kInvalid,
                  absl::StrCat("the column ", column.name, " is of type ", wanted.name,
                               ", and its new value of type ", type->name, "; CAST the value"));
}

const Column& FieldNamed(const BaseTable& table, const std::string& name) {
  return std::ranges::find(table.fields, name, &Field::name)->column;
}

// A column that is not stored, and tells the rows of a typed engine's table apart.
std::optional<ColumnInfo> AddressOf(Engine& engine, const TableName& table) {
  const std::vector<Row> found = AskCatalog(engine, engine.dialect()->address, table);
  if (found.empty()) return std::nullopt;
  const auto& type = std::get<std::string>(found[0][1]);
  return ColumnInfo{.name = std::get<std::string>(found[0][0]),
                    .order = OrderOf(engine.dialect()->TypeNamed(type)),
                    .type = type};
}

// Where each SQL statement has a snapshot of its own, a write reads all in one.
sql::Staging StagingOfWrite(const Statement& statement) {
  const bool is_one = statement.is_typed() && statement.text.dialect->snapshots;
  return is_one ? sql::Staging() : statement.planner.Staging();
}

// PostgreSQL passes an INSERT on to the table of a simple view.
std::optional<Table> TargetOf(const Statement& statement, const syntax::Write& write) {
  Schema& schema = statement.schema();
  if (std::optional<Table> table = schema.FindTable(write.table)) return table;
  if (!statement.is_typed() || write.kind != WriteKind::kInsert ||
      !std::holds_alternative<View>(schema.Lookup(write.table)))
    return std::nullopt;
  const Table view = triple::OpenTable(schema.engine(), schema.Describe(write.table).value());
  return view.form == Table::Form::kEncoded ? std::optional(view) : std::nullopt;
}

Action PlanInsert(const Statement& statement, const syntax::Write& insert, const Table& table,
                  Binder& binder) {
  if (!insert.rows && insert.on_conflict != "REPLACE") {
    triple::CheckDefaultRow(statement.engine(), table, insert.on_conflict == "IGNORE");
    return AsWritten();
  }
  if (!insert.rows) RefuseEngineClauses(insert);
  const BoundQuery rows = binder.BindInsertedRows(insert);
  std::vector<ColumnInfo> columns = NamedColumns(table.info.name, table.columns, insert.columns);
  if (columns.empty()) {
    columns = table.columns;
    std::erase_if(columns,
                  [](const ColumnInfo& column) { return column.generated || column.hidden; });
    const bool fills_all_stored =
        table.form == Table::Form::kEncoded && rows.outputs.size() == table.info.columns.size();
    if (fills_all_stored && binder.IsPlainButFor(insert.table)) return AsWritten();
  }
  if (rows.outputs.size() != columns.size()) {
    ThrowInvalid(
        absl::StrCat(rows.outputs.size(), " values are given for ", columns.size(), " columns"),
        insert.rows->span);
  }
  RefuseEngineClauses(insert);
  if (statement.is_typed() && !insert.on_conflict.empty() && insert.on_conflict != "ABORT")
    statement.RefuseOnThisEngine("OR " + insert.on_conflict + " with bounds",
                                 insert.table.name.span);
  return InsertRows(statement, table, columns, rows, insert.on_conflict == "IGNORE");
}

sql::Script PlanChange(const Statement& statement, const syntax::Write& write, Table table,
                       Binder& binder) {
  const bool updates = write.kind == WriteKind::kUpdate;
  const std::string verb = updates ? "UPDATE" : "DELETE";
  const std::vector<std::string> key = table.info.primary_key;
  if (table.info.view) ThrowUnsupported(verb + " of a view", write.table.name.span);
  if (statement.is_typed()) {
    const std::optional<ColumnInfo> address = AddressOf(statement.engine(), table.info.name);
    if (!address || table.info.Find(address->name) != nullptr || write.from)
      statement.RefuseOnThisEngine(verb + " of bounds in this table, or with FROM,",
                                   write.table.name.span);
    table.info.columns.push_back(*address);
    table.info.columns.back().hidden = true;
    table.info.primary_key = {address->name};
  }
  Table scanned = table;
  if (statement.is_typed()) scanned.info.name.schema = sql::strict::kTarget;
  const BaseTable target = triple::ReadTable(scanned, true);
  const std::vector<ColumnInfo> assigned =
      NamedColumns(table.info.name, table.columns, write.columns);
  const BoundChange bound = binder.BindChange(write, target);

  const Column holds = NewColumn("condition");
  if (!statement.planner.Bound(Project(bound.candidates, {{holds, bound.condition}}))
           .IsExact(holds)) {
    throw Failure(Failure::Kind::kUnsupported,
                  verb +
                      " with an uncertain condition is not supported; say which rows are meant "
                      "with CERTAINLY(...) or POSSIBLY(...)",
                  write.where->span);
  }
  if (bound.joined && statement.planner.Bound(Keep(bound.joined, {})).uncertain) {
    ThrowUnsupported("UPDATE ... FROM rows that may or may not be there", write.from->span);
  }

  Definitions definitions;
  for (const ColumnInfo& column : updates ? table.columns : std::vector<ColumnInfo>()) {
    const auto position =
        std::ranges::find(assigned, column.name, &ColumnInfo::name) - assigned.begin();
    const bool is_assigned = std::cmp_less(position, assigned.size());
    if (is_assigned)
      CheckAssignment(column, bound.values[position].order.type,
                      IsSpelled(bound.values[position].expr));
    definitions.push_back(NewValue(
        column, is_assigned ? bound.values[position].expr : FieldNamed(target, column.name)));
  }
  triple::Change change{
      .kind = updates ? triple::Change::Kind::kUpdate : triple::Change::Kind::kDelete,
      .values = DefinedColumns(definitions),
      .assigned = NamesOf(assigned),
      .may_repeat = bound.joined != nullptr,
      .bound = std::bind_front(&Planner::Bound, &statement.planner),
      .candidates = bound.candidates,
      .condition = bound.condition};
  for (const std::string& part : table.Address())
    change.address.push_back(Define(definitions, part, FieldNamed(target, part)));
  if (table.form == Table::Form::kStored)
    change.link = Define(definitions, "link", FieldNamed(target, triple::kLink));
  change.rows =
      statement.planner.Bound(Project(Filter(bound.candidates, bound.condition), definitions));
  change.definitions = definitions;
  table.info.primary_key = key;
  return triple::Write(statement.engine(), table, change, StagingOfWrite(statement));
}

}  // namespace

void RefuseIfReadOnly(const Statement& statement, const syntax::TableName& target) {
  if (statement.is_typed() && target.name.quote != '\'') return;
  const std::optional<TableInfo> info =
      statement.engine().Describe({target.schema, target.name.text});
  if (!info && target.name.quote == '\'')
    ThrowInvalid("cannot change " + target.name.text + ": files are only read", target.name.span);
  if (info && info->row_number_column == triple::kLink) {
    ThrowInvalid("cannot change " + target.name.text + ": it holds the bounds of another table",
                 target.name.span);
  }
}

Action PlanWrite(const Statement& statement, const syntax::Write& write, Binder& binder) {
  const std::optional<Table> table = TargetOf(statement, write);
  if (!table && statement.schema().Lookup(write.table).index() != 0) {
    ThrowInvalid("cannot change " + write.table.name.text + ": it is a view",
                 write.table.name.span);
  }
  if (!table) binder.ThrowUnknownTable(write.table);
  // A table that only lacks rows is changed like any other.
  if (table->form == Table::Form::kPlain && binder.IsPlainButFor(write.table)) return AsWritten();
  if (NamesBoundColumns(*table, write.columns)) {
    if (binder.IsPlainButFor(write.table)) return AsWritten();
    ThrowInvalid("a statement that writes bound columns itself takes only exact values",
                 write.table.name.span);
  }
  statement.schema().routes().CheckWrite(table->info.name, write);
  if (write.kind == WriteKind::kInsert) return PlanInsert(statement, write, *table, binder);
  RefuseEngineClauses(write);
  return PlanChange(statement, write, *table, binder);
}

sql::Script InsertRows(const Statement& statement, const Table& table,
                       const std::vector<ColumnInfo>& columns, const BoundQuery& rows,
                       bool ignores_conflicts) {
  Plan plan = rows.plan;
  Definitions values;
  std::vector<SortKey> order = rows.order;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    CheckAssignment(columns[i], plan->columns[i]->order.type, IsSpelledAt(plan, i));
    plan = AdoptOrder(plan, i, columns[i].order);
    values.push_back(NewValue(columns[i], plan->columns[i]));
    for (SortKey& key : order) {
      if (key.expr == rows.outputs[i]) key.expr = plan->columns[i];
    }
  }
  const Columns new_columns = DefinedColumns(values);
  const Plan stored =
      Keep(Extend(plan, values), ColumnsOf(Concat(new_columns, KeyColumnsOf(order))));
  return triple::Write(statement.engine(), table,
                       {.rows = statement.planner.Bound(stored),
                        .order = order,
                        .values = new_columns,
                        .assigned = NamesOf(columns),
                        .ignores_conflicts = ignores_conflicts,
                        .bound = std::bind_front(&Planner::Bound, &statement.planner),
                        .candidates = stored},
                       StagingOfWrite(statement));
}

}  // namespace boundsql::core

// The statements that declare, derive, list, test and drop missing rows.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/missing_rows/history.h"
#include "encodings/missing_rows/predicate.h"
#include "encodings/transit.h"
#include "grammar/parse.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

using missing_rows::Declaration;
using missing_rows::Declarations;
using missing_rows::Declared;
using missing_rows::Region;
using Request = syntax::MissingRows;

constexpr std::int64_t kMostParts = 10'000;
constexpr double kMostSlack = 1000;

std::vector<std::size_t> PositionsOf(const std::vector<syntax::Name>& names,
                                     const Declared& declared,
                                     const missing_rows::History& history) {
  std::vector<std::string> known;
  for (const Column& column : declared.columns) known.push_back(column->name);
  std::vector<std::size_t> positions;
  for (const syntax::Name& name : names) {
    const std::size_t position =
        std::ranges::find_if(
            known, [&](const std::string& one) { return syntax::SameName(one, name.text); }) -
        known.begin();
    if (position == known.size()) {
      throw Failure(Failure::Kind::kUnknownName,
                    absl::StrCat("table ", declared.table.name, " has no column ", name.text),
                    name.span, NearNames(name.text, known));
    }
    if (history.values[position].empty())
      throw Failure(Failure::Kind::kUnknownName,
                    "the rows to derive from have no column " + name.text, name.span);
    if (declared.space.axis(position).known() == missing_rows::Axis::Known::kNothing)
      ThrowUnsupported(declared.columns[position]->order.type ? "a column of this type or collation"
                                                              : "a column with a collation",
                       name.span);
    if (std::ranges::count(positions, position) > 0)
      ThrowInvalid("column " + name.text + " is named twice", name.span);
    positions.push_back(position);
  }
  return positions;
}

missing_rows::Derivation DerivationOf(const Request& derive, const Declared& declared,
                                      const missing_rows::History& history) {
  const std::vector<std::size_t> columns =
      PositionsOf(Concat(derive.measures, derive.by), declared, history);
  const auto first_by = columns.begin() + std::ssize(derive.measures);
  missing_rows::Derivation derivation{
      derive.name.text, {columns.begin(), first_by}, {first_by, columns.end()}};
  Options options(derive.options);
  derivation.parts = options.Integer("parts", 1, kMostParts).value_or(derivation.parts);
  derivation.slack = options.Number("slack", 0, kMostSlack).value_or(derivation.slack);
  options.RefuseOthers();
  return derivation;
}

Exprs Listed(const Declaration& one, const Declared& declared) {
  const auto text = [&](const Region& region) {
    const Expr condition = missing_rows::ConditionOf(region, declared.columns, declared.space);
    return IsAlways(condition) ? Null() : Text(sql::DescribeExpr(condition));
  };
  return {Text(one.Label()), Text(declared.table.name), text(one.where),
          text(one.check),   Int(one.fewest),           Int(one.most)};
}

// A statement that has found a table exact holds just that table, and not its declarations. So to
// change those waits for all such statements.
Statements LockOut(Engine& engine, const TableName& table) {
  const sql::Dialect* const dialect = engine.dialect();
  if (dialect == nullptr || !dialect->snapshots ||
      AskCatalog(engine, dialect->snapshots->can_lock, table).empty())
    return {};
  return {sql::Filled(dialect->snapshots->lock, {dialect->QuoteTable(table)})};
}

// Other programs read a typed engine's views, which would show the known rows as all.
void RefuseIfViewed(Engine& engine, const TableName& table, Span span) {
  if (engine.dialect() == nullptr) return;
  for (const Row& obstacle : AskCatalog(engine, engine.dialect()->obstacles, table)) {
    if (obstacle[0] == Value("view"))
      ThrowInvalid(
          absl::StrCat("the view ", std::get<std::string>(obstacle[1]),
                       " would hide the rows missing from ", table.name, "; drop it first"),
          span);
  }
}

triple::Table TableForMissingRows(const Statement& statement, const syntax::TableName& name,
                                  Binder& binder) {
  const std::optional<TableInfo> info = statement.schema().Describe(name);
  if (!info && name.name.quote != '\'') binder.ThrowUnknownTable(name);
  const std::optional<triple::Table> table = info && !info->view &&
                                                     info->name.schema != sql::kAsWritten &&
                                                     !IsOwnTable(statement.engine(), info->name)
                                                 ? statement.schema().FindTable(name)
                                                 : std::nullopt;
  if (!table ||
      (statement.is_typed() && InItsSchema(statement.engine(), info->name).schema == "temp"))
    ThrowInvalid(
        "rows can be missing only from a table of your own; CREATE TABLE ... AS SELECT makes one",
        name.name.span);
  return *table;
}

missing_rows::History HistoryOf(const Statement& statement, const syntax::Query& query,
                                const Declared& declared, Binder& binder) {
  statement.planner.RequireRows();
  const BoundQuery rows = binder.Bind(query);
  Definitions values;
  missing_rows::History history;
  for (const Column& column : declared.columns) {
    const auto own = std::ranges::find_if(rows.outputs, [&](const Column& output) {
      return syntax::SameName(output->name, column->name);
    });
    history.values.push_back(own == rows.outputs.end()
                                 ? Expr()
                                 : Define(values, column->name,
                                          declared.space.axis(history.values.size())
                                              .InOrder(Conformed(*own, column->order))));
  }
  const Relation relation = statement.planner.Bound(Project(rows.plan, values));
  if (relation.uncertain) ThrowInvalid("these rows must be exact; select their GUESS", query.span);
  history.rows = relation.exact;
  return history;
}

Declaration DeclarationOf(const Statement& statement, const Request& declare,
                          const triple::Table& table, const Declared& declared, Binder& binder) {
  const BaseTable base = triple::ReadTable(table);
  const auto region = [&](const syntax::ExprPtr& condition) {
    if (!condition) return Region(1);
    const Expr bound = binder.BindCondition(*condition, table.info.name.name, base);
    if (std::optional<Region> own =
            missing_rows::RegionOf(bound, base.plan->columns, declared.space, statement.engine()))
      return *own;
    throw Failure(
        Failure::Kind::kUnsupported,
        absl::StrCat("a condition on missing rows can only compare columns that have no "
                     "collation with constants, in up to ",
                     missing_rows::kMostBoxes, " combinations",
                     !statement.is_typed()
                         ? ""
                         : "; they must be numbers, booleans, times or texts, and a text that is "
                           "not in the order of its bytes takes only =, <> and IN"),
        condition->span);
  };
  const auto count = [&](const syntax::Expr& expr) {
    const Value value = Evaluate(statement.engine(), {binder.BindFormula(expr, {})}).front();
    const auto* number = std::get_if<std::int64_t>(&value);
    if (number == nullptr || *number < 0 || *number > missing_rows::kMostMissingRows)
      ThrowInvalid(absl::StrCat("a count of missing rows must be a whole number from 0 to ",
                                missing_rows::kMostMissingRows),
                   expr.span);
    return *number;
  };
  Declaration declaration{declare.name.text,      0,
                          region(declare.where),  region(declare.check),
                          count(*declare.fewest), count(*declare.most)};
  if (declaration.fewest > declaration.most)
    ThrowInvalid("the least count is above the greatest", declare.fewest->span);
  if (declaration.where.empty())
    ThrowInvalid("no row of the table can meet this condition", declare.where->span);
  return declaration;
}

sql::Script DropMissingRows(const Statement& statement, const Request& drop) {
  for (const std::string& schema : statement.schema().missing_rows().Schemas()) {
    if (const auto table =
            missing_rows::Library::TableOf(statement.engine(), schema, drop.name.text))
      return {.setup = Concat(LockOut(statement.engine(), {schema, *table}),
                              missing_rows::DropNamed(statement.engine(), schema, drop.name.text))};
  }
  if (drop.if_exists) return {};
  throw Failure(Failure::Kind::kUnknownName, "no missing rows are declared as " + drop.name.text,
                drop.name.span);
}

sql::Script ShowMissingRows(const Statement& statement, const Request& show, Binder& binder) {
  std::vector<triple::Table> tables;
  if (show.table) tables.push_back(TableForMissingRows(statement, *show.table, binder));
  for (const TableName& name :
       show.table ? std::vector<TableName>() : statement.schema().missing_rows().Tables()) {
    if (std::optional<triple::Table> table =
            statement.schema().FindTable({name.schema, {name.name, {}, '"'}}))
      tables.push_back(std::move(*table));
  }
  Exprs cells;
  for (const triple::Table& table : tables) {
    const std::shared_ptr<Declared> declared = statement.schema().missing_rows().DeclaredOn(table);
    for (const auto& one : declared->declarations)
      cells = Concat(std::move(cells), Listed(*one, *declared));
  }
  return statement.planner.List({"name", "table", "where", "check", "fewest", "most"}, cells);
}

}  // namespace

Action PlanMissingRows(const Statement& statement) {
  const syntax::Parsed parsed = syntax::Parse(statement.text.tokens);
  const auto& request = std::get<Request>(parsed.statement);
  Binder binder(statement.planner.CatalogWith({.ignores_missing_rows = true}), statement.text,
                parsed);
  if (request.history) statement.require_repeatable();
  if (statement.is_typed()) statement.planner.RequireRows();
  if (request.kind == Request::Kind::kDrop) return DropMissingRows(statement, request);
  if (request.kind == Request::Kind::kShow || !request.table)
    return ShowMissingRows(statement, request, binder);
  const triple::Table table = TableForMissingRows(statement, *request.table, binder);
  const std::shared_ptr<Declared> declared = statement.schema().missing_rows().DeclaredOn(table);
  if (request.kind == Request::Kind::kTest) {
    if (declared->declarations.empty())
      ThrowInvalid("no rows are declared missing from " + table.info.name.name,
                   request.table->name.span);
    Exprs cells;
    for (const auto& [label, rows, fault] :
         missing_rows::Audit(*declared, HistoryOf(statement, *request.history, *declared, binder),
                             statement.engine(), statement.schema().monitor()))
      cells.insert(cells.end(), {label.empty() ? Null() : Text(label), Int(rows), Text(fault)});
    return statement.planner.List({"name", "rows", "fault"}, cells);
  }

  RefuseIfViewed(statement.engine(), declared->table, request.table->name.span);
  const std::string& schema = declared->table.schema;
  if (statement.engine().Describe({schema, missing_rows::kDeclarationsTable}) &&
      missing_rows::Library::TableOf(statement.engine(), schema, request.name.text))
    ThrowInvalid("missing rows are already declared as " + request.name.text, request.name.span);
  Declarations added;
  if (request.kind == Request::Kind::kDerive) {
    const missing_rows::History history = HistoryOf(statement, *request.history, *declared, binder);
    added = missing_rows::Derive(DerivationOf(request, *declared, history), *declared, history,
                                 statement.engine());
  } else {
    added = {std::make_shared<const Declaration>(
        DeclarationOf(statement, request, table, *declared, binder))};
  }
  missing_rows::RequireAgreement(declared->declarations, added, declared->space,
                                 statement.schema().monitor());
  return sql::Script{.setup = Concat(LockOut(statement.engine(), declared->table),
                                     missing_rows::Store(statement.engine(), *declared, added))};
}

}  // namespace boundsql::core

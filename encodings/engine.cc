#include "encodings/engine.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core {
namespace {

// Drops the steps that its rows are read from.
class StagedCursor : public Cursor {
 public:
  StagedCursor(Engine& engine, std::vector<std::string> cleanup)
      : engine_(engine), cleanup_(std::move(cleanup)) {}
  ~StagedCursor() override try {
    rows.reset();
    engine_.RunAll(cleanup_);
  } catch (const Failure&) {
    return;  // Whatever has broken the engine has been reported.
  }

  std::vector<std::string> Names() const override { return rows->Names(); }
  bool Next(Row& row) override { return rows->Next(row); }

  std::unique_ptr<Cursor> rows;

 private:
  Engine& engine_;
  std::vector<std::string> cleanup_;
};

}  // namespace

std::vector<std::string> NamesOf(const std::vector<ColumnInfo>& columns) {
  std::vector<std::string> names;
  for (const ColumnInfo& column : columns) names.push_back(column.name);
  return names;
}

const ColumnInfo* FindColumn(const std::vector<ColumnInfo>& columns, std::string_view name) {
  // On PostgreSQL two columns may differ by their case alone.
  auto found = std::ranges::find(columns, name, &ColumnInfo::name);
  if (found == columns.end())
    found = std::ranges::find_if(
        columns, [&](const ColumnInfo& c) { return syntax::SameName(c.name, name); });
  return found == columns.end() ? nullptr : &*found;
}

std::vector<ColumnInfo> NamedColumns(const TableName& table, const std::vector<ColumnInfo>& columns,
                                     const std::vector<syntax::Name>& names) {
  std::vector<ColumnInfo> named;
  for (const syntax::Name& name : names) {
    const ColumnInfo* column =
        FindColumn(columns, name.quote == 0 ? syntax::FoldName(name.text) : name.text);
    if (column == nullptr) {
      throw Failure(Failure::Kind::kUnknownName,
                    "table " + table.name + " has no column " + name.text, name.span,
                    NearNames(name.text, NamesOf(columns)));
    }
    if (std::ranges::count(named, column->name, &ColumnInfo::name) > 0)
      throw Failure(Failure::Kind::kInvalid, "column " + name.text + " is named twice", name.span);
    named.push_back(*column);
  }
  return named;
}

void Engine::Run(std::string_view sql) {
  const std::unique_ptr<Cursor> cursor = Query(sql, {});
  for (std::vector<Value> row; cursor->Next(row);) {
  }
}

void Engine::RunAll(const std::vector<std::string>& statements) {
  for (const std::string& statement : statements) Run(statement);
}

std::vector<Row> AskCatalog(Engine& engine, const char* form, const TableName& table) {
  std::vector<Row> rows;
  if (form == nullptr) return rows;
  const sql::Dialect& dialect = *engine.dialect();
  const std::unique_ptr<Cursor> cursor = engine.Query(
      sql::Filled(form,
                  {dialect.QuoteValue(dialect.QuoteTable(table)), dialect.QuoteValue(table.name)}),
      {});
  for (Row row; cursor->Next(row);) rows.push_back(row);
  return rows;
}

TableName InItsSchema(Engine& engine, const TableName& table) {
  if (!table.schema.empty()) return table;
  const std::vector<Row> found = AskCatalog(engine, engine.dialect()->schema, table);
  if (found.empty()) return table;
  const TableName whole{std::get<std::string>(found[0][0]), table.name};
  return engine.Describe(whole) ? whole : table;
}

sql::Staging Limited(sql::Staging staging, const Engine& engine) {
  // Half is left for what the printer does not count, such as the tables of views.
  if (const int most = engine.MostSources(); most > 0) staging.most_sources = most / 2.0;
  return staging;
}

sql::Script PrintFor(const Engine& engine, const Plan& plan,
                     const std::vector<sql::strict::Output>& outputs, const sql::Staging& staging) {
  if (engine.dialect() != nullptr)
    return sql::strict::PrintQuery(plan, outputs, *engine.dialect(), staging);
  sql::Names names;
  for (const sql::strict::Output& output : outputs) names.push_back(output.name);
  return sql::PrintQuery(plan, names, Limited(staging, engine));
}

sql::Staging OwnStaging(const Engine& engine) {
  if (engine.dialect() == nullptr) return {};
  return {sql::Staging::When::kIfNeeded,
          absl::StrCat("boundsql_", absl::Hex(std::random_device()()), "_")};
}

std::unique_ptr<Cursor> Stream(Engine& engine, const Plan& plan) {
  std::vector<sql::strict::Output> outputs;
  for (const std::string& name : sql::NumberedNames(plan->columns.size()))
    outputs.push_back({name});
  const sql::Script script = PrintFor(engine, PruneColumns(plan), outputs, OwnStaging(engine));
  if (script.setup.empty()) return engine.Query(script.main, {});
  auto staged = std::make_unique<StagedCursor>(engine, script.cleanup);
  engine.RunAll(script.setup);
  staged->rows = engine.Query(script.main, {});
  return staged;
}

void ForEachRow(Engine& engine, const Plan& plan,
                const std::function<void(const std::vector<Value>&)>& visit) {
  const std::unique_ptr<Cursor> cursor = Stream(engine, plan);
  for (std::vector<Value> row; cursor->Next(row);) visit(row);
}

std::vector<std::vector<Value>> Fetch(Engine& engine, const Plan& plan) {
  std::vector<std::vector<Value>> rows;
  ForEachRow(engine, plan, [&](const std::vector<Value>& row) { rows.push_back(row); });
  return rows;
}

Value FetchOne(Engine& engine, const Plan& plan, const Expr& aggregate) {
  return Fetch(engine, Aggregate(plan, {}, {{NewColumn("value"), aggregate}})).at(0).at(0);
}

std::vector<Value> Evaluate(Engine& engine, const Exprs& constants) {
  Definitions row;
  for (const Expr& constant : constants) Define(row, "value", constant);
  return Fetch(engine, Project(SingleRow(), row)).at(0);
}

}  // namespace boundsql::core

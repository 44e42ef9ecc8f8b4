#include "runtime/planner/binding_catalog.h"

#include <sqlite3.h>

#include <algorithm>

#include "encodings/missing_rows/source.h"
#include "encodings/registry.h"
#include "runtime/planner/planner.h"

namespace boundsql::core {
namespace {

constexpr std::int64_t kRowsSampledForKeys = 2000;

}  // namespace

BindingCatalog::BindingCatalog(Planner& planner, BindOptions options)
    : planner_(planner),
      schema_(planner.schema()),
      options_(std::move(options)),
      volatility_(schema_) {}

std::variant<std::monostate, BaseTable, View> BindingCatalog::Find(const syntax::TableName& name) {
  const Named& named = schema_.Lookup(name);
  if (const auto* table = std::get_if<triple::Table>(&named)) return Read(*table);
  if (const auto* view = std::get_if<View>(&named)) return *view;
  if (const auto* opaque = std::get_if<OpaqueView>(&named))
    throw Failure(Failure::Kind::kUnsupported, opaque->refusal, name.name.span);
  if (const auto* estimator = std::get_if<Estimator>(&named)) {
    planner_.RequireRows();
    return estimator->kind->open(estimator->name, planner_.surroundings());
  }
  return {};
}

BaseTable BindingCatalog::Read(const triple::Table& stored) {
  schema_.routes().CheckScan(stored);
  triple::Table table = stored;
  table.likely_keys = LikelyKeys(stored);
  const TableName& name = table.info.name;
  const bool is_typed = dialect() != nullptr;
  const bool lacks_rows = schema_.missing_rows().LacksRows(name);

  // A column without NULL needs far less SQL. Rows that are declared missing have not been held to
  // a typed engine's constraints. DuckDB takes a name such as "sales.csv" for a file too.
  const bool may_be_file =
      name.schema == sql::kAsWritten || name.name.find('.') != std::string::npos;
  if (is_typed && !options_.ignores_constraints && !may_be_file && !lacks_rows) {
    for (ColumnInfo& column : table.info.columns)
      column.not_null = column.not_null ||
                        std::ranges::count(schema_.RequiredColumns(name), Row{column.name}) > 0;
  }

  BaseTable base = triple::ReadTable(table);
  base.plain = base.plain && !(is_typed && schema_.files().Holds(name.name));
  if (base.plain && MayBeVolatile(table.info.view.value_or(""))) {
    PlanNode scan = *base.plan;
    scan.is_volatile = true;
    base.plan = MakePlan(scan);
  }
  if (lacks_rows && !options_.ignores_missing_rows) {
    has_read_missing_rows_ = true;
    missing_rows::AddMissingRows(base, schema_.missing_rows().DeclaredOn(table),
                                 planner_.surroundings());
  }
  return base;
}

const std::vector<std::vector<std::string>>& BindingCatalog::LikelyKeys(
    const triple::Table& table) {
  const auto [keys, is_new] = likely_keys_.try_emplace(&table);
  if (!is_new || !planner_.options().has_rows || !table.info.unique_keys.empty() ||
      table.info.view || table.info.is_virtual)
    return keys->second;
  Columns candidates;
  Definitions unique;
  for (const ColumnInfo& info : table.columns) {
    if (!options_.key_candidates.contains(syntax::FoldName(info.name)) ||
        table.IsUncertain(info.name) ||
        (info.order.type && info.order.type->kind == Type::Kind::kOther))
      continue;
    ExprNode distinct = *AggregateCall("count", {candidates.emplace_back(triple::ColumnOf(info))});
    distinct.distinct = true;
    Define(unique, info.name, Eq(Expr(distinct), CountRows()));
  }
  if (candidates.empty()) return keys->second;
  const Plan sample =
      Aggregate(Sort(Scan(table.info.name, candidates), {}, kRowsSampledForKeys), {}, unique);
  const Row row = Fetch(schema_.engine(), sample).at(0);
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == Value(std::int64_t{1})) keys->second.push_back({candidates[i]->name});
  }
  return keys->second;
}

int BindingCatalog::SqliteMinorVersion() const { return sqlite3_libversion_number() / 1000 % 1000; }

std::optional<Columns> BindingCatalog::DescribeQuery(const std::string& select) {
  Columns columns;
  try {
    for (const ColumnInfo& column : schema_.engine().DescribeQuery(select))
      columns.push_back(column.order.type ? triple::ColumnOf(column)
                                          : NewColumn(column.name, column.order));
  } catch (const Failure& failure) {
    if (failure.is_transient()) throw;
    return std::nullopt;
  }
  return columns;
}

Plan BindingCatalog::ApplyLens(const LensCall& call) {
  // The formulas are read from the rows.
  const bool has_formulas = !call.variables.empty();
  if (has_formulas && dialect() != nullptr) planner_.RequireRows();
  return FindDoubtKind(call.name.substr(0, call.name.find(' ')))
      ->apply_lens(call, schema_.engine(),
                   (has_formulas ? planner_.ForFormulas() : planner_).surroundings());
}

Catalog& BindingCatalog::ForFormulas() { return planner_.ForFormulas().catalog(); }

}  // namespace boundsql::core

#include "runtime/database_catalog.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/lenses/lenses.h"
#include "encodings/missing_rows/source.h"
#include "encodings/triple/storage.h"
#include "rewriter/bind/text.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/statements.h"
#include "runtime/csv/copy.h"
#include "runtime/csv/load.h"
#include "runtime/engines/sqlite_engine.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {
namespace {

using syntax::Token;

constexpr std::int64_t kRowsSampledForKeys = 2000;

}  // namespace

bool IsOwnTable(Engine& engine, const TableName& table) {
  return table.name == missing_rows::kDeclarationsTable ||
         table.name == missing_rows::kRangesTable || triple::IsOwnTable(engine, table);
}

DatabaseCatalog::Relation& DatabaseCatalog::Lookup(const syntax::TableName& name) {
  // Entered before it is opened, so that a view that names itself ends the search.
  const std::string key_name = name.name.quote == '\'' ? "'" + name.name.text
                               : name.name.quote != 0 && dialect() != nullptr
                                   ? name.name.text
                                   : syntax::FoldName(name.name.text);
  const auto [entry, is_new] = relations_.try_emplace({syntax::FoldName(name.schema), key_name});
  if (!is_new) return entry->second;
  try {
    return entry->second = dialect() == nullptr ? Open(name) : OpenStrictly(name);
  } catch (const Failure& failure) {
    relations_.erase(entry);
    throw Failure(failure.kind(), failure.what(), name.name.span, failure.suggestions());
  }
}

DatabaseCatalog::Relation DatabaseCatalog::Open(const syntax::TableName& name) {
  std::optional<TableInfo> info = engine_.Describe({name.schema, name.name.text});
  if (!info && name.name.quote == '\'' && name.schema.empty()) {
    const TableName loaded{"temp", name.name.text};
    engine_.Unnoticed([&] { csv::Load(csv::File(name.name.text), engine_, loaded, monitor_); });
    cleanup_.push_back(sql::DropIfExists("TABLE", loaded));
    info = engine_.Describe(loaded);
  }
  if (!info) return {};
  return info->view ? OpenView(std::move(*info)) : triple::OpenTable(engine_, std::move(*info));
}

TableName DatabaseCatalog::Resolved(const syntax::TableName& name) const {
  const std::string& text = name.name.text;
  if (dialect() == nullptr) return {name.schema, text};
  if (name.name.quote == '\'' && dialect()->reads_files) {
    const bool is_call = syntax::FoldName(text).starts_with("read_") && text.ends_with(')');
    // DuckDB takes a text for the name of a table, if there is one.
    if (is_call || (text.find('.') != std::string::npos &&
                    AskCatalog(engine_, dialect()->schema, {"", text}).empty()))
      return {std::string(sql::kAsWritten), is_call ? text : dialect()->QuoteValue(text)};
  }
  if (!dialect()->folds_names) return {name.schema, text};
  return {syntax::FoldName(name.schema), name.name.quote == 0 ? syntax::FoldName(text) : text};
}

// Whether a schema was in quotes is not known, so it is tried as it is written too.
std::optional<TableInfo> DatabaseCatalog::Describe(const syntax::TableName& name) {
  const TableName resolved = Resolved(name);
  if (resolved.schema != name.schema && resolved.schema != sql::kAsWritten) {
    if (std::optional<TableInfo> info = engine_.Describe({name.schema, resolved.name})) return info;
  }
  return engine_.Describe(resolved);
}

DatabaseCatalog::Relation DatabaseCatalog::OpenStrictly(const syntax::TableName& name) {
  if (name.name.quote == '\'' && !dialect()->reads_files) {
    const std::string table = absl::StrCat("boundsql_file_", ++files_so_far_);
    csv::Copy(csv::File(name.name.text), engine_, table, monitor_);
    cleanup_.push_back(sql::Filled(dialect()->drop_loaded, {*loaded_files_.insert(table).first}));
    return OpenStrictly({"", {table}});
  }
  std::optional<TableInfo> info = Describe(name);
  if (!info) return {};
  if (const estimators::Kind* kind = KindOfView(*info)) return Estimator{kind, info->name};
  return triple::OpenTable(engine_, std::move(*info));
}

DatabaseCatalog::Relation DatabaseCatalog::OpenView(TableInfo view) {
  if (const estimators::Kind* kind = KindOfView(view)) return Estimator{kind, view.name};
  const std::string definition = view.view.value_or("");
  std::vector<Token> tokens = syntax::Scan(definition);
  const std::string last = tokens.back().Unquoted();
  if (last.starts_with(kViewColumn.substr(0, kViewColumn.size() - 1)) &&
      tokens.end()[-3].kind == Token::Kind::kString) {
    if (last != kViewColumn) {
      throw Failure(Failure::Kind::kData,
                    "view " + view.name.name +
                        " is stored in a format that this release does not know; upgrade BoundSQL");
    }
    return View{view.name.schema, tokens.end()[-3].Unquoted(), true};
  }
  // Past CREATE VIEW and its own name.
  tokens.erase(tokens.begin(), tokens.begin() + 3);
  const bool is_rewritten = definition.find(sql::kResultMark) != std::string::npos;
  if (!is_rewritten && MayNeedRewriting(tokens)) return View{view.name.schema, definition};
  view.columns = engine_.DescribeQuery(sql::SelectAll(view.name));
  return triple::OpenTable(engine_, std::move(view));
}

void DatabaseCatalog::GuessKeys(triple::Table& table) {
  Columns candidates;
  Definitions unique;
  for (const ColumnInfo& info : table.columns) {
    if (!key_candidates_.contains(syntax::FoldName(info.name)) || table.IsUncertain(info.name) ||
        (info.order.type && info.order.type->kind == Type::Kind::kOther))
      continue;
    ExprNode distinct = *AggregateCall("count", {candidates.emplace_back(triple::ColumnOf(info))});
    distinct.distinct = true;
    Define(unique, info.name, Eq(Expr(distinct), CountRows()));
  }
  if (candidates.empty()) return;
  const Plan sample =
      Aggregate(Sort(Scan(table.info.name, candidates), {}, kRowsSampledForKeys), {}, unique);
  const std::vector<Value> row = Fetch(engine_, sample).at(0);
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == Value(std::int64_t{1})) table.likely_keys.push_back({candidates[i]->name});
  }
}

// A column without NULL needs far less SQL. Rows that are declared missing have not been held to
// a strict engine's constraints.
triple::Table DatabaseCatalog::WithConstraints(triple::Table table) {
  const TableName& name = table.info.name;
  // DuckDB takes a name such as "sales.csv" for a file too.
  const bool may_be_file =
      name.schema == sql::kAsWritten || name.name.find('.') != std::string::npos;
  if (dialect() == nullptr || ignores_constraints_ || may_be_file || LacksRows(name)) return table;
  const auto [required, is_new] = required_columns_.try_emplace({name.schema, name.name});
  if (is_new) required->second = AskCatalog(engine_, dialect()->required_columns, name);
  for (ColumnInfo& column : table.info.columns)
    column.not_null = column.not_null || std::ranges::count(required->second, Row{column.name}) > 0;
  return table;
}

std::optional<triple::Table> DatabaseCatalog::FindTable(const syntax::TableName& name) {
  const auto* table = std::get_if<triple::Table>(&Lookup(name));
  return table == nullptr ? std::nullopt : std::optional(*table);
}

std::variant<std::monostate, BaseTable, View> DatabaseCatalog::Find(const syntax::TableName& name) {
  Relation& relation = Lookup(name);
  if (auto* table = std::get_if<triple::Table>(&relation)) {
    if (table->info.unique_keys.empty() && table->likely_keys.empty() && !table->info.view &&
        !table->info.is_virtual)
      GuessKeys(*table);
    BaseTable base = triple::ReadTable(WithConstraints(*table));
    base.plain = base.plain && !loaded_files_.contains(table->info.name.name);
    if (base.plain && MayBeVolatile(table->info.view.value_or(""))) {
      PlanNode scan = *base.plan;
      scan.is_volatile = true;
      base.plan = MakePlan(scan);
    }
    if (!ignores_missing_rows_ && LacksRows(table->info.name)) {
      has_read_missing_rows_ = true;
      missing_rows::AddMissingRows(base, DeclaredOn(*table), surroundings());
    }
    return base;
  }
  if (const auto* view = std::get_if<View>(&relation)) return *view;
  if (const auto* estimator = std::get_if<Estimator>(&relation)) {
    RequireRows();
    return estimator->kind->open(estimator->name, surroundings());
  }
  return {};
}

void DatabaseCatalog::RequireRows() const {
  if (!has_rows_)
    throw Failure(
        Failure::Kind::kUnsupported,
        "to rewrite this takes the data as the earlier statements leave it; run those first");
}

std::vector<std::string> DatabaseCatalog::TableNames() {
  std::vector<std::string> names;
  for (const RelationName& relation : engine_.ListRelations(false))
    names.push_back(relation.name.name);
  return names;
}

std::optional<Columns> DatabaseCatalog::DescribeQuery(const std::string& select) {
  Columns columns;
  try {
    for (const ColumnInfo& column : engine_.DescribeQuery(select))
      columns.push_back(column.order.type ? triple::ColumnOf(column)
                                          : NewColumn(column.name, column.order));
  } catch (const Failure&) {
    return std::nullopt;
  }
  return columns;
}

Plan DatabaseCatalog::ApplyLens(const LensCall& call) {
  if (call.variables.empty()) return lenses::Apply(call);
  if (dialect() != nullptr) RequireRows();
  return lenses::Resolve(call, engine_, ForFormulas().surroundings());
}

DatabaseCatalog& DatabaseCatalog::ForFormulas() {
  if (dialect() == nullptr) return *this;
  if (!calculator_) {
    calculator_ = OpenSqlite(":memory:", false);
    for_formulas_ =
        std::make_unique<DatabaseCatalog>(*calculator_, workspace_, settings_, cleanup_);
  }
  return *for_formulas_;
}

}  // namespace boundsql::core

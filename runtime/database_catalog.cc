#include "runtime/database_catalog.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/lenses/lenses.h"
#include "encodings/missing_rows/source.h"
#include "encodings/triple/storage.h"
#include "grammar/strict_tokens.h"
#include "rewriter/bind/text.h"
#include "rewriter/normalize/lower.h"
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

constexpr std::array<std::pair<const char*, const char*>, 5> kOwnPhrases = {{{"REPAIR", "KEY"},
                                                                             {"PICK", "TUPLES"},
                                                                             {"IMPUTE", "("},
                                                                             {"WITH", "VARIABLES"},
                                                                             {"EXPLAIN", "DOUBT"}}};

bool LooksLikePath(const std::string& text) {
  std::string folded = syntax::FoldName(text);
  if (folded.ends_with(".gz")) folded.resize(folded.rfind('.'));
  return folded.ends_with(".csv") || folded.ends_with(".tsv") || folded.ends_with(".txt");
}

// Whether the two tokens, in this order, can be something that no engine knows.
bool MayBeUnknownToAll(const Token& first, const Token& second) {
  if (first.kind == Token::Kind::kAlgebra || second.kind == Token::Kind::kAlgebra || first.Is("δ"))
    return true;
  for (const auto& [one, other] : kOwnPhrases) {
    if (first.Is(one) && second.Is(other)) return true;
  }
  const std::string name =
      second.Is("(") && first.CanBeName() ? syntax::FoldName(first.Unquoted()) : "";
  return IsOwnFunction(name) && !IsSpread(name);
}

// The same for SQLite.
bool MayBeOwnSyntax(const Token& first, const Token& second) {
  if (MayBeUnknownToAll(first, second) || second.kind == Token::Kind::kFile) return true;
  if (second.Is("(")) return first.CanBeName() && IsSpread(syntax::FoldName(first.Unquoted()));
  if (second.kind == Token::Kind::kString) {
    return first.Is("FROM") || first.Is("JOIN") || first.Is("IN") ||
           LooksLikePath(second.Unquoted());
  }
  const bool is_set_operator = first.Is("EXCEPT") || first.Is("INTERSECT");
  return (is_set_operator && second.Is("ALL")) ||
         ((is_set_operator || first.Is("UNION")) && second.Is("DISTINCT"));
}

}  // namespace

bool IsOwnTable(Engine& engine, const TableName& table) {
  return table.name == missing_rows::kDeclarationsTable ||
         table.name == missing_rows::kRangesTable || triple::IsOwnTable(engine, table);
}

std::set<std::string> DatabaseCatalog::NamesIn(const std::vector<Token>& tokens) {
  std::set<std::string> names;
  for (const Token& token : tokens) {
    if (token.CanBeName()) names.insert(syntax::FoldName(token.Unquoted()));
  }
  return names;
}

const std::vector<RelationName>& DatabaseCatalog::Suspects() {
  if (suspects_) return *suspects_;
  std::vector<RelationName> suspects;
  for (RelationName& relation : engine_.ListRelations(true)) {
    const auto& [schema, name] = relation.name;
    // Another program may have rebuilt the table without its mark.
    if (!relation.is_view && name.ends_with(triple::kSideSuffix))
      suspects.push_back({{schema, name.substr(0, name.size() - triple::kSideSuffix.size())}});
    if (name == missing_rows::kDeclarationsTable) FindTablesThatLackRows(schema);
    suspects.push_back(std::move(relation));
  }
  for (const TableName& table : lacking_rows_) suspects.push_back({table});
  return suspects_.emplace(std::move(suspects));
}

bool DatabaseCatalog::MayNeedRewriting(const std::vector<Token>& tokens) {
  return std::ranges::adjacent_find(
             tokens, dialect() == nullptr ? MayBeOwnSyntax : MayBeUnknownToAll) != tokens.end() ||
         NamesUncertainData(tokens);
}

bool DatabaseCatalog::NamesUncertainData(const std::vector<Token>& tokens) {
  if (dialect() != nullptr) {
    return std::ranges::any_of(syntax::PossibleTables(tokens), [&](const syntax::TableName& name) {
      if (name.name.quote == '\'' && !LooksLikePath(name.name.text) &&
          !name.name.text.starts_with("read_") && !dialect()->reads_files)
        return false;
      const Relation& relation = Lookup(name);
      const auto* table = std::get_if<triple::Table>(&relation);
      return table == nullptr
                 ? relation.index() != 0
                 : table->form != triple::Table::Form::kPlain ||
                       loaded_files_.contains(table->info.name.name) || LacksRows(table->info.name);
    });
  }
  if (Suspects().empty()) return false;
  const std::set<std::string> names = NamesIn(tokens);
  return std::ranges::any_of(Suspects(), [&](const RelationName& suspect) {
    if (!names.contains(syntax::FoldName(suspect.name.name))) return false;
    try {
      const Relation& relation = Lookup({suspect.name.schema, {suspect.name.name}});
      const auto* table = std::get_if<triple::Table>(&relation);
      return table != nullptr
                 ? table->form != triple::Table::Form::kPlain || LacksRows(table->info.name)
                 : relation.index() != 0;
    } catch (const Failure&) {
      // The name may be a column's. If it is not, binding it will raise this again.
      return true;
    }
  });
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
  view.columns = engine_.DescribeQuery("SELECT * FROM " + sql::QuoteTable(view.name));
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

bool DatabaseCatalog::MayBeVolatile(const std::string& sql) {
  if (sql.empty()) return false;
  std::set<std::string> searched_views;
  for (std::vector<std::string> texts = {sql}; !texts.empty();) {
    const std::string text = std::move(texts.back());
    texts.pop_back();
    const std::vector<Token> tokens = syntax::Scan(text);
    const auto is_volatile_call = [&](const Token& name, const Token& next) {
      return next.Is("(") && name.CanBeName() &&
             std::ranges::any_of(std::array{0, 1, 2}, [&](int arguments) {
               return FindFunction(syntax::FoldName(name.Unquoted()), arguments) ==
                      FunctionKind::kVolatile;
             });
    };
    if (std::ranges::adjacent_find(tokens, is_volatile_call) != tokens.end()) return true;
    const std::set<std::string> names = NamesIn(tokens);
    for (const RelationName& view : Suspects()) {
      const std::string name = syntax::FoldName(view.name.name);
      if (view.is_view && names.contains(name) && searched_views.insert(name).second)
        texts.push_back(view.definition);
    }
  }
  return false;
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

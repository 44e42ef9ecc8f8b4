// CREATE TABLE ... AS, CREATE VIEW and CREATE TRIGGER.

#include <algorithm>
#include <utility>

#include "grammar/parse.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// The loaded file, if the query is just SELECT * FROM it.
std::optional<triple::Table> WholeFile(const Statement& statement, const syntax::Query& query) {
  const auto* select = std::get_if<syntax::Select>(&query.arms.front().body);
  const auto* table = select != nullptr && select->from
                          ? std::get_if<syntax::TableName>(&select->from->what)
                          : nullptr;
  const auto tokens = std::ranges::count_if(statement.text.tokens, [&](const Token& token) {
    return token.span.begin >= query.span.begin && token.span.end <= query.span.end;
  });
  if (table == nullptr || tokens != 4 || select->items.front().expr || table->name.quote != '\'')
    return std::nullopt;
  std::optional<triple::Table> file = statement.schema().FindTable(*table);
  return file && file->info.name.schema == "temp" && !file->info.view ? file : std::nullopt;
}

// Between tables that are alike, SQLite copies rows without taking them apart.
sql::Script CopyOfFile(const triple::Table& file, const TableName& name) {
  std::vector<sql::ColumnSpec> specs;
  for (const ColumnInfo& column : file.columns) specs.push_back({column.name, column.order});
  return {.setup = {sql::CreateTable(name, specs), sql::CopyRows(file.info.name, name)}};
}

Action ViewOnSqlite(const Statement& statement, const syntax::CreateAs& create,
                    const TableName& name, Binder& binder) {
  const StatementText& text = statement.text;
  if (!text.parameters.empty()) ThrowInvalid("a view allows no parameters", create.name.name.span);
  const BoundQuery query = binder.Bind(*create.query);
  if (!create.columns.empty() && create.columns.size() != query.outputs.size())
    ThrowInvalid("the view's names and its columns differ in number", create.columns.front().span);
  // Refuses now what could not be bounded later.
  if (!query.plan->Has(kEstimated)) statement.planner.Bound(query.plan);
  if (binder.IsEngineSyntax()) return AsWritten();
  return sql::Script{.setup = {sql::CreateConstantView(name, std::string(kViewColumn),
                                                       text.Spelling(text.Whole()))}};
}

sql::Script TableOnSqlite(const Statement& statement, const TableName& name,
                          const BoundQuery& query) {
  std::vector<std::string> wanted;
  for (const Column& output : query.outputs) wanted.push_back(output->name);
  // Any column of a table with bounds may get bounds later.
  const bool has_bounds =
      statement.planner.Bound(Keep(query.plan, query.outputs)).uncertain.has_value();
  triple::Table table{.info = {.name = name}};
  std::vector<sql::ColumnSpec> specs;
  for (const std::string& column :
       triple::ResultNames(wanted, std::vector(wanted.size(), has_bounds), has_bounds)) {
    // As in SQLite, a new column takes the affinity of its values, and not their collation.
    const Order order{std::max(query.outputs[specs.size()]->order.affinity, Affinity::kBlob)};
    specs.push_back({column, order});
    table.columns.push_back({column, order});
  }
  table.info.columns = table.columns;
  sql::Script script = InsertRows(statement, table, table.columns, query, false);
  script.setup.insert(script.setup.begin(), sql::CreateTable(name, specs));
  script.insertion.reset();
  return script;
}

Action CreateOnSqlite(const Statement& statement) {
  const std::optional<syntax::Parsed> parsed = ParseIfNeeded(statement);
  if (!parsed) return AsWritten();
  const auto& create = std::get<syntax::CreateAs>(parsed->statement);
  Binder plainly(statement.planner.catalog(), statement.text, *parsed);
  // A view on a file is kept by BoundSQL, which alone can load the file again.
  const bool is_plain = plainly.IsPlain() && (!create.view || plainly.IsEngineSyntax());
  const std::optional<triple::Table> file =
      is_plain && !create.view ? WholeFile(statement, *create.query) : std::nullopt;
  if (is_plain && !file) return AsWritten();
  const TableName name{create.temporary             ? "temp"
                       : create.name.schema.empty() ? "main"
                                                    : create.name.schema,
                       create.name.name.text};
  if (statement.engine().Describe(name)) {
    if (create.if_not_exists) return sql::Script{};
    ThrowInvalid("a table or view " + name.name + " already exists", create.name.name.span);
  }
  if (file) return CopyOfFile(*file, name);
  Binder binder = statement.BinderFor(*parsed);
  if (create.view) return ViewOnSqlite(statement, create, name, binder);
  return TableOnSqlite(statement, name, binder.Bind(*create.query));
}

// There a table with bounds is one in the encoding, and a view is a view of the rewritten SQL. All
// before the query stays as it is, and so may be in the engine's own syntax.
Action CreateOnTypedEngine(const Statement& statement) {
  if (!statement.MayNeedRewriting()) return AsWritten();
  const StatementText& text = statement.text;
  const auto first = text.tokens.begin();
  const auto as = first + *QueryOfCreate(text) - 1;
  const auto is = [](const char* word) {
    return [=](const Token& token) { return token.Is(word); };
  };
  const std::vector<Token> rest(as + 1, text.tokens.end());
  // It may be just the table that it replaces which has bounds.
  if (!Statement{{text.sql, rest, text.parameters, text.dialect, text.numerals}, statement.planner}
           .MayNeedRewriting())
    return AsWritten();
  statement.require_repeatable();

  const syntax::Parsed parsed = syntax::Parse(rest);
  const auto* query = std::get_if<syntax::QueryPtr>(&parsed.statement);
  if (query == nullptr) ThrowInvalid("a query must follow AS", as->span);
  const auto list = std::find_if(first, as, is("("));
  if (list != as && !list[-1].IsAny({"WITH", "BY", "OPTIONS", "TBLPROPERTIES"}))
    ThrowInvalid("these columns come with their bounds, so name them in the query", list->span);
  // The engine keeps the SQL of a view, also of a materialized one.
  const bool is_view = std::any_of(first, as, is("VIEW"));
  const bool is_live = is_view && std::none_of(first, as, is("MATERIALIZED"));
  BindOptions options = statement.OptionsFor(parsed);
  options.ignores_constraints = is_view;
  BindingCatalog& catalog = statement.planner.CatalogWith(options);
  const BoundQuery bound = Binder(catalog, text, parsed).Bind(**query);
  if (is_view && !statement.schema().files().empty())
    statement.RefuseOnThisEngine("a view of a file", (*query)->span);
  // Its SQL would have constants that a refresh or a new declaration leaves behind.
  if (is_live && (bound.plan->Has(kEstimated) || catalog.has_read_missing_rows()))
    statement.RefuseOnThisEngine("a view of an estimator or of missing rows", (*query)->span);
  sql::Script script =
      statement.planner.Print(bound, is_view ? sql::Staging() : statement.planner.Staging());
  script.setup.push_back(text.Spelling({first->span.begin, as->span.end}) + "\n" +
                         std::exchange(script.main, ""));
  return script;
}

}  // namespace

std::optional<std::size_t> QueryOfCreate(const StatementText& text) {
  bool has_rows = false;
  int depth = 0;
  for (std::size_t at = 1; at + 1 < text.tokens.size(); ++at) {
    const Token& token = text.tokens[at];
    if (!has_rows && token.IsAny({"TRIGGER", "INDEX", "FUNCTION", "PROCEDURE", "MACRO", "RULE"}))
      break;
    has_rows = has_rows || (depth == 0 && token.IsAny({"TABLE", "VIEW"}));
    depth += token.Is("(") ? 1 : token.Is(")") ? -1 : 0;
    if (depth == 0 && token.Is("AS")) return has_rows ? std::optional(at + 1) : std::nullopt;
  }
  return std::nullopt;
}

Action PlanCreateAs(const Statement& statement) {
  return statement.is_typed() ? CreateOnTypedEngine(statement) : CreateOnSqlite(statement);
}

Action PlanCreate(const Statement& statement) {
  const bool is_trigger = statement.TokenIs(1, "TRIGGER") || statement.TokenIs(2, "TRIGGER");
  // SQLite would run it on the guesses alone.
  if (is_trigger && !statement.is_typed() && statement.schema().routes().NamesDoubt(statement.text))
    ThrowUnsupported("CREATE TRIGGER", statement.text.tokens[1].span);
  return AsWritten();
}

}  // namespace boundsql::core

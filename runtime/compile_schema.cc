// CREATE, DROP and ALTER, where they touch bounds.

#include <algorithm>

#include "encodings/triple/guards.h"
#include "encodings/triple/storage.h"
#include "runtime/compiler.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {

// The loaded file, if the query is just SELECT * FROM it.
std::optional<triple::Table> Compiler::WholeFile(const syntax::CreateAs& create) {
  const auto* select = std::get_if<syntax::Select>(&create.query->arms.front().body);
  const auto* table = select != nullptr && select->from
                          ? std::get_if<syntax::TableName>(&select->from->what)
                          : nullptr;
  const auto tokens = std::ranges::count_if(text_.tokens, [&](const syntax::Token& token) {
    return token.span.begin >= create.query->span.begin && token.span.end <= create.query->span.end;
  });
  if (table == nullptr || tokens != 4 || select->items.front().expr || table->name.quote != '\'')
    return std::nullopt;
  std::optional<triple::Table> file = catalog_.FindTable(*table);
  return file && file->info.name.schema == "temp" && !file->info.view ? file : std::nullopt;
}

std::optional<sql::Script> Compiler::CompileCreate(const syntax::CreateAs& create, Binder& binder) {
  // A view on a file is kept by BoundSQL, which alone can load the file again.
  const bool is_plain = binder.IsPlain() && (!create.view || binder.IsEngineSyntax());
  const std::optional<triple::Table> file =
      is_plain && !create.view ? WholeFile(create) : std::nullopt;
  if (is_plain && !file) return std::nullopt;
  const TableName name{create.temporary             ? "temp"
                       : create.name.schema.empty() ? "main"
                                                    : create.name.schema,
                       create.name.name.text};
  if (engine_.Describe(name)) {
    if (create.if_not_exists) return sql::Script{};
    ThrowInvalid("a table or view " + name.name + " already exists", create.name.name.span);
  }
  if (file) {
    // Between tables that are alike, SQLite copies rows without taking them apart.
    std::vector<sql::ColumnSpec> specs;
    for (const ColumnInfo& column : file->columns) specs.push_back({column.name, column.order});
    return sql::Script{
        .setup = {sql::CreateTable(name, specs), sql::CopyRows(file->info.name, name)}};
  }
  if (create.view && !text_.parameters.empty())
    ThrowInvalid("a view allows no parameters", create.name.name.span);
  const BoundQuery query = binder.Bind(*create.query);
  if (create.view) {
    if (!create.columns.empty() && create.columns.size() != query.outputs.size()) {
      ThrowInvalid("the view's names and its columns differ in number",
                   create.columns.front().span);
    }
    // Refuses now what could not be bounded later.
    if (!query.plan->Has(kEstimated)) Bound(query.plan);
    if (binder.IsEngineSyntax()) return std::nullopt;
    return sql::Script{.setup = {sql::CreateConstantView(name, std::string(kViewColumn),
                                                         text_.Spelling(text_.Whole()))}};
  }

  std::vector<std::string> wanted;
  for (const Column& output : query.outputs) wanted.push_back(output->name);
  // Any column of a table with bounds may get bounds later.
  const bool has_bounds = Bound(Keep(query.plan, query.outputs)).uncertain.has_value();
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
  sql::Script script = InsertRows(table, table.columns, query, false);
  script.setup.insert(script.setup.begin(), sql::CreateTable(name, specs));
  script.insertion.reset();
  return script;
}

syntax::TableName Compiler::TableNameAt(std::size_t& position) const {
  const std::vector<syntax::Token>& tokens = text_.tokens;
  syntax::TableName name;
  if (TokenIs(position + 1, ".")) {
    name.schema = tokens[position].Unquoted();
    position += 2;
  }
  if (position < tokens.size()) name.name = {tokens[position].Unquoted(), tokens[position].span};
  ++position;
  return name;
}

std::optional<sql::Script> Compiler::CompileSchemaChange() {
  const bool on_table = TokenIs(1, "TABLE");
  if (TokenIs(0, "ALTER") && on_table) return CompileAlter();
  if (TokenIs(0, "DROP") && (on_table || TokenIs(1, "VIEW"))) return CompileDrop();
  const bool creates_trigger =
      TokenIs(0, "CREATE") && (TokenIs(1, "TRIGGER") || TokenIs(2, "TRIGGER"));
  // The engine would run it on the guesses alone.
  if (creates_trigger && catalog_.NamesUncertainData(text_.tokens))
    ThrowUnsupported("CREATE TRIGGER", text_.tokens[1].span);
  return std::nullopt;
}

std::optional<sql::Script> Compiler::CompileDrop() {
  std::size_t position = TokenIs(2, "IF") && TokenIs(3, "EXISTS") ? 4 : 2;
  const syntax::TableName name = TableNameAt(position);
  const std::optional<TableInfo> table = engine_.Describe({name.schema, name.name.text});
  if (const estimators::Kind* kind = table ? KindOfView(*table) : nullptr;
      table && kind != nullptr && position + 1 >= text_.tokens.size())
    return sql::Script{.setup = kind->Drop(engine_, table->name)};
  if (!TokenIs(1, "TABLE")) return std::nullopt;
  std::vector<std::string> steps =
      table ? triple::AfterDrop(engine_, table->name) : std::vector<std::string>();
  // Declarations outlive a table that another program drops.
  const TableName dropped =
      table ? table->name : TableName{name.schema.empty() ? "main" : name.schema, name.name.text};
  if ((table || TokenIs(2, "IF")) &&
      std::ranges::count(catalog_.SchemasWithMissingRows(), dropped.schema) > 0)
    steps = Concat(steps, missing_rows::AfterDrop(engine_, dropped));
  if (steps.empty()) return std::nullopt;
  return sql::Script{.setup = Concat({text_.Spelling(text_.Whole())}, steps)};
}

// `action` and `position` are those of the token RENAME, ADD or DROP, and of what it acts on.
std::vector<std::string> Compiler::AlterMissingRows(const triple::Table& table, std::size_t action,
                                                    std::size_t position) {
  const TableName& name = table.info.name;
  if (!catalog_.LacksRows(name) || TokenIs(action, "ADD")) return {};
  const std::vector<syntax::Token>& tokens = text_.tokens;
  if (TokenIs(position, "TO"))
    return missing_rows::AfterRename(name, tokens[position + 1].Unquoted());
  const std::string column = tokens[position].Unquoted();
  if (TokenIs(action, "RENAME"))
    return missing_rows::AfterRenameColumn(name, column, tokens[position + 2].Unquoted());
  const std::shared_ptr<missing_rows::Declared> declared = catalog_.DeclaredOn(table);
  for (std::size_t i = 0; i < declared->columns.size(); ++i) {
    const missing_rows::Declaration* const user =
        syntax::SameName(declared->columns[i]->name, column) ? declared->FirstNaming(i) : nullptr;
    if (user != nullptr)
      ThrowInvalid("the missing rows " + user->name + " name this column; drop them first",
                   tokens[position].span);
  }
  return {};
}

std::optional<sql::Script> Compiler::CompileAlter() {
  std::size_t position = 2;
  const syntax::TableName name = TableNameAt(position);
  const std::optional<triple::Table> table = catalog_.FindTable(name);
  if (!table || !EngineAccepts()) return std::nullopt;
  const bool stored = table->form == triple::Table::Form::kStored;
  const std::vector<syntax::Token>& tokens = text_.tokens;
  const std::size_t action_at = position++;
  const syntax::Token& action = tokens[action_at];
  if (TokenIs(position, "COLUMN")) ++position;
  const ColumnInfo* column = table->info.Find(tokens[position].Unquoted());

  std::vector<std::string> steps;
  TableName altered = table->info.name;
  if (action.Is("RENAME") && TokenIs(position, "TO")) {
    altered.name = tokens[position + 1].Unquoted();
    if (stored) steps = triple::AfterRename(*table, altered.name);
  } else if (action.Is("RENAME") && column != nullptr && column->name != triple::kLink) {
    steps = triple::AfterRenameColumn(*table, column->name, tokens[position + 2].Unquoted());
  } else if (!action.Is("ADD") && column != nullptr &&
             (table->IsUncertain(column->name) || column->name == triple::kLink)) {
    throw Failure(Failure::Kind::kUnsupported,
                  "dropping or renaming this column is not supported; CREATE TABLE ... AS SELECT "
                  "can leave it out",
                  tokens[position].span);
  } else if (table->form != triple::Table::Form::kPlain &&
             std::ranges::any_of(tokens,
                                 [](const syntax::Token& token) { return token.Is("AS"); })) {
    ThrowUnsupported("a generated column", tokens[position].span);
  } else if (stored) {
    // An exact column is added to, or dropped from, the side table in the same words.
    steps = {sql::AlterTable(triple::SideTable(table->info.name),
                             text_.Spelling({action.span.begin, text_.Whole().end}))};
  }
  steps = Concat(steps, AlterMissingRows(*table, action_at, position));
  if (steps.empty()) return std::nullopt;
  sql::Script script;
  if (stored) triple::BeginWrite(*table, script.setup);
  script.setup = Concat(Concat(script.setup, {text_.Spelling(text_.Whole())}), steps);
  if (stored) triple::EndWrite(altered, script.setup);
  return script;
}

}  // namespace boundsql::core

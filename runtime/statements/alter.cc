// ALTER TABLE. The bounds of a column are renamed and dropped with it.

#include <algorithm>

#include "encodings/registry.h"
#include "encodings/triple/guards.h"
#include "encodings/triple/storage.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

using syntax::Token;

// `action` and `position` are those of the token RENAME, ADD or DROP, and of what it acts on.
Statements AlterDeclarations(const Statement& statement, const triple::Table& table,
                             std::size_t action, std::size_t position) {
  const TableName& name = table.info.name;
  MissingRowsIndex& index = statement.schema().missing_rows();
  if (!index.LacksRows(name) || statement.TokenIs(action, "ADD")) return {};
  const std::vector<Token>& tokens = statement.text.tokens;
  if (statement.TokenIs(position, "TO"))
    return missing_rows::AfterRename(name, tokens[position + 1].Unquoted());
  const std::string column = tokens[position].Unquoted();
  if (statement.TokenIs(action, "RENAME"))
    return missing_rows::AfterRenameColumn(name, column, tokens[position + 2].Unquoted());
  const std::shared_ptr<missing_rows::Declared> declared = index.DeclaredOn(table);
  for (std::size_t i = 0; i < declared->columns.size(); ++i) {
    const missing_rows::Declaration* const user =
        syntax::SameName(declared->columns[i]->name, column) ? declared->FirstNaming(i) : nullptr;
    if (user != nullptr)
      ThrowInvalid("the missing rows " + user->name + " name this column; drop them first",
                   tokens[position].span);
  }
  return {};
}

Action AlterOnSqlite(const Statement& statement) {
  const StatementText& text = statement.text;
  std::size_t position = 2;
  const syntax::TableName name = statement.TableNameAt(position);
  const std::optional<triple::Table> table = statement.schema().FindTable(name);
  if (!table || !statement.EngineAccepts()) return AsWritten();
  const bool stored = table->form == triple::Table::Form::kStored;
  const std::vector<Token>& tokens = text.tokens;
  const std::size_t action_at = position++;
  const Token& action = tokens[action_at];
  if (statement.TokenIs(position, "COLUMN")) ++position;
  const ColumnInfo* column = table->info.Find(tokens[position].Unquoted());

  Statements steps;
  TableName altered = table->info.name;
  if (action.Is("RENAME") && statement.TokenIs(position, "TO")) {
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
             std::ranges::any_of(tokens, [](const Token& token) { return token.Is("AS"); })) {
    ThrowUnsupported("a generated column", tokens[position].span);
  } else if (stored) {
    // An exact column is added to, or dropped from, the side table in the same words.
    steps = {sql::AlterTable(triple::SideTable(table->info.name),
                             text.Spelling({action.span.begin, text.Whole().end}))};
  }
  steps = Concat(steps, AlterDeclarations(statement, *table, action_at, position));
  if (steps.empty()) return AsWritten();
  sql::Script script;
  if (stored) triple::BeginWrite(*table, script.setup);
  script.setup = Concat(Concat(script.setup, {text.Spelling(text.Whole())}), steps);
  if (stored) triple::EndWrite(altered, script.setup);
  return script;
}

// `rest` is the column, and for RENAME then TO and its new name.
sql::Script RenameOrDrop(const sql::Dialect& dialect, const triple::Table& table,
                         const std::vector<Token>& rest) {
  const std::string old_name = rest.front().Unquoted();
  const bool folds = dialect.folds_names && rest.back().kind == Token::Kind::kWord;
  const std::string new_name = folds ? syntax::FoldName(rest.back().text) : rest.back().Unquoted();
  if (new_name.size() + std::string_view(triple::kHigh).size() > dialect.longest_name)
    ThrowInvalid("this name leaves no room for those of its bounds", rest.back().span);
  sql::Script script;
  for (const char* suffix : {"", triple::kLow, triple::kHigh, triple::kNull}) {
    if (const ColumnInfo* const part = table.info.Find(old_name + suffix))
      script.setup.push_back(
          rest.size() > 1
              ? sql::strict::RenameColumn(dialect, table.info.name, part->name, new_name + suffix)
              : sql::strict::DropColumn(dialect, table.info.name, part->name));
  }
  return script;
}

Action AlterOnTypedEngine(const Statement& statement) {
  const std::vector<Token>& tokens = statement.text.tokens;
  Schema& schema = statement.schema();
  const auto verb = std::ranges::find_if(tokens.begin() + 1, tokens.end(), [](const Token& token) {
    return token.IsAny({"RENAME", "DROP", "ALTER", "CHANGE"}) ||
           (token.Is("SCHEMA") && (&token)[-1].Is("SET"));
  });
  if (verb == tokens.end()) return AsWritten();
  const std::vector<syntax::TableName> names = statement.NamedAfterVerb(verb - tokens.begin());
  if (names.empty()) return AsWritten();
  if (const auto view = schema.DescribeIfWhole(names.front()); view && KindOfView(*view) != nullptr)
    ThrowInvalid(view->name.name + " would lose its tables; drop it, and make it again",
                 verb->span);
  const std::optional<triple::Table> table =
      statement.TokenIs(1, "VIEW") ? std::nullopt : schema.FindTable(names.front());
  if (!table) return AsWritten();
  if (schema.missing_rows().LacksRows(table->info.name))
    ThrowInvalid("rows are declared missing from " + table->info.name.name + "; drop those first",
                 verb->span);
  if (verb->Is("SCHEMA")) return AsWritten();
  std::vector<Token> rest(verb + 1, tokens.end());
  std::erase_if(rest, [](const Token& token) { return token.IsAny({"COLUMN", ";"}); });
  const auto uncertain = std::ranges::find_if(rest, [&](const Token& token) {
    const ColumnInfo* const column = FindColumn(table->columns, token.Unquoted());
    return column != nullptr && table->IsUncertain(column->name);
  });
  if (uncertain == rest.end()) return AsWritten();
  const bool renames = verb->Is("RENAME") && rest.size() == 3;
  if (uncertain != rest.begin() || !(renames || (verb->Is("DROP") && rest.size() == 1)))
    statement.RefuseOnThisEngine("any ALTER of a column with bounds but a single RENAME or DROP",
                                 uncertain->span);
  return RenameOrDrop(*statement.text.dialect, *table, rest);
}

}  // namespace

Action PlanAlter(const Statement& statement) {
  const bool is_table = statement.TokenIs(1, "TABLE");
  if (!statement.is_typed()) return is_table ? AlterOnSqlite(statement) : AsWritten();
  return is_table || statement.TokenIs(1, "VIEW") ? AlterOnTypedEngine(statement) : AsWritten();
}

}  // namespace boundsql::core

// Statements for an engine with strict types. There a table with bounds is one in the encoding, and
// a view is a view of the rewritten SQL.

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "encodings/triple/layout.h"
#include "grammar/parse.h"
#include "grammar/strict_tokens.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/compiler.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {

using syntax::Token;

namespace {

// The tables or views of an ALTER or a DROP.
std::vector<syntax::TableName> NamedAfterVerb(std::vector<Token> tokens) {
  std::erase_if(tokens, [](const Token& token) { return token.Is("IF") || token.Is("EXISTS"); });
  tokens[1].text = "TABLE";
  return syntax::PossibleTables(tokens);
}

// A view that has lost its table can still be dropped.
std::optional<TableInfo> DescribeIfWhole(DatabaseCatalog& catalog,
                                         const syntax::TableName& name) try {
  return catalog.Describe(name);
} catch (const Failure&) {
  return std::nullopt;
}

// The grammar would take ONLY for a table, and the table for its alias.
syntax::Parsed ParseStrictly(const std::vector<Token>& tokens) {
  const auto only = std::ranges::adjacent_find(tokens, [](const Token& first, const Token& next) {
    return first.Is("ONLY") && (next.CanBeName() || next.Is("("));
  });
  if (only != tokens.end() && only != tokens.begin() && !only[-1].Is("AS") && !only[-1].Is("."))
    ThrowUnsupported("ONLY", only->span);
  return syntax::Parse(tokens);
}

}  // namespace

void Compiler::RefuseOnThisEngine(const std::string& what, Span span) const {
  throw Failure(Failure::Kind::kUnsupported,
                absl::StrCat(what, " is not supported on ", engine_.dialect()->name), span);
}

std::optional<sql::Script> Compiler::CompileStrictly() {
  const std::vector<Token>& tokens = text_.tokens;
  if (TokenIs(0, "SET")) {
    if (tokens.size() < 2 || !Settings::Has(tokens[1].Unquoted())) return std::nullopt;
    return CompileParsed(syntax::Parse(tokens));
  }
  if (TokenIs(0, "ALTER")) return AlterStrictly();
  if (TokenIs(0, "DROP")) return DropStrictly();
  if (TokenIs(0, "TRUNCATE") || TokenIs(0, "DESCRIBE")) return std::nullopt;
  if (TokenIs(0, "CREATE")) return CreateStrictly();
  // It moves the columns of the encoding as they are.
  if (TokenIs(0, "COPY") && !TokenIs(1, "(")) return std::nullopt;
  if (!catalog_.MayNeedRewriting(tokens)) {
    RefuseHiddenTables();
    return std::nullopt;
  }
  return CompileParsed(ParseStrictly(tokens));
}

// An estimator goes with its view, and declarations go with their table.
std::optional<sql::Script> Compiler::DropStrictly() {
  if (!TokenIs(1, "TABLE") && !TokenIs(1, "VIEW")) return std::nullopt;
  Statements after;
  for (const syntax::TableName& name : NamedAfterVerb(text_.tokens)) {
    if (const TableName table = catalog_.Resolved(name); catalog_.LacksRows(table))
      after = Concat(after, missing_rows::AfterDrop(engine_, InItsSchema(engine_, table)));
    const std::optional<TableInfo> view =
        TokenIs(1, "VIEW") ? DescribeIfWhole(catalog_, name) : std::nullopt;
    if (const estimators::Kind* kind = view ? KindOfView(*view) : nullptr)
      after = Concat(after, kind->DropParts(engine_, view->name));
  }
  if (after.empty()) return std::nullopt;
  return sql::Script{.setup = Concat({text_.Spelling(text_.Whole())}, after)};
}

// The engine would give the guesses of such a table as exact.
void Compiler::RefuseHiddenTables() {
  if (!syntax::MayHideTables(text_.sql, text_.tokens)) return;
  const std::set<std::string> words = absl::StrSplit(
      syntax::FoldName(text_.sql), absl::ByAnyChar(" \t\r\n\"'`()[],.:;/*"), absl::SkipEmpty());
  for (const RelationName& relation : engine_.ListRelations(false)) {
    const auto& [schema, name] = relation.name;
    if (!words.contains(syntax::FoldName(name))) continue;
    const std::optional<triple::Table> table = catalog_.FindTable({schema, {name, {}, '"'}});
    if (table &&
        (table->form != triple::Table::Form::kPlain || catalog_.LacksRows(table->info.name)))
      ThrowInvalid("this may read " + name + ", which has bounds, in syntax that BoundSQL lacks",
                   text_.Whole());
  }
}

// The bounds of a column are renamed and dropped with it.
std::optional<sql::Script> Compiler::AlterStrictly() {
  const std::vector<Token>& tokens = text_.tokens;
  const auto verb = std::ranges::find_if(tokens.begin() + 1, tokens.end(), [](const Token& token) {
    return token.Is("RENAME") || token.Is("DROP") || token.Is("ALTER") || token.Is("CHANGE") ||
           (token.Is("SCHEMA") && (&token)[-1].Is("SET"));
  });
  if ((!TokenIs(1, "TABLE") && !TokenIs(1, "VIEW")) || verb == tokens.end()) return std::nullopt;
  const std::vector<syntax::TableName> names = NamedAfterVerb({tokens.begin(), verb});
  if (const auto view = names.empty() ? std::nullopt : DescribeIfWhole(catalog_, names.front());
      view && KindOfView(*view) != nullptr)
    ThrowInvalid(view->name.name + " would lose its tables; drop it, and make it again",
                 verb->span);
  const std::optional<triple::Table> table =
      names.empty() || TokenIs(1, "VIEW") ? std::nullopt : catalog_.FindTable(names.front());
  if (!table) return std::nullopt;
  if (catalog_.LacksRows(table->info.name))
    ThrowInvalid("rows are declared missing from " + table->info.name.name + "; drop those first",
                 verb->span);
  if (verb->Is("SCHEMA")) return std::nullopt;
  std::vector<Token> rest(verb + 1, tokens.end());
  std::erase_if(rest, [](const Token& token) { return token.Is("COLUMN") || token.Is(";"); });
  const auto uncertain = std::ranges::find_if(rest, [&](const Token& token) {
    const ColumnInfo* const column = FindColumn(table->columns, token.Unquoted());
    return column != nullptr && table->IsUncertain(column->name);
  });
  if (uncertain == rest.end()) return std::nullopt;
  const bool renames = verb->Is("RENAME") && rest.size() == 3;
  if (uncertain != rest.begin() || !(renames || (verb->Is("DROP") && rest.size() == 1)))
    RefuseOnThisEngine("any ALTER of a column with bounds but a single RENAME or DROP",
                       uncertain->span);

  const sql::Dialect& dialect = *engine_.dialect();
  const std::string old_name = rest.front().Unquoted();
  const bool folds = dialect.folds_names && rest.back().kind == Token::Kind::kWord;
  const std::string new_name = folds ? syntax::FoldName(rest.back().text) : rest.back().Unquoted();
  if (new_name.size() + std::string_view(triple::kHigh).size() > dialect.longest_name)
    ThrowInvalid("this name leaves no room for those of its bounds", rest.back().span);
  sql::Script script;
  for (const char* suffix : {"", triple::kLow, triple::kHigh, triple::kNull}) {
    if (const ColumnInfo* const part = table->info.Find(old_name + suffix))
      script.setup.push_back(
          renames
              ? sql::strict::RenameColumn(dialect, table->info.name, part->name, new_name + suffix)
              : sql::strict::DropColumn(dialect, table->info.name, part->name));
  }
  return script;
}

// All before the query stays as it is, and so may be in the engine's own syntax.
std::optional<sql::Script> Compiler::CreateStrictly() {
  const std::vector<Token>& tokens = text_.tokens;
  const auto is = [](const char* word) {
    return [=](const Token& token) { return token.Is(word); };
  };
  int depth = 0;
  const auto as = std::ranges::find_if(tokens, [&](const Token& token) {
    depth += token.Is("(") ? 1 : token.Is(")") ? -1 : 0;
    return depth == 0 && token.Is("AS");
  });
  const bool is_view = std::any_of(tokens.begin(), as, is("VIEW")) &&
                       std::none_of(tokens.begin(), as, is("MATERIALIZED"));
  const bool has_rows =
      std::any_of(tokens.begin(), as, is("VIEW")) || std::any_of(tokens.begin(), as, is("TABLE"));
  if (as == tokens.end() || !has_rows) return std::nullopt;
  const std::vector<Token> rest(as + 1, tokens.end());
  if (!catalog_.MayNeedRewriting(rest)) {
    RefuseHiddenTables();
    return std::nullopt;
  }

  const syntax::Parsed parsed = ParseStrictly(rest);
  const auto* query = std::get_if<syntax::QueryPtr>(&parsed.statement);
  if (query == nullptr) ThrowInvalid("a query must follow AS", as->span);
  const auto list = std::find_if(tokens.begin(), as, is("("));
  if (list != as && !list[-1].Is("WITH") && !list[-1].Is("BY") && !list[-1].Is("OPTIONS") &&
      !list[-1].Is("TBLPROPERTIES"))
    ThrowInvalid("these columns come with their bounds, so name them in the query", list->span);
  Binder binder(catalog_, text_, parsed);
  if (parsed.tables.size() > 2) catalog_.GuessKeysAmong(rest);
  if (is_view) catalog_.IgnoreConstraints();
  const BoundQuery bound = binder.Bind(**query);
  if (is_view && catalog_.has_loaded_files())
    RefuseOnThisEngine("a view of a file", (*query)->span);
  // Its SQL would have constants that a refresh or a new declaration leaves behind.
  if (is_view && (bound.plan->Has(kEstimated) || catalog_.has_read_missing_rows()))
    RefuseOnThisEngine("a view of an estimator or of missing rows", (*query)->span);
  if (is_view) options_.staging.when = sql::Staging::When::kNever;
  sql::Script script = CompileQuery(bound);
  script.setup.push_back(text_.Spelling({tokens.front().span.begin, as->span.end}) + "\n" +
                         std::exchange(script.main, ""));
  return script;
}

}  // namespace boundsql::core

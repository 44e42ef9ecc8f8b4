#include "encodings/triple/computed_columns.h"

#include <algorithm>
#include <span>

#include "absl/strings/match.h"
#include "grammar/scanner.h"

namespace boundsql::core::triple {
namespace {

using syntax::Token;
using Tokens = std::span<const Token>;

// The columns that the expression names. A function or a type may have a column's name too.
std::vector<std::string> InputsOf(Tokens expression, const TableInfo& table) {
  std::vector<std::string> inputs;
  for (std::size_t i = 0; i < expression.size(); ++i) {
    const Token& token = expression[i];
    const bool is_name = token.kind == Token::Kind::kWord || token.kind == Token::Kind::kQuotedName;
    const bool is_call = i + 1 < expression.size() && expression[i + 1].Is("(");
    if (!is_name || is_call || (i > 0 && expression[i - 1].Is("AS"))) continue;
    // Only on PostgreSQL can two names differ in nothing but their case.
    const auto same = std::ranges::find(table.columns, token.Unquoted(), &ColumnInfo::name);
    const ColumnInfo* column = same != table.columns.end() ? &*same : table.Find(token.Unquoted());
    if (column != nullptr) inputs.push_back(column->name);
  }
  return inputs;
}

// A volatile function that is not known to be random or a clock may count its calls.
ComputedColumn::Kind KindOfDefault(Tokens expression, Engine& engine) {
  auto kind = ComputedColumn::Kind::kConstant;
  for (std::size_t i = 0; i + 1 < expression.size(); ++i) {
    if (!expression[i].CanBeName() || !expression[i + 1].Is("(")) continue;
    const std::string name = syntax::FoldName(expression[i].Unquoted());
    const auto is_volatile = [&](std::size_t arguments) {
      return engine.FindFunction(name, arguments) == FunctionKind::kVolatile;
    };
    if (!is_volatile(0) && !is_volatile(1) && !is_volatile(2)) continue;
    if (!absl::StrContains(name, "rand") && !absl::StrContains(name, "uuid") &&
        !absl::StrContains(name, "time"))
      return ComputedColumn::Kind::kNumbered;
    kind = ComputedColumn::Kind::kRandom;
  }
  return kind;
}

ComputedColumn Computed(const std::string& name, Tokens expression, bool is_generated,
                        const TableInfo& table, Engine& engine) {
  if (is_generated) return {name, ComputedColumn::Kind::kGenerated, InputsOf(expression, table)};
  return {name, KindOfDefault(expression, engine)};
}

// For each column of a CREATE TABLE of SQLite, what stands in parentheses after its AS or DEFAULT.
std::vector<Tokens> ExpressionsIn(Tokens definition) {
  std::vector<Tokens> expressions(1);
  std::size_t opening = 0;
  int depth = 0;
  for (std::size_t i = 0; i < definition.size(); ++i) {
    const Token& token = definition[i];
    if (token.Is(",") && depth == 1) expressions.emplace_back();
    if (token.Is("(") && ++depth == 2) opening = i;
    if (token.Is(")") && depth-- == 2 &&
        (definition[opening - 1].Is("AS") || definition[opening - 1].Is("DEFAULT")))
      expressions.back() = definition.subspan(opening, i - opening);
  }
  return expressions;
}

std::vector<ComputedColumn> ComputedBySqlite(Engine& engine, const TableInfo& table) {
  const std::vector<Token> definition = syntax::Scan(table.definition);
  std::vector<Tokens> expressions = ExpressionsIn(definition);
  expressions.resize(table.columns.size());
  std::vector<ComputedColumn> computed;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const ColumnInfo& column = table.columns[i];
    if (column.name == table.row_number_column) {
      computed.push_back({column.name, ComputedColumn::Kind::kNumbered});
    } else if (column.generated || column.has_default) {
      computed.push_back(Computed(column.name, expressions[i], column.generated, table, engine));
    }
  }
  return computed;
}

// DuckDB takes a name such as "sales.csv" for a file, unless a table has it.
bool IsFile(Engine& engine, const TableName& name) {
  const sql::Dialect& dialect = *engine.dialect();
  return name.schema == sql::kAsWritten ||
         (dialect.reads_files && absl::StrContains(name.name, '.') &&
          AskCatalog(engine, dialect.schema, name).empty());
}

}  // namespace

std::vector<ComputedColumn> ComputedColumns(Engine& engine, const TableInfo& table) {
  if (engine.dialect() == nullptr) return ComputedBySqlite(engine, table);
  if (IsFile(engine, table.name)) return {};
  std::vector<ComputedColumn> computed;
  for (const Row& row : AskCatalog(engine, engine.dialect()->computed_columns, table.name)) {
    computed.push_back(Computed(std::get<std::string>(row[0]),
                                syntax::Scan(std::get<std::string>(row[1])), IntegerOf(row[2]) != 0,
                                table, engine));
  }
  return computed;
}

}  // namespace boundsql::core::triple

#pragma once

#include "grammar/scanner.h"
#include "grammar/syntax.h"

// Tokens as the engines with strict types read them.
namespace boundsql::syntax {

// Makes one token of each literal such as DATE '2024-01-01' or INTERVAL 3 DAY, and with
// `reads_files` of each call such as read_parquet(...).
std::vector<Token> MergeStrictTokens(const std::vector<Token>& tokens, bool reads_files);

// Every name that may be of a table, and a few more. It needs no grammar, and so covers statements
// in an engine's own syntax.
std::vector<TableName> PossibleTables(const std::vector<Token>& tokens);

// The name of a schema as the engine reads the token, which may be in lower case.
std::string SchemaNameOf(const Token& token);

// Whether DuckDB's function of that name reads a file as a table.
bool IsReader(std::string_view function);

}  // namespace boundsql::syntax

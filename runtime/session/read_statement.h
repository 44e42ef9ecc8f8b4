#pragma once

#include "boundsql/boundsql.h"
#include "rewriter/bind/text.h"
#include "rewriter/sql/dialect.h"

// From a script to the tokens and parameters of each of its statements.
namespace boundsql::core {

// Calls `visit` with each statement that has tokens, and whether it is the last. The positions of
// failures become relative to the script.
void ForEachStatement(std::string_view script, const sql::Dialect* dialect,
                      const std::function<void(std::string_view sql, bool is_last)>& visit);

// Numbers the parameters as SQLite does, and fills `numbered` with their values.
StatementText ReadStatement(std::string_view sql, const Parameters& parameters,
                            std::vector<Value>& numbered, const sql::Dialect* dialect);

// Whether it has a read_csv(), which the engine knows only by the name of its table.
bool ReadsFiles(const StatementText& text);

}  // namespace boundsql::core

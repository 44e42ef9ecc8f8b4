#pragma once

#include "grammar/scanner.h"
#include "rewriter/sql/dialect.h"

namespace boundsql::core {

// Whether the tokens may have syntax that only BoundSQL knows. A null dialect is SQLite.
bool MayHaveOwnSyntax(const std::vector<syntax::Token>& tokens, const sql::Dialect* dialect);
// By its ending.
bool LooksLikePath(const std::string& text);

}  // namespace boundsql::core

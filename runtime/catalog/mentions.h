#pragma once

#include <set>

#include "grammar/syntax.h"
#include "rewriter/bind/text.h"
#include "runtime/engines/backend.h"

// What the words of a typed engine's SQL show, without a grammar.
namespace boundsql::core {

// Where the name stands: its first token, and its last.
std::pair<std::size_t, std::size_t> PlaceOf(const syntax::TableName& name,
                                            const std::vector<syntax::Token>& tokens);

// How it uses the table whose name starts at that token.
TableUse UseAt(const std::vector<syntax::Token>& tokens, std::size_t at);

// Whether it may read columns of the table that it does not name: by a star, by their positions,
// under other names, or as a whole row.
bool MayReadAllColumns(const std::vector<syntax::Token>& tokens, const std::string& table);

// In lower case: the functions, and on PostgreSQL the operators and fields, that a user may have
// defined. BoundSQL's own functions are left out of a statement that it is given.
std::set<std::string> CallsIn(const std::vector<syntax::Token>& tokens, const sql::Dialect& dialect,
                              bool is_given);

// Whether it takes a text for a table, a file or a query.
bool IsDynamic(const std::vector<syntax::Token>& tokens);
// Whether the token reads a file whose name is not written there, such as a macro's parameter.
bool ReadsUnnamedFile(const syntax::Token& token);

// Whether the text has a name such as x__low, or that of an estimator's column.
bool SpellsBounds(std::string_view text);

}  // namespace boundsql::core

#pragma once

#include <cstddef>
#include <span>

#include "grammar/scanner.h"

// Syntax of the typed engines that the grammar lacks, and would take for something else. Each
// function throws a Failure that names the construct, and returns if there is none.
namespace boundsql::syntax {

// `end` is the last token of a select item, which is its alias if `is_alias`. An alias has no AS.
void RefuseFalseEndOfItem(std::span<const Token> tokens, std::size_t end, bool is_alias);
void RefuseFalseTableAlias(std::span<const Token> tokens, std::size_t alias);
// `table` is the first token of what seems to be a table and its alias, or a table function.
void RefuseTablePrefix(std::span<const Token> tokens, std::size_t table);
// Those that show at a token and its neighbours, wherever they stand.
void RefusePhraseAt(std::span<const Token> tokens, std::size_t at);
// For a syntax error at that token, whose cause may be a keyword at it or shortly before it.
void RefuseKeywordNear(std::span<const Token> tokens, std::size_t blamed);

}  // namespace boundsql::syntax

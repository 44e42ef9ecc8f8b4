#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/failure.h"
#include "grammar/rules.h"

// An engine's tokens, and those of relational algebra. Statements are split and screened on tokens
// alone, so that the many which touch nothing uncertain never pay for a parse.
namespace boundsql::syntax {

struct Token {
  enum class Kind : std::uint8_t {
    kWord,
    kQuotedName,
    kString,
    kNumber,
    kBlob,
    kParameter,
    kSymbol,
    kAlgebra,       // `text` is the operator's spelling in ASCII, however it was written.
    kFile,          // A whole call read_csv('path', ...). Like a quoted path, it names a table.
    kTypedLiteral,  // See strict_tokens.h.
    kUnclosed,
  };

  Kind kind;
  Span span;
  std::string_view text;
  // Those that it was scanned by, and so is parsed by.
  const Rules* rules = &SqliteRules();

  // Whether this is the given symbol, or the given keyword in any case.
  bool Is(std::string_view spelling) const;
  bool IsAny(std::initializer_list<const char*> spellings) const;
  // SQLite takes a string for a name where only a name can stand.
  bool CanBeName() const;
  // The name or string that the token stands for, with any backslashes as they are.
  std::string Unquoted() const;
};

// Never fails: what is no token becomes a symbol that the parser does not know.
std::vector<Token> Scan(std::string_view text, const Rules& rules = SqliteRules());

// The length of the first statement with its semicolon, or nothing while it is incomplete.
std::optional<std::size_t> StatementLength(std::string_view text,
                                           const Rules& rules = SqliteRules());

// Whether the text has nothing but white space, comments and a semicolon.
bool IsBlank(std::string_view text, const Rules& rules = SqliteRules());

// Throws unless `text` is UTF-8 without NUL bytes and within the size limit.
void CheckText(std::string_view text);

// Names ignore the case of ASCII letters only, as in SQLite.
bool SameName(std::string_view a, std::string_view b);
std::string FoldName(std::string_view name);

}  // namespace boundsql::syntax

#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace boundsql::syntax {

// Words or signs, with a space between each two.
class Words {
 public:
  constexpr Words() = default;
  constexpr explicit Words(std::string_view list) : list_(list) {}

  // In any case.
  bool Has(std::string_view word) const;

 private:
  std::string_view list_;
};

// How one engine reads SQL, where the engines differ. The defaults are SQLite's.
//
// Text that an engine gives a meaning must be read with that meaning, or refused. Text that it
// would reject keeps SQLite's meaning, so that BoundSQL's own language is the same everywhere.
struct Rules {
  // Whether it has static types, and with them literals such as DATE '2024-01-01'.
  bool is_typed = false;

  // Tokens.

  // Whether [ opens a subscript or a list, and not a quoted name.
  bool has_subscripts = false;
  enum class Comments : std::uint8_t {
    kFlat,
    // A carriage return also ends a line.
    kNested,
    // The same, but a hint opens no inner comment, and a backslash continues a line.
    kNestedWithHints,
  };
  Comments comments = Comments::kFlat;
  enum class Strings : std::uint8_t {
    kPlain,
    // Also E'...' with escapes, and $tag$...$tag$.
    kEscapedByPrefix,
    // '...' and "..." have escapes and ${variables}, and R'...' has no escapes.
    kEscaped,
  };
  Strings strings = Strings::kPlain;
  // Whether X'1F' is a string of bits, and not of bytes.
  bool has_bit_strings = false;
  // Whether 0x1F is a 0 with the alias x1F.
  bool splits_hex_numbers = false;
  // The words that belong to INTERVAL '1', if they follow it.
  Words interval_units;

  // Phrases.

  // From the loosest to the tightest, below NOT. A prefix operator is written as -x, and LIKE also
  // stands for its kin.
  std::vector<Words> precedence;
  // Whether INTERSECT binds tighter than UNION and EXCEPT, and JOIN tighter than a comma.
  bool has_standard_grouping = false;
  // Keywords that are no alias without AS: after a value, and after a table.
  Words no_column_aliases;
  Words no_table_aliases;
  // Operators of SQLite that are an alias at the end of a select item.
  Words alias_operators;
  // Keywords that may stand before a table's name.
  Words table_prefixes;

  // Names.

  // Whether a name without quotes is read in lower case, and names then differ by their case.
  bool folds_names = false;
  // Keywords that are a value even where a column has their name.
  Words value_keywords;
  // Whether all of a WITH clause sees all its tables, even without RECURSIVE.
  bool is_always_recursive = true;

  // Greater for an operator that binds tighter.
  int PrecedenceOf(std::string_view op) const;
};

const Rules& SqliteRules();
const Rules& PostgresRules();
const Rules& DuckDbRules();
const Rules& SparkRules();

}  // namespace boundsql::syntax

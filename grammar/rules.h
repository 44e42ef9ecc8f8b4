#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace boundsql::syntax {

// Stands between a catalog and a schema where the two are kept as one text. No name can hold it.
inline constexpr char kCatalogSeparator = '\0';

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
  bool intersects_first = false;
  bool joins_first = false;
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
  // Which tables of a WITH clause each of them sees, beside those before it.
  enum class Recursion : std::uint8_t { kAll, kAllIfDeclared, kItselfIfDeclared };
  Recursion recursion = Recursion::kAll;
  // Where a SELECT's aliases count, beside a key of GROUP BY or ORDER BY that is just the name.
  // There they hide the columns of an outer query.
  bool aliases_in_items = false;
  bool aliases_in_where = true;
  bool aliases_after_where = true;
  // Whether they also hide its own columns outside of aggregates: in HAVING those that are no key
  // of the groups, and in any expression of ORDER BY.
  bool aliases_lead_in_having = false;
  bool aliases_lead_in_order = false;
  // Which select items without an alias have a name that a query can use.
  enum class ItemNames : std::uint8_t { kColumns, kColumnsUnderCasts, kAlsoCallsAndTypes };
  ItemNames item_names = ItemNames::kColumns;
  // Whether a subquery's columns a, a and a are a, a_1 and a_2.
  bool numbers_repeated_names = false;
  // Whether each part of FROM sees the tables before it, as if it had LATERAL.
  bool is_always_lateral = false;
  // Whether the columns of USING stand first in `*`, and in `table.*` too.
  bool using_leads = false;
  bool using_leads_each_side = false;
  // Whether they have the type that both sides share in any join, and not only in a full one.
  bool using_has_common_type = false;

  // Values.

  // Whether (a, b) is one value, in which NULL equals NULL.
  bool rows_are_structs = false;
  // Whether IN ((SELECT ...)) is IN (SELECT ...), and not a list of one value.
  bool unwraps_subquery_after_in = false;
  // Whether IN reads a list of constants in the type of a real of four bytes before it.
  bool rounds_lists_to_single = false;
  // Whether lag() and lead() cast their default to the value's type, and do not widen the value.
  bool casts_defaults = false;

  // Greater for an operator that binds tighter.
  int PrecedenceOf(std::string_view op) const;
};

const Rules& SqliteRules();
const Rules& PostgresRules();
const Rules& DuckDbRules();
const Rules& SparkRules();

}  // namespace boundsql::syntax

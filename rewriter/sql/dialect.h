#pragma once

#include <string>
#include <string_view>

#include "grammar/rules.h"
#include "rewriter/algebra/plan.h"

namespace boundsql::core::sql {

// What sets one engine with strict types apart. SQLite has none of these, and stands as null.
//
// In a form, $0, $1 and so on stand for arguments, and $$ for the sign itself.
struct Dialect {
  const char* name;
  const syntax::Rules* syntax;

  char quote = '"';
  // Whether a name without quotes is read in lower case.
  bool folds_names = false;
  std::size_t longest_name = std::string::npos;
  bool escapes_by_backslash = false;
  const char* blob;
  // Whether it reads files by itself, from a quoted path or by read_parquet() and the like.
  bool reads_files = false;

  const char* text_type;
  const char* real_type = "DOUBLE";
  // It has room for at least 38 digits.
  const char* wide_integer_type;
  // DECIMAL without digits.
  Type plain_decimal;
  enum class Decimals : std::uint8_t {
    kUnlimited,
    // Results have 18 digits unless an operand has more, and a quotient is a real.
    kFixed,
    // Results grow to 38 digits, and then give up those after the point but for six.
    kGrowing,
  };
  Decimals decimals;
  // Whether / cuts the quotient of two integers, and whether a date stays one beside an interval.
  bool divides_wholly = false;
  bool keeps_dates = false;
  // Where a function such as sqrt() has no value.
  enum class Undefined : std::uint8_t { kRaisesAlsoOnOverflow, kRaises, kGivesNan };
  Undefined undefined;
  bool nulls_first_ascending = false;
  bool nulls_first_descending = false;

  const char* whole_quotient;
  const char* wide_quotient;
  // A number without its fraction, or NULL if that is too large.
  const char* truncated;
  // The same for a real, if that takes another form.
  const char* truncated_real = nullptr;
  // For a cast under a CASE, whose condition an engine may fold into a filter that it tests later.
  const char* guarded_cast = "CAST";
  // A TIMESTAMP as text with its offset, if a cast leaves that out.
  const char* spelled_instant = nullptr;
  // Whether TIMESTAMP alone has a time zone.
  bool zones_timestamps = false;
  // For a timestamp: the interval by which the clocks of the session's time zone are changed within
  // a day of it, rounded up to hours. No zone has changed them by more than a day, or twice in two.
  const char* clock_change =
      "INTERVAL '1 hour' * CAST(coalesce(ceil(abs(extract(timezone FROM CAST($0 AS TIMESTAMPTZ) + "
      "INTERVAL '25 hours') - extract(timezone FROM CAST($0 AS TIMESTAMPTZ) - INTERVAL '25 "
      "hours')) / 3600.0), 0) AS INTEGER)";
  // A text in the order of its bytes, if a database can have another.
  const char* bytewise = nullptr;
  // A text that equals only the same bytes, whatever collation or padding its column has.
  const char* plain_text;
  // See kLuck.
  const char* luck;
  // Raises an error with that text.
  const char* fail;
  // An empty text that the engine cannot work out before it runs, if it would do that.
  const char* late_nothing = nullptr;
  // In a select list: a row for each number from 1 on.
  const char* series;
  // Whether IS NOT DISTINCT FROM can be the key of a hash join.
  bool hashes_nulls = true;

  // Whether min() and max() take types such as UUID.
  bool has_all_extremes = true;

  // Ends a SELECT that must not be merged into its reader. Null if it takes a generator for that.
  const char* fence = " OFFSET 0";
  // What it calls a real of four bytes, and whether it compares one with a decimal in that type.
  const char* single_type = "float";
  bool rounds_to_single = false;
  // Whether a common table that is read twice is computed once.
  bool materializes = true;
  // Whether a window's frame can count GROUPS.
  bool counts_groups = true;

  // These take a name, and the first a query too. They are null where they are not needed.
  const char* stage = nullptr;
  const char* analyze = nullptr;
  // These take a name and a query. An engine that has no DELETE can overwrite a table.
  const char* create = "CREATE TABLE $0 AS $1";
  const char* overwrite = nullptr;
  const char* drop_loaded = "DROP TABLE IF EXISTS $0";
  bool has_transactions = true;
  // Whether an UPDATE or DELETE waits for another writer of a row, and then goes on with the row's
  // new version. Other engines raise an error.
  bool rechecks_rows = false;
  bool has_user_operators = false;

  // Queries of the catalog, which are null if it cannot tell. This gives the schema, which is empty
  // on the search path, the name, and whether it is a view.
  const char* relations;
  // For the text of a quoted name, and of the bare one: each column of each unique key, with a
  // number for the key and whether it is the primary one.
  const char* keys = nullptr;
  // For the same: the name of a column that tells its rows apart, if it has one.
  const char* address = nullptr;
  // For the same: a row if the user may lock any of its rows by FOR UPDATE.
  const char* can_lock = nullptr;
  // For the same: each "view" that would not follow new bounds, and each column with a "collation"
  // of its own, after that word.
  const char* obstacles = nullptr;
  // For the same: each column that has a default or is generated, that expression, and whether it
  // is generated.
  const char* computed_columns = nullptr;
  // For the same: the schema in which a name without one is found.
  const char* schema;
  // For the same: each column that is declared NOT NULL.
  const char* required_columns = nullptr;
  // For the same of a function: a row if it may be volatile.
  const char* volatile_function = nullptr;

  // An aggregate of a list of values, which tells two bags of rows apart.
  const char* checksum;
  // Where that would read too much: a query for a checksum of the files of a quoted table. It fails
  // for a table that is not made of files.
  const char* checksum_of_files = nullptr;

  // How triggers mark that a table has changed. One fires for each statement. The other is for
  // logical replication, which fires only those for each row.
  struct Triggers {
    // Queries as `keys`: the table's file if it can have triggers, which an ALTER that changes
    // values replaces; a row if triggers made now would miss no write; and each trigger's name
    // with a text that changes whenever it is turned off or the table gets a column.
    const char* file;
    const char* can_watch;
    const char* versions;
    // For the quoted name of the table that gets the mark, and the text of that.
    const char* body;
    // For the function's name, those of the two triggers, the table, and the text of the body.
    std::vector<const char*> create;
    const char* drop;
    // In place of the triggers' lock, this lets a transaction see the same rows throughout.
    const char* isolate;
  };
  std::optional<Triggers> triggers;

  // For an engine where each statement of a transaction sees the latest rows, unless it is asked
  // otherwise. The queries give a row for yes.
  struct Snapshots {
    const char* begin_repeatable;
    const char* is_repeatable;
    // Whether the transaction may make temporary tables.
    const char* can_stage;
    // Whether a table that it has locked was altered after its snapshot was taken.
    const char* is_outdated;
    // A query as `keys`: whether the user may lock the table. And the statement that keeps all
    // others from a quoted table until the transaction ends.
    const char* can_lock;
    const char* lock;
  };
  std::optional<Snapshots> snapshots;

  // The name that it has for such a type of another engine.
  std::string Respelled(const std::string& type) const;
  std::string QuoteName(std::string_view text) const;
  std::string QuoteTable(const TableName& table) const;
  std::string QuoteValue(const Value& value) const;
  // Any name that it has no kind for is of kOther.
  TypeRef TypeNamed(std::string_view spelling) const;
  TypeRef IntegerType(int digits) const;
  TypeRef DecimalType(int digits, int scale) const;
};

const Dialect& Postgres();
const Dialect& DuckDb();
const Dialect& Spark();

// Null stands for SQLite.
inline const syntax::Rules& SyntaxOf(const Dialect* dialect) {
  return dialect == nullptr ? syntax::SqliteRules() : *dialect->syntax;
}

// The schema of a table whose name is SQL as it stands, such as a call of read_parquet().
inline constexpr std::string_view kAsWritten = "(as written)";
// The schema of a table whose name has three parts.
inline std::string SchemaInCatalog(const std::string& catalog, const std::string& schema) {
  return catalog + syntax::kCatalogSeparator + schema;
}
inline constexpr int kMostDigits = 38;

// Puts the arguments into a form.
std::string Filled(std::string_view form, const std::vector<std::string>& args);
// A form that gives just this text.
std::string Escaped(std::string_view text);

}  // namespace boundsql::core::sql

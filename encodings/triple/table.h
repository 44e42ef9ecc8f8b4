#pragma once

#include <map>

#include "encodings/engine.h"
#include "encodings/triple/layout.h"
#include "rewriter/bounds/relation.h"

namespace boundsql::core::triple {

// A table as BoundSQL sees it. docs/storage.md has the two ways in which it can hold bounds.
struct Table {
  enum class Form : std::uint8_t {
    kPlain,
    kEncoded,  // Its own columns follow the encoding.
    kStored,   // It holds the guess world, and a side table holds the rows with bounds.
  };

  Form form = Form::kPlain;
  TableInfo info;
  // The columns that users see.
  std::vector<ColumnInfo> columns;
  // Those with bounds. In a stored table their order gives each its bit.
  std::vector<std::string> uncertain_columns;
  bool uncertain_rows = false;
  // The generated columns among those, with the ones that they are computed from. Their own values
  // come from the guesses, and so are bounded only in rows where those inputs are exact.
  std::map<std::string, std::vector<std::string>> generated_from;
  // Where it declares no key: the columns that look like one.
  std::vector<std::vector<std::string>> likely_keys;
  // Whether a stored table has all its triggers.
  bool is_guarded = false;
  // Whether no row has bounds at this moment. Set only where that is cheap to find out.
  std::function<bool()> is_free_of_doubt;
  // Null on SQLite.
  const sql::Dialect* dialect = nullptr;
  // Of a file with bounds that the engine reads by itself: its path in quotes, or the call.
  std::string file;

  bool IsUncertain(const std::string& column) const;
  // The columns that pick out one of the engine's rows.
  std::vector<std::string> Address() const;
};

// Throws if the table's bounds cannot be trusted.
Table OpenTable(Engine& engine, TableInfo info);

// `for_change` adds the columns that find a row again, as hidden fields.
BaseTable ReadTable(const Table& table, bool for_change = false);

// A new column for a stored one. Columns of a scan bear their stored names.
Column ColumnOf(const ColumnInfo& info);
// Makes the columns of a scan as they are asked for.
class ScanBuilder {
 public:
  explicit ScanBuilder(TableName table) : table_(std::move(table)) {}

  Column Add(const Column& column);
  Column Add(const std::string& name, const Order& order = {}, Classes classes = kAllClasses);
  Plan Finish() const { return Scan(table_, columns_); }

 private:
  TableName table_;
  Columns columns_;
};

// encoded_table.cc: a column as queries see it, whose type has room for its ends.
ColumnInfo WithRoomForEnds(const Table& table, ColumnInfo column);
// encoded_table.cc and stored_table.cc: the given columns of such a table, with their bounds.
Relation ReadEncoded(const Table& table, const Columns& columns);
Relation ReadStored(const Table& table, const Columns& columns);

}  // namespace boundsql::core::triple

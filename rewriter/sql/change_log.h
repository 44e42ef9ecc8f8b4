#pragma once

#include "rewriter/sql/statements.h"

// Triggers that record what any client does to a table.
namespace boundsql::core::sql {

// What the triggers' names add to a prefix. Every watched table has the first three.
inline constexpr const char* kOnInsert = "__on_insert";
inline constexpr const char* kOnUpdate = "__on_update";
inline constexpr const char* kOnDelete = "__on_delete";
std::vector<const char*> TriggerSuffixes();

struct Trigger {
  std::string name;
  std::string statement;
};

// A change appends rows to `log`: a serial number, a sign of 1 or -1, `columns` and `id`. A sign of
// 0 says that a row may have gone without an entry.
//
// REPLACE displaces rows without firing a trigger. So those that a write may displace are noted in
// `rivals` before it, with `columns`, `id` and the columns of each key, and logged if it is done.
struct ChangeLog {
  std::string prefix;
  TableName table;
  Names columns;
  // It reads columns by name.
  Expr id;
  std::vector<Columns> keys;
  // A name of the row number, if that is none of the keys.
  std::string hidden_row_number;
  std::string log;
  std::string rivals;
};
// `rivals` has numbered names.
std::size_t WidthOfRivals(const ChangeLog& log);
std::vector<Trigger> TriggersOf(const ChangeLog& log);
// What the trigger kOnInsert calls its `count` columns, whose renaming it has followed.
Names LoggedColumns(const std::string& definition, std::size_t count);

// Any change leaves a row in `mark`, which has one column.
std::vector<Trigger> MarkingTriggers(const std::string& prefix, const TableName& table,
                                     const Names& columns, const std::string& mark);

// Whether the trigger writes to its own table before the write that fires it.
bool WritesBeforehand(const std::string& definition, const std::string& table);

}  // namespace boundsql::core::sql

#pragma once

#include "encodings/triple/table.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::triple {

// Rows to insert, or rows to change or delete, in terms of the table's columns.
struct Change {
  enum class Kind : std::uint8_t { kInsert, kUpdate, kDelete };

  Kind kind = Kind::kInsert;
  Relation rows;
  std::vector<SortKey> order;
  // New values as the table's columns store them, and named as those are. An UPDATE has all of
  // the table's columns here.
  Columns values;
  std::vector<std::string> assigned;
  // For UPDATE and DELETE: the values of Table::Address(), and of a stored table the link.
  Columns address;
  Column link;
  // Whether a join may have given one row several times.
  bool may_repeat = false;
  bool ignores_conflicts = false;

  // `rows` is what `bound` gives for the `candidates` that pass `condition`, under `definitions`.
  // An INSERT has only the first. A writer may need some of them bounded apart.
  std::function<Relation(const Plan&)> bound;
  Plan candidates;
  Expr condition;
  Definitions definitions;
};

// Throws if the column, which is to get bounds, is named `row`.
void RefuseBoundsOfRow(const TableName& table, const std::string& column);

// The statements that make the change, and that first make room for any bounds that it brings.
// They all are in the script's setup.
sql::Script Write(Engine& engine, Table table, const Change& change, const sql::Staging& staging);
sql::Script WriteStrictly(Engine& engine, const Table& table, const Change& change,
                          const sql::Staging& staging);

}  // namespace boundsql::core::triple

#include "rewriter/sql/guards.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::sql {

std::string CreateGuard(const Guard& guard) {
  const std::string link = QuoteName(guard.link);
  const std::string row_link = (guard.event == "INSERT" ? "new." : "old.") + link;
  return absl::Substitute(
      "CREATE TRIGGER $0 BEFORE $1 ON $2\n"
      "WHEN $3 <> 0 AND EXISTS (SELECT 1 FROM $4 AS linked WHERE linked.$5 = $3$6)\n"
      "BEGIN SELECT RAISE(ABORT, $7); END",
      QuoteTable({guard.table.schema, guard.name}), guard.event, QuoteName(guard.table.name),
      row_link, QuoteName(guard.linked), link,
      guard.unless_zero.empty() ? "" : " AND linked." + QuoteName(guard.unless_zero) + " <> 0",
      QuoteValue(guard.message));
}

std::string CreateGuardState(const GuardState& state) {
  return absl::StrCat("CREATE TABLE IF NOT EXISTS ", QuoteTable(state.table),
                      "(name TEXT PRIMARY KEY COLLATE NOCASE, checked TEXT, writing INTEGER)");
}

std::string ResetGuardState(const GuardState& state) {
  return absl::Substitute("INSERT OR REPLACE INTO $0 VALUES ($1, NULL, NULL)",
                          QuoteTable(state.table), QuoteValue(state.name));
}

std::string RenameGuardState(const GuardState& state, const std::string& name) {
  return absl::Substitute("UPDATE OR REPLACE $0 SET name = $2 WHERE name = $1",
                          QuoteTable(state.table), QuoteValue(state.name), QuoteValue(name));
}

std::string DeleteGuardState(const GuardState& state) {
  return absl::Substitute("DELETE FROM $0 WHERE name = $1", QuoteTable(state.table),
                          QuoteValue(state.name));
}

std::string StartWriting(const GuardState& state, const std::string& in_step) {
  return absl::Substitute("UPDATE $0 SET writing = ($1) WHERE name = $2", QuoteTable(state.table),
                          in_step, QuoteValue(state.name));
}

std::string StopWriting(const GuardState& state) {
  return absl::Substitute(
      "UPDATE $0 SET writing = NULL, checked = CASE WHEN writing THEN\n"
      "(SELECT sql FROM $1 WHERE type = 'table' AND name = $2) END\n"
      "WHERE name = $2 AND writing IS NOT NULL",
      QuoteTable(state.table), QuoteTable({state.table.schema, "sqlite_master"}),
      QuoteValue(state.name));
}

std::string CreateLock(const std::string& name, const std::string& event, const TableName& table,
                       const GuardState& state, const std::string& message) {
  return absl::Substitute(
      "CREATE TRIGGER $0 BEFORE $1 ON $2\n"
      "WHEN (SELECT writing FROM $3 WHERE name = $4) IS NULL\n"
      "BEGIN SELECT RAISE(ABORT, $5); END",
      QuoteTable({table.schema, name}), event, QuoteName(table.name), QuoteName(state.table.name),
      QuoteValue(state.name), QuoteValue(message));
}

std::string CreateWatch(const std::string& name, const std::string& event, const TableName& table,
                        const std::string& link, const GuardState& state) {
  return absl::Substitute(
      "CREATE TRIGGER $0 BEFORE $1 ON $2\n"
      "WHEN new.$5 IS NULL OR (SELECT checked IS NOT NULL AND writing IS NULL FROM $3 WHERE name = "
      "$4)\n"
      "BEGIN SELECT RAISE(ABORT, $6) WHERE new.$5 IS NULL;\n"
      "UPDATE $3 SET checked = NULL WHERE name = $4; END",
      QuoteTable({table.schema, name}), event, QuoteName(table.name), QuoteName(state.table.name),
      QuoteValue(state.name), QuoteName(link),
      QuoteValue(link + " must be 0 in an exact row, not NULL"));
}

}  // namespace boundsql::core::sql

#include "runtime/csv/file_tables.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "rewriter/sql/statements.h"
#include "runtime/csv/copy.h"
#include "runtime/csv/load.h"

namespace boundsql::core::csv {

TableInfo FileTables::TableOf(const std::string& file) {
  const sql::Dialect* const dialect = engine_.dialect();
  const TableName fresh = dialect == nullptr
                              ? TableName{"temp", file}
                              : TableName{"", absl::StrCat(prefix_, "file_", tables_.size() + 1)};
  const auto [entry, is_new] = tables_.try_emplace(file, fresh);
  const TableName& table = entry->second;
  // A snapshot that is rolled back takes its tables with it.
  if (std::optional<TableInfo> loaded = is_new ? std::nullopt : engine_.Describe(table))
    return *std::move(loaded);
  if (dialect == nullptr) {
    engine_.Unnoticed([&] { Load(File(file), engine_, table, monitor_); });
    cleanup_.push_back(sql::DropIfExists("TABLE", table));
  } else {
    Copy(File(file), engine_, table.name, monitor_);
    cleanup_.push_back(sql::Filled(dialect->drop_loaded, {table.name}));
  }
  return engine_.Describe(table).value();
}

bool FileTables::Holds(const std::string& table) const {
  return std::ranges::any_of(tables_, [&](const auto& one) { return one.second.name == table; });
}

}  // namespace boundsql::core::csv

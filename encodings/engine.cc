#include "encodings/engine.h"

#include <algorithm>

#include "grammar/scanner.h"

namespace boundsql::core {

const ColumnInfo* TableInfo::Find(std::string_view column) const {
  const auto found = std::ranges::find_if(
      columns, [&](const ColumnInfo& c) { return syntax::SameName(c.name, column); });
  return found == columns.end() ? nullptr : &*found;
}

void Engine::Run(std::string_view sql) {
  const std::unique_ptr<Cursor> cursor = Query(sql, {});
  for (std::vector<Value> row; cursor->Next(row);) {
  }
}

}  // namespace boundsql::core

#include "runtime/session/schema_copy.h"

#include "encodings/missing_rows/storage.h"
#include "encodings/triple/storage.h"
#include "rewriter/sql/statements.h"
#include "runtime/engines/sqlite_engine.h"

namespace boundsql::core {

std::unique_ptr<Backend> CopySchema(Backend& engine) {
  std::unique_ptr<Backend> copy = OpenSqlite(":memory:", false);
  for (RelationName& relation : engine.ListRelations()) {
    const TableName& name = relation.name;
    // SQLite makes its own tables, and those of a virtual table, by itself.
    if ((name.schema != "main" && name.schema != "temp") || name.name.starts_with("sqlite_") ||
        copy->Describe(name))
      continue;
    if (name.schema == "temp")
      relation.definition.insert(std::string_view("CREATE").size(), " TEMP");
    copy->Run(relation.definition);
    if (name.name != triple::kRegister && name.name != missing_rows::kDeclarationsTable &&
        name.name != missing_rows::kRangesTable)
      continue;
    const std::unique_ptr<Cursor> rows = engine.Query(sql::SelectAll(name), {});
    copy->embedded()->Load(name, rows->Names().size(),
                           [&](std::vector<Value>& row) { return rows->Next(row); });
  }
  return copy;
}

void RunSchemaChanges(const sql::Script& script, Engine& copy) {
  try {
    for (const std::string& statement : script.setup) copy.Run(statement);
    copy.Run(script.main);
    for (const std::string& statement : script.cleanup) copy.Run(statement);
  } catch (const Failure& failure) {
    throw Failure(failure.kind(), failure.what());
  }
}

}  // namespace boundsql::core

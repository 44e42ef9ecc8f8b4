#pragma once

#include <map>

#include "encodings/missing_rows/storage.h"
#include "encodings/triple/table.h"
#include "runtime/engines/backend.h"

namespace boundsql::core {

// Which tables have rows declared missing. A schema keeps the declarations on its own tables.
class MissingRowsIndex {
 public:
  MissingRowsIndex(Backend& engine, missing_rows::Library& library, Monitor& monitor)
      : engine_(engine), library_(library), monitor_(monitor) {}

  // Those that have a table of declarations.
  const std::vector<std::string>& Schemas();
  const std::vector<TableName>& Tables();
  bool LacksRows(const TableName& table);
  // A table that lacks no rows has an empty list.
  std::shared_ptr<missing_rows::Declared> DeclaredOn(const triple::Table& table);

 private:
  // The names that the schema has declarations on. Nothing if it has no table of declarations.
  const std::optional<std::vector<std::string>>& DeclaringIn(const std::string& schema);
  // With its schema, on a typed engine too.
  const TableName& WholeName(const TableName& table);

  Backend& engine_;
  missing_rows::Library& library_;
  Monitor& monitor_;
  std::optional<std::vector<std::string>> schemas_;
  std::optional<std::vector<TableName>> tables_;
  std::map<std::string, std::optional<std::vector<std::string>>> declaring_;
  std::map<std::pair<std::string, std::string>, TableName> whole_names_;
};

}  // namespace boundsql::core

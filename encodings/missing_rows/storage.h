#pragma once

#include <map>

#include "encodings/engine.h"
#include "encodings/missing_rows/model.h"

// Declarations in the database, in the format that docs/storage.md describes.
namespace boundsql::core::missing_rows {

inline constexpr const char* kDeclarationsTable = "boundsql_missing_rows";
inline constexpr const char* kRangesTable = "boundsql_missing_ranges";

// The declarations on one table.
struct Declared {
  TableName table;
  // The table's columns, as the space has them.
  Columns columns;
  Space space;
  Declarations declarations;
  std::optional<Model> model;

  Declared(Engine& engine, TableName own_table, Columns own_columns);

  const Model& Fitted(Monitor& monitor);
  // Null if no condition is about the column.
  const Declaration* FirstNaming(std::size_t column) const;
};

// Reads declarations, and keeps them with their models from one statement to the next.
class Library {
 public:
  // The tables of this schema that have declarations.
  static std::vector<std::string> TablesIn(Engine& engine, const std::string& schema);
  // The table that has a declaration of this name, if any.
  static std::optional<std::string> TableOf(Engine& engine, const std::string& schema,
                                            const std::string& name);

  std::shared_ptr<Declared> Read(Engine& engine, const TableInfo& table, const Columns& columns);

 private:
  struct Entry {
    std::string definition;
    std::vector<Value> fingerprint;
    std::map<std::int64_t, std::shared_ptr<const Declaration>> by_id;
    std::shared_ptr<Declared> declared;
  };
  std::map<std::pair<std::string, std::string>, Entry> entries_;
};

// Statements that change what is stored.
std::vector<std::string> Store(const Engine& engine, const Declared& declared,
                               const Declarations& added);
std::vector<std::string> DropNamed(Engine& engine, const std::string& schema,
                                   const std::string& name);
std::vector<std::string> AfterDrop(Engine& engine, const TableName& table);
// These two are for SQLite alone.
std::vector<std::string> AfterRename(const TableName& table, const std::string& name);
std::vector<std::string> AfterRenameColumn(const TableName& table, const std::string& from,
                                           const std::string& to);

}  // namespace boundsql::core::missing_rows

#pragma once

#include <map>

#include "encodings/monitor.h"
#include "runtime/engines/backend.h"

namespace boundsql::core::csv {

// The temporary tables that hold the files of one statement.
class FileTables {
 public:
  // Their names start with `prefix`, except on SQLite, where each has its file's name. A statement
  // that drops each is added to `cleanup`.
  FileTables(Backend& engine, Monitor& monitor, std::string prefix,
             std::vector<std::string>& cleanup)
      : engine_(engine), monitor_(monitor), prefix_(std::move(prefix)), cleanup_(cleanup) {}

  // Loads it, unless that has been done. `file` is a path, or a call of read_csv().
  TableInfo TableOf(const std::string& file);
  bool Holds(const std::string& table) const;
  bool empty() const { return tables_.empty(); }

 private:
  Backend& engine_;
  Monitor& monitor_;
  std::string prefix_;
  std::vector<std::string>& cleanup_;
  std::map<std::string, TableName> tables_;
};

}  // namespace boundsql::core::csv

#pragma once

#include <string>
#include <vector>

#include "tests/support/random.h"

namespace boundsql::testing {

// SQL for a table t with keys of some kind, and with all that its columns can hold.
class MessyTable {
 public:
  using Names = std::vector<std::string>;

  explicit MessyTable(Random& random);

  std::string Create();
  // It may fail on a key, as a client's statement may.
  std::string Write();
  Names Columns(int fewest, int most);

  // Each of these reads one column.
  std::string Condition(const std::string& column);
  std::string Key(const std::string& column);

 private:
  std::string Value(const std::string& column);
  std::string Insert(int rows);

  Random& random_;
  std::size_t keys_;
  // Without it a table has no NULL, no infinity and no value of another type.
  bool is_odd_;
  int spread_;
  int ids_ = 0;
};

}  // namespace boundsql::testing

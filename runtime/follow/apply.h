#pragma once

#include <map>

#include "encodings/surroundings.h"

namespace boundsql::core::follow {

// A change of key comes as a delete and then an insert, which lacks the large values that have not
// changed. So the row of a delete is kept until the next event, which may be in the next batch.
struct DeletedRow {
  // By the names of their columns. Only those that are exact.
  std::map<std::string, Value> values;
  // Of the delete, in the source's log.
  std::string position;
};
// By the name of its table.
using DeletedRows = std::map<std::string, DeletedRow>;

// See Connection::ApplyChanges. A failure has the span of the first line that is not applied.
std::size_t Apply(const std::string& table, std::string_view lines,
                  const Surroundings& surroundings, DeletedRows& deleted);

}  // namespace boundsql::core::follow

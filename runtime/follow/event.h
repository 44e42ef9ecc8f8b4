#pragma once

#include "encodings/engine.h"

// Change events as Debezium writes them.
namespace boundsql::core::follow {

// Some columns of a row, by their positions in the table.
using Image = std::vector<std::pair<std::size_t, Value>>;

struct Event {
  enum class Op : std::uint8_t { kInsert, kUpdate, kDelete, kTruncate };
  Op op = Op::kInsert;
  Image before;
  Image after;
  // The columns for which "after" has only a placeholder, since they have not changed.
  std::vector<std::size_t> unchanged;
  // Its place in the source's log, if it gives one.
  std::string position;
};

// Nothing for a line that changes no row, such as a tombstone. Throws for a bad one.
std::optional<Event> ReadEvent(std::string_view line, const TableInfo& table);

}  // namespace boundsql::core::follow

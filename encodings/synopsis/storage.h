#pragma once

#include <map>

#include "encodings/synopsis/tree.h"

// The tables of a synopsis. docs/storage.md has their format.
namespace boundsql::core::synopsis {

using estimators::Part;

inline constexpr const char* kLeaves = "__leaves";
inline constexpr const char* kExtremes = "__extremes";
inline constexpr const char* kTree = "__tree";
inline constexpr const char* kSample = "__sample";

Part LeavesOf(const Design& design);
Part SampleOf(const Design& design);
Part LogOf(const Design& design);
// The name of a column of the design in those, or of what a leaf knows of it.
std::string NameOf(std::size_t column, const std::string& field = "");

// All but the samples and the log.
struct Contents {
  Node root;
  // The rows that the filling leaves have yet to get.
  std::optional<Ids> unread;
  // It stands for them while a new synopsis catches up.
  std::optional<Leaf> pilot;
  // Whether VACUUM, a dump or a rebuild may have given the rows other ids or values.
  bool is_renumbered = false;
  // Whether rows may have gone without an entry, as by a unique index that has come and gone.
  bool is_in_doubt = false;
  std::int64_t partial_repartitions = 0;
  std::int64_t whole_repartitions = 0;
};

// What the stored samples have yet to follow.
struct SampleChanges {
  // How often each row of the table kSample is to be added, or taken away.
  std::map<Row, int> rows;
  std::vector<std::int64_t> dropped_leaves;
};

// With the triggers.
void CreateTables(Engine& engine, const Design& design);
Contents Load(Engine& engine, const Design& design, const estimators::Facts& facts);
// Gives a new value to the fact "version", and returns it.
std::int64_t Store(Engine& engine, const Design& design, Contents& contents,
                   const SampleChanges& changes);

}  // namespace boundsql::core::synopsis

#pragma once

#include "rewriter/bounds/look_up.h"
#include "rewriter/bounds/measures.h"

// Compression. To pair each range with every row that it overlaps is quadratic. So the rows are
// merged into a few buckets of neighbouring keys, and each range meets only those. A bucket's key
// is the hull of its rows' keys, so no overlap is lost.
namespace boundsql::core {

struct Compression {
  // None keeps every distinct key apart.
  std::optional<std::int64_t> buckets;
  // Whether the engine finds a bucket faster by an index than by going through them all.
  bool can_seek = true;

  explicit operator bool() const { return buckets.has_value(); }
  std::int64_t operator*() const { return *buckets; }
};

// A key's exact cells only ever meet equal ones, in an ordinary equi-join.
struct KeyColumns {
  // The exact cells, and the ranges of the others.
  Definitions exact;
  Definitions ranges;
  // The key over those columns. It has no guess and no kinds.
  std::vector<Cell> cells;

  Definitions all() const;
};
// `compared[i]` says whether the i-th cell goes by its range, which an exact one can do too.
KeyColumns ColumnsOfKey(const Columns& names, const std::vector<Cell>& cells,
                        const std::vector<bool>& compared);

// Whether all the cells are pinned, so that the row has one key in every world.
Expr HasOneKey(const std::vector<Cell>& key);
// Whether two keys are equal in some world. With `op` IS, NULL equals NULL.
Expr MayMatch(const std::string& op, const Columns& names, const std::vector<Cell>& a,
              const std::vector<Cell>& b);

// Merges `groups`, which has a row for each distinct key, into equi-depth buckets by `order` within
// each `partition`. The result has the partition and `merged`. Rows that differ in
// `grain` stay apart as far as the number of buckets allows.
Plan IntoBuckets(const Plan& groups, const Columns& partition, const Columns& order,
                 const Columns& grain, const Definitions& merged, Compression compression);

// For each row of one relation, measures over the rows of another whose key may equal its own.
class Overlap {
 public:
  // `key` and `other_key` are columns of `rows` and `other`. `op` is = or IS.
  Overlap(std::string op, Rows rows, Columns key, Rows other, Columns other_key);

  Measures& measures() { return measures_; }
  // The key of the other side, and whether a row there has just one.
  const std::vector<Cell>& other_key() const { return other_cells_; }
  Expr other_is_pinned() const { return HasOneKey(other_cells_); }
  // A measure that each key, not each row, adds to. `value` reads the measures of the key's rows.
  Column PerKey(const std::string& name, const std::string& merge, const Expr& value);

  // The plan of `rows`, with the measures' columns. PlanKind::kLookUp drops rows that overlap
  // nothing.
  Plan Attach(PlanKind join, Compression compression);

 private:
  std::string op_;
  Rows rows_;
  Columns key_;
  Rows other_;
  Columns other_key_;
  std::vector<Cell> other_cells_;
  Measures measures_;
  // The aggregate calls of PerKey, over the rows of the distinct keys.
  Definitions per_key_;
};

}  // namespace boundsql::core

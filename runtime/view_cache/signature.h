#pragma once

#include <unordered_map>

#include "rewriter/algebra/plan.h"
#include "runtime/view_cache/digest.h"

// Names for what plain plans compute, by which one query finds the work of another.
namespace boundsql::core::view_cache {

struct Signature {
  // The same, whatever the constants are.
  std::uint64_t shape = 0;
  Digest exact;
  auto operator<=>(const Signature& other) const = default;
};

// The rows are named apart from the columns, so that a view also serves a query that needs fewer.
struct Signed {
  Signature rows;
  // Each says how it follows from those rows.
  std::vector<Signature> columns;

  Signature Whole() const;
};

class Signer {
 public:
  const Signed& operator()(const Plan& plan);
  // Of expressions on the rows of `input`.
  std::vector<Signature> operator()(const Exprs& exprs, const Plan& input);

 private:
  // The columns in sight, and what has been worked out from them.
  using Known = ExprMap<Signature>;

  Signed Sign(const PlanNode& node);
  Signed SignUnion(const PlanNode& node);
  Signature Sign(const Expr& expr, Known& known);
  Signature SignCondition(const Expr& condition, Known& known);

  std::unordered_map<Plan, Signed> plans_;
  Known parameters_;
};

}  // namespace boundsql::core::view_cache

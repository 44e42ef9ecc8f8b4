#include "rewriter/bounds/look_up.h"

namespace boundsql::core {
namespace {

// A scalar subquery: `read` of the rows of `table` that meet the condition.
Expr OfMatches(const Plan& table, const Expr& condition,
               const std::function<Plan(const Plan&)>& read) {
  Columns outer = ColumnsOf({condition});
  std::erase_if(outer, [&](const Column& column) { return Contains(table->columns, column); });
  Columns parameters;
  for (const Column& column : outer) parameters.push_back(ParameterFor(column));
  return SubqueryOver(Op::kScalar, read(Filter(table, Substitution(outer, parameters)(condition))),
                      parameters, outer);
}

}  // namespace

Expr LookUp(const Plan& table, const Expr& condition, const Expr& call) {
  return OfMatches(table, condition, [&](const Plan& matches) {
    return Aggregate(matches, {}, {{ColumnFor("found", call), call}});
  });
}

Expr Seek(const Plan& table, const Expr& condition, const Columns& order, bool descending) {
  std::vector<SortKey> keys;
  for (const Column& column : order) keys.push_back({column, {descending, !descending}});
  return OfMatches(Indexed(table, order), condition, [&](const Plan& matches) {
    return Keep(Sort(matches, keys, 1), {order.back()});
  });
}

}  // namespace boundsql::core

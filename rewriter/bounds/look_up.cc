#include "rewriter/bounds/look_up.h"

#include <algorithm>

namespace boundsql::core {
namespace {

// A scalar subquery: `read` of the rows of `table` that meet the condition.
Expr OfMatches(const Plan& table, const Expr& condition,
               const std::function<Plan(const Plan&, Rewriter&)>& read) {
  // What depends on the outer row alone is an argument, and so is not worked out for each match.
  Exprs arguments;
  Columns parameters;
  Rewriter close([&](const Expr& part) {
    const Columns used = ColumnsOf({part});
    const auto is_inner = [&](const Column& column) { return Contains(table->columns, column); };
    if (used.empty() || std::ranges::any_of(used, is_inner)) return Expr();
    arguments.push_back(part);
    return parameters.emplace_back(ParameterFor(ColumnFor("outer", part)));
  });
  const Plan found = read(Filter(table, close(condition)), close);
  return SubqueryOver(Op::kScalar, found, parameters, arguments);
}

}  // namespace

Expr LookUp(const Plan& table, const Expr& condition, const Expr& call) {
  return OfMatches(table, condition, [&](const Plan& matches, Rewriter& close) {
    return Aggregate(matches, {}, {{ColumnFor("found", call), WithArgs(call, close(call->args))}});
  });
}

Expr Seek(const Plan& table, const Expr& condition, const Columns& order, bool descending) {
  std::vector<SortKey> keys;
  for (const Column& column : order) keys.push_back({column, {descending, !descending}});
  return OfMatches(Indexed(table, order), condition, [&](const Plan& matches, Rewriter& /*close*/) {
    return Keep(Sort(matches, keys, 1), {order.back()});
  });
}

}  // namespace boundsql::core

// The builders of aggregate and window calls, which have nothing to fold.

#include <utility>

#include "rewriter/algebra/scalar.h"

namespace boundsql::core {

Expr AggregateCall(std::string name, Exprs args, std::string collation) {
  return Expr({.op = Op::kAggregate,
               .name = std::move(name),
               .args = std::move(args),
               .order = {.collation = std::move(collation)}});
}

Expr CountRows() { return AggregateCall("count", {}); }
Expr Min(const Expr& a, const std::string& collation) {
  return AggregateCall("min", {a}, collation);
}
Expr Max(const Expr& a, const std::string& collation) {
  return AggregateCall("max", {a}, collation);
}
Expr Sum(const Expr& a) { return AggregateCall("sum", {a}); }

Expr WideSum(const Expr& a) {
  return a->boolean || !a->May(kIntegerClass) ? Sum(a) : AggregateCall("wide_sum", {a});
}

Expr RealSum(const Expr& a) { return AggregateCall("total", {a}); }

Expr Windowed(const Expr& call, const Over& over) {
  ExprNode node = *call;
  WindowSpec spec{.frame = over.frame};
  for (const SortKey& key : over.partition) {
    node.args.push_back(key.expr);
    spec.partition.push_back(key.style);
  }
  for (const SortKey& key : over.order) {
    node.args.push_back(key.expr);
    spec.order.push_back(key.style);
  }
  node.op = Op::kWindow;
  node.window = std::make_shared<const WindowSpec>(std::move(spec));
  return Expr(std::move(node));
}

Expr RowNumber(const Over& over) { return Windowed(AggregateCall("row_number", {}), over); }

std::pair<Expr, Over> SplitWindow(const Expr& windowed) {
  const WindowSpec& spec = *windowed->window;
  ExprNode call = *windowed;
  call.op = Op::kAggregate;
  call.window = nullptr;
  call.args.resize(call.args.size() - spec.partition.size() - spec.order.size());
  Over over{.frame = spec.frame};
  std::size_t next = call.args.size();
  for (const SortStyle& style : spec.partition) {
    over.partition.push_back({windowed->args[next++], style});
  }
  for (const SortStyle& style : spec.order) over.order.push_back({windowed->args[next++], style});
  return {Expr(std::move(call)), std::move(over)};
}

std::vector<SortKey> SortKeysOf(const Columns& columns) {
  std::vector<SortKey> keys;
  for (const Column& column : columns) {
    keys.push_back({column, {.collation = column->order.collation}});
  }
  return keys;
}

}  // namespace boundsql::core

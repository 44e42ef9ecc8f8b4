#include "rewriter/sql/print.h"
#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core::sql {

std::string DescribeExpr(const Expr& expr) {
  ExprPrinter printer(false, [](const Expr&) { return "subquery"; });
  Rewriter show([&](const Expr& part) -> Expr {
    if (part->op == Op::kColumn) return printer.Leaf(part, part->name, Affinity::kNone);
    if (part->op == Op::kConvert) return show(part->args[0]);
    if (part->op == Op::kBounds || part->op == Op::kRead) return Call(part->name, show(part->args));
    return {};
  });
  return printer.Print(show(expr));
}

}  // namespace boundsql::core::sql

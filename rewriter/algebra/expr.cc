#include "rewriter/algebra/expr.h"

#include <algorithm>
#include <utility>

#include "grammar/scanner.h"
#include "rewriter/algebra/facts.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core {
namespace {

void CollectColumns(const Expr& expr, ExprSet& seen, Columns& columns) {
  if (!seen.insert(expr).second) return;
  if (expr->op == Op::kColumn) columns.push_back(expr);
  for (const Expr& arg : expr->args) CollectColumns(arg, seen, columns);
}

void CollectOperands(Op op, const Expr& expr, Exprs& operands) {
  if (expr->op != op) return operands.push_back(expr);
  for (const Expr& arg : expr->args) CollectOperands(op, arg, operands);
}

bool Alike(const ExprNode& a, const ExprNode& b) {
  return a.op == b.op && a.name == b.name && a.args == b.args && a.value == b.value &&
         a.order.affinity == b.order.affinity && a.order.collation == b.order.collation &&
         a.distinct == b.distinct && a.subquery == b.subquery &&
         (a.op != Op::kWindow || *a.window == *b.window);
}

std::size_t HashOf(const ExprNode& node) {
  std::size_t hash = std::hash<std::string>()(node.name) + static_cast<std::size_t>(node.op);
  for (const Expr& arg : node.args) hash = hash * 31 + Expr::Hash()(arg);
  if (const auto* integer = std::get_if<std::int64_t>(&node.value)) {
    hash += static_cast<std::size_t>(*integer);
  }
  if (const auto* real = std::get_if<double>(&node.value)) hash += std::hash<double>()(*real);
  if (const auto* text = std::get_if<std::string>(&node.value)) {
    hash += std::hash<std::string>()(*text);
  }
  return hash;
}

}  // namespace

Affinity AffinityOfType(std::string_view declared) {
  const std::string type = syntax::FoldName(declared);
  const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
  if (has("int")) return Affinity::kInteger;
  if (has("char") || has("clob") || has("text")) return Affinity::kText;
  if (has("blob") || type.empty()) return Affinity::kBlob;
  if (has("real") || has("floa") || has("doub")) return Affinity::kReal;
  return Affinity::kNumeric;
}

std::string CollationNamed(std::string_view name) {
  return syntax::SameName(name, "binary") ? "" : syntax::FoldName(name);
}

Affinity ComparisonAffinity(Affinity left, Affinity right) {
  if (IsNumeric(left) || IsNumeric(right)) return Affinity::kNumeric;
  const bool one_has_none = left == Affinity::kNone || right == Affinity::kNone;
  return one_has_none && std::max(left, right) == Affinity::kText ? Affinity::kText
                                                                  : Affinity::kNone;
}

Expr::Expr(ExprNode node) {
  DeriveFacts(node);
  node_ = std::make_shared<const ExprNode>(std::move(node));
}

Column NewColumn(std::string name, Order order, Classes classes) {
  return Expr(
      {.op = Op::kColumn, .name = std::move(name), .order = std::move(order), .classes = classes});
}

Column ColumnFor(std::string name, const Expr& value) {
  return Expr({.op = Op::kColumn,
               .name = std::move(name),
               .order = value->op == Op::kColumn ? value->order : Order{},
               .classes = value->classes,
               .boolean = value->boolean,
               .identity = value->identity});
}

Column NullableCopy(const Column& column) {
  ExprNode copy = *column;
  copy.classes |= kNullClass;
  copy.traits = 0;
  return Expr(std::move(copy));
}

Column NewIdentity() {
  return Expr({.op = Op::kColumn, .name = "row__id", .classes = kIntegerClass, .identity = true});
}

Columns ColumnsOf(const Exprs& exprs) {
  ExprSet seen;
  Columns columns;
  for (const Expr& expr : exprs) CollectColumns(expr, seen, columns);
  return columns;
}

Exprs Flatten(Op op, const Expr& expr) {
  Exprs operands;
  CollectOperands(op, expr, operands);
  return operands;
}

Exprs Concat(Exprs first, const Exprs& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool Contains(const Exprs& exprs, const Expr& expr) {
  return std::ranges::find(exprs, expr) != exprs.end();
}

bool ContainsAll(const Exprs& exprs, const Exprs& wanted) {
  return std::ranges::all_of(wanted, [&](const Expr& one) { return Contains(exprs, one); });
}

Expr Rewriter::operator()(const Expr& expr) {
  if (const auto found = done_.find(expr); found != done_.end()) return found->second;
  Expr result = rule_(expr);
  if (result.empty()) result = WithArgs(expr, (*this)(expr->args));
  done_.emplace(expr, result);
  return result;
}

Exprs Rewriter::operator()(const Exprs& exprs) {
  Exprs results;
  results.reserve(exprs.size());
  for (const Expr& expr : exprs) results.push_back((*this)(expr));
  return results;
}

Rewriter Substitution(const Exprs& from, const Exprs& to) {
  Require(from.size() == to.size(), "a substitution pairs its expressions");
  ExprMap<Expr> partners;
  for (std::size_t i = 0; i < from.size(); ++i) partners.emplace(from[i], to[i]);
  return Rewriter([partners = std::move(partners)](const Expr& expr) {
    const auto found = partners.find(expr);
    return found == partners.end() ? Expr() : found->second;
  });
}

Expr Interner::operator()(const Expr& expr) {
  if (expr->op == Op::kColumn) return expr;
  if (const auto found = done_.find(expr); found != done_.end()) return found->second;
  Exprs args;
  args.reserve(expr->args.size());
  for (const Expr& arg : expr->args) args.push_back((*this)(arg));
  Expr result = expr;
  if (args != expr->args) {
    ExprNode node = *expr;
    node.args = std::move(args);
    result = Expr(std::move(node));
  }
  // Two calls of random() are two values.
  if (!result->Has(kVolatile)) {
    const std::size_t hash = HashOf(*result);
    const auto [begin, end] = by_hash_.equal_range(hash);
    const auto twin =
        std::find_if(begin, end, [&](const auto& entry) { return Alike(*entry.second, *result); });
    result = twin != end ? twin->second : by_hash_.emplace(hash, result)->second;
  }
  done_.emplace(expr, result);
  return result;
}

}  // namespace boundsql::core

#include "rewriter/algebra/expr.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/facts.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core {
namespace {

void CollectColumns(const Expr& expr, absl::flat_hash_set<const ExprNode*>& seen,
                    Columns& columns) {
  if (!seen.insert(&*expr).second) return;
  if (expr->op == Op::kColumn) columns.push_back(expr);
  for (const Expr& arg : expr->args) CollectColumns(arg, seen, columns);
}

void CollectOperands(Op op, const Expr& expr, Exprs& operands) {
  if (expr->op != op) return operands.push_back(expr);
  for (const Expr& arg : expr->args) CollectOperands(op, arg, operands);
}

std::string_view NameOfType(const ExprNode& node) {
  return node.order.type ? node.order.type->name : std::string_view();
}

bool Alike(const ExprNode& a, const ExprNode& b) {
  return a.op == b.op && a.name == b.name && a.args == b.args && a.value == b.value &&
         a.order.affinity == b.order.affinity && a.order.collation == b.order.collation &&
         a.distinct == b.distinct && NameOfType(a) == NameOfType(b) && a.subquery == b.subquery &&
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
  return absl::Hash<std::size_t>()(hash);
}

}  // namespace

struct Memo {
  struct Hash {
    std::size_t operator()(const Expr& expr) const { return absl::Hash<const ExprNode*>()(&*expr); }
  };
  absl::flat_hash_map<Expr, Expr, Hash> results;
};

struct Interner::Nodes {
  struct Hash {
    std::size_t operator()(const Expr& expr) const { return HashOf(*expr); }
  };
  struct Equal {
    bool operator()(const Expr& a, const Expr& b) const { return Alike(*a, *b); }
  };
  absl::flat_hash_set<Expr, Hash, Equal> distinct;
};

Affinity AffinityOfType(std::string_view declared) {
  const std::string type = syntax::FoldName(declared);
  const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
  if (has("int")) return Affinity::kInteger;
  if (has("char") || has("clob") || has("text")) return Affinity::kText;
  if (has("blob") || type.empty()) return Affinity::kBlob;
  if (has("real") || has("floa") || has("doub")) return Affinity::kReal;
  return Affinity::kNumeric;
}

Classes ClassesOf(const Type& type) {
  if (type.kind <= Type::Kind::kInteger) return kIntegerClass;
  return type.is_number() ? kRealClass : kTextClass;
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
  absl::flat_hash_set<const ExprNode*> seen;
  Columns columns;
  for (const Expr& expr : exprs) CollectColumns(expr, seen, columns);
  return columns;
}

Exprs Flatten(Op op, const Expr& expr) {
  Exprs operands;
  CollectOperands(op, expr, operands);
  return operands;
}

bool Contains(const Exprs& exprs, const Expr& expr) {
  return std::ranges::find(exprs, expr) != exprs.end();
}

bool ContainsAll(const Exprs& exprs, const Exprs& wanted) {
  return std::ranges::all_of(wanted, [&](const Expr& one) { return Contains(exprs, one); });
}

Rewriter::Rewriter(Rule rule) : rule_(std::move(rule)), done_(std::make_shared<Memo>()) {}

Rewriter::Rewriter(const Exprs& from, const Exprs& to) : done_(std::make_shared<Memo>()) {
  Require(from.size() == to.size(), "a substitution pairs its expressions");
  done_->results.reserve(from.size());
  for (std::size_t i = 0; i < from.size(); ++i) done_->results.emplace(from[i], to[i]);
}

Expr Rewriter::operator()(const Expr& expr) {
  if (const auto found = done_->results.find(expr); found != done_->results.end())
    return found->second;
  Expr result = rule_ ? rule_(expr) : Expr();
  if (result.empty() && expr->args.empty()) return expr;
  if (result.empty()) result = WithArgs(expr, (*this)(expr->args));
  done_->results.emplace(expr, result);
  return result;
}

Exprs Rewriter::operator()(const Exprs& exprs) {
  Exprs results;
  results.reserve(exprs.size());
  for (const Expr& expr : exprs) results.push_back((*this)(expr));
  return results;
}

Interner::Interner() : done_(std::make_shared<Memo>()), nodes_(std::make_shared<Nodes>()) {}

Expr Interner::operator()(const Expr& expr) {
  if (expr->op == Op::kColumn) return expr;
  if (const auto found = done_->results.find(expr); found != done_->results.end())
    return found->second;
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
  if (!result->Has(kVolatile)) result = *nodes_->distinct.insert(result).first;
  done_->results.emplace(expr, result);
  return result;
}

}  // namespace boundsql::core

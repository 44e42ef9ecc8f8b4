#include "runtime/view_cache/signature.h"

#include <algorithm>
#include <bit>

namespace boundsql::core::view_cache {
namespace {

class Pen {
 public:
  explicit Pen(std::string_view what) { Add(what); }

  Pen& Add(std::string_view text) {
    shape_.Add(text);
    exact_.Add(text);
    return *this;
  }
  Pen& Add(std::uint64_t number) { return Add(Signature{number, {0, number}}); }
  Pen& Add(const Signature& part) {
    shape_.Add(part.shape);
    exact_.Add(part.exact);
    return *this;
  }
  Pen& Add(const Order& order) {
    return Add(static_cast<std::uint64_t>(order.affinity)).Add(order.collation);
  }
  Pen& Add(const SortStyle& style) {
    return Add(style.descending).Add(style.nulls_first).Add(style.collation);
  }
  Pen& Add(const std::optional<std::int64_t>& number) {
    return Add(number.has_value()).Add(static_cast<std::uint64_t>(number.value_or(0)));
  }
  Pen& Add(const WindowSpec& window) {
    const Frame& frame = window.frame;
    AddAll(window.partition).AddAll(window.order);
    return Add(frame.rows).Add(frame.start).Add(frame.end).Add(frame.afresh);
  }
  template <typename T>
  Pen& AddAll(const std::vector<T>& parts) {
    for (const T& part : parts) Add(part);
    return Add(parts.size());
  }

  Pen& AddConstant(const Value& value, std::string_view spelling) {
    exact_.Add(value.index()).Add(spelling);
    if (const auto* integer = std::get_if<std::int64_t>(&value)) exact_.Add(*integer);
    if (const auto* real = std::get_if<double>(&value))
      exact_.Add(std::bit_cast<std::uint64_t>(*real));
    if (const auto* text = std::get_if<std::string>(&value)) exact_.Add(*text);
    if (const auto* blob = std::get_if<Blob>(&value))
      exact_.Add(std::string(blob->begin(), blob->end()));
    return *this;
  }

  Signature Finish() const { return {shape_.Finish().low, exact_.Finish()}; }

 private:
  Hasher shape_;
  Hasher exact_;
};

}  // namespace

Signature Signed::Whole() const { return Pen("whole").Add(rows).AddAll(columns).Finish(); }

const Signed& Signer::operator()(const Plan& plan) {
  if (const auto known = plans_.find(plan); known != plans_.end()) return known->second;
  return plans_[plan] = plan->kind == PlanKind::kUnion ? SignUnion(*plan) : Sign(*plan);
}

std::vector<Signature> Signer::operator()(const Exprs& exprs, const Plan& input) {
  Known known;
  for (std::size_t i = 0; i < input->columns.size(); ++i)
    known[input->columns[i]] = (*this)(input).columns[i];
  std::vector<Signature> signatures;
  for (const Expr& expr : exprs) signatures.push_back(Sign(expr, known));
  return signatures;
}

Signed Signer::SignUnion(const PlanNode& node) {
  Pen rows("union");
  for (const Plan& input : node.inputs) rows.Add((*this)(input).rows);
  Signed result{rows.Finish()};
  for (std::size_t i = 0; i < node.columns.size(); ++i) {
    Pen column("arms");
    for (const Plan& input : node.inputs) column.Add((*this)(input).columns[i]);
    result.columns.push_back(column.Finish());
  }
  return result;
}

Signed Signer::Sign(const PlanNode& node) {
  if (node.kind == PlanKind::kShare) return (*this)(node.input());
  Pen rows("rows");
  rows.Add(static_cast<std::uint64_t>(node.kind)).Add(node.table.schema).Add(node.table.name);
  rows.AddConstant({}, node.text).Add(node.limit).Add(std::optional(node.offset));
  Known known;
  for (std::size_t side = 0; side < node.inputs.size(); ++side) {
    const Signed& input = (*this)(node.inputs[side]);
    rows.Add(input.rows);
    for (std::size_t i = 0; i < input.columns.size(); ++i)
      known[node.inputs[side]->columns[i]] =
          node.inputs.size() == 1 ? input.columns[i]
                                  : Pen("side").Add(side).Add(input.columns[i]).Finish();
  }
  if (!node.condition.empty()) rows.Add(SignCondition(node.condition, known));
  for (const SortKey& key : node.order) rows.Add(Sign(key.expr, known)).Add(key.style);
  for (std::size_t i = 0; i < node.key_count; ++i)
    rows.Add(Sign(node.values[i], known)).Add(node.columns[i]->order.collation);
  if (node.kind == PlanKind::kValues) rows.Add(node.values.size() / node.columns.size());

  Signed result{node.kind == PlanKind::kProject ? (*this)(node.input()).rows : rows.Finish()};
  for (std::size_t i = 0; i < node.columns.size(); ++i) {
    const Column& column = node.columns[i];
    if (node.kind == PlanKind::kProject && !node.values[i]->Has(kWindowed)) {
      result.columns.push_back(Sign(node.values[i], known));
    } else if (node.values.empty() && known.contains(column)) {
      result.columns.push_back(known[column]);
    } else {
      // A window sees all the rows, of which a later filter keeps only some.
      Pen own("column");
      if (node.kind == PlanKind::kProject || node.kind == PlanKind::kRepeat) own.Add(result.rows);
      if (node.kind == PlanKind::kScan) own.Add(column->name);
      if (node.kind == PlanKind::kVerbatim) own.Add(i);
      for (std::size_t at = i; at < node.values.size(); at += node.columns.size())
        own.Add(Sign(node.values[at], known));
      result.columns.push_back(own.Add(column->order.collation).Finish());
    }
  }
  return result;
}

Signature Signer::SignCondition(const Expr& condition, Known& known) {
  std::vector<Signature> terms;
  for (const Expr& term : Flatten(Op::kAnd, condition)) terms.push_back(Sign(term, known));
  std::ranges::sort(terms);
  return Pen("all of").AddAll(terms).Finish();
}

Signature Signer::Sign(const Expr& expr, Known& known) {
  if (const auto found = known.find(expr); found != known.end()) return found->second;
  if (expr->op == Op::kColumn) {
    Require(parameters_.contains(expr), "a plan reads only its inputs and its parameters");
    return parameters_[expr];
  }
  if (expr->op == Op::kLiteral)
    return Pen("constant").AddConstant(expr->value, expr->name).Finish();
  Pen pen(expr->name);
  pen.Add(static_cast<std::uint64_t>(expr->op)).Add(expr->order).Add(expr->distinct);
  for (const Expr& arg : expr->args) pen.Add(Sign(arg, known));
  if (expr->window) pen.Add(*expr->window);
  if (expr->subquery) {
    const Columns& parameters = expr->subquery->parameters;
    for (std::size_t i = 0; i < parameters.size(); ++i)
      parameters_[parameters[i]] = Pen("parameter").Add(i).Finish();
    pen.Add((*this)(expr->subquery->plan).Whole());
  }
  return known[expr] = pen.Finish();
}

}  // namespace boundsql::core::view_cache

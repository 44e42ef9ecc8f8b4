#include "encodings/missing_rows/predicate.h"

#include <algorithm>

#include "rewriter/algebra/scalar.h"

namespace boundsql::core::missing_rows {
namespace {

// The values for which `value op constant` holds.
std::vector<Interval> Satisfying(const std::string& op, const Value& constant) {
  const Interval below{Bottom(), constant, false, op != "<="};
  const Interval above{constant, Top(), op != ">="};
  if (op == "=" || op == "IS") return {{constant, constant}};
  return op == "<>" ? std::vector{below, above} : std::vector{op.starts_with('<') ? below : above};
}

std::string Mirrored(std::string op) {
  if (op != "<>") op[0] = op[0] == '<' ? '>' : op[0] == '>' ? '<' : op[0];
  return op;
}

class RegionFinder {
 public:
  RegionFinder(const Columns& columns, const Space& space, Engine& engine)
      : columns_(columns), space_(space), engine_(engine) {}

  // Where the condition is true, or without `wanted` where it is false. NULL is neither.
  std::optional<Region> Find(const Expr& condition, bool wanted) const {
    if (ColumnsOf({condition}).empty()) {
      const std::optional<Value> holds =
          ConstantOf(IsTrue(wanted ? condition : !condition), Axis(Domain::kIntegers));
      if (!holds) return std::nullopt;
      return holds == Value(std::int64_t{1}) ? Region(1) : Region();
    }
    if (condition->op == Op::kNot) return Find(condition->args[0], !wanted);
    if (condition->op == Op::kColumn && condition->order.type)
      return Compared(Expr({.op = Op::kCompare, .name = "<>", .args = {condition, Zero()}}),
                      wanted);
    if (condition->op == Op::kCompare || condition->op == Op::kInList)
      return Compared(condition, wanted);
    if (condition->op != Op::kAnd && condition->op != Op::kOr) return std::nullopt;
    const std::optional<Region> a = Find(condition->args[0], wanted);
    const std::optional<Region> b = a ? Find(condition->args[1], wanted) : std::nullopt;
    if (!a || !b) return std::nullopt;
    const Region both =
        (condition->op == Op::kAnd) == wanted ? space_.Intersection(*a, *b) : Either(*a, *b);
    return both.size() <= kMostBoxes ? std::optional(both) : std::nullopt;
  }

 private:
  std::optional<Value> ConstantOf(const Expr& expr, const Axis& axis) const {
    if (expr->Has(kHasSubquery | kVolatile | kUncertain | kReadsBounds) ||
        !ColumnsOf({expr}).empty())
      return std::nullopt;
    const bool is_plain = expr->op == Op::kLiteral && expr->name.empty() && !expr->order.type;
    const Value value = is_plain ? expr->value : Evaluate(engine_, {axis.ToFetch(expr)}).front();
    return std::holds_alternative<Blob>(value) ? std::nullopt : axis.Read(value);
  }

  Region Either(const Region& a, const Region& b) const {
    const auto is_one_side = [](const Region& region) {
      return region.size() == 1 && region[0].sides.size() == 1;
    };
    if (!is_one_side(a) || !is_one_side(b) || a[0].sides[0].column != b[0].sides[0].column)
      return Concat(a, b);
    const auto& [column, x] = a[0].sides[0];
    const ValueSet& y = *b[0].sides[0].values;
    return space_.Where(
        column, SetOf(Concat(x->intervals, y.intervals), x->null || y.null, space_.domain(column)));
  }

  std::optional<Region> Compared(const Expr& test, bool wanted) const {
    Exprs args = test->args;
    std::string op = test->op == Op::kInList ? "=" : test->name;
    if (test->op == Op::kCompare && args[0]->op != Op::kColumn) {
      std::swap(args[0], args[1]);
      op = Mirrored(op);
    }
    const std::size_t column = std::ranges::find(columns_, args[0]) - columns_.begin();
    if (column == columns_.size() || !test->order.collation.empty()) return std::nullopt;
    const Axis& axis = space_.axis(column);
    if (axis.known() <
        (op == "=" || op == "<>" || op == "IS" ? Axis::Known::kEquality : Axis::Known::kOrder))
      return std::nullopt;

    std::vector<Interval> intervals;
    bool has_null = false;
    for (std::size_t i = 1; i < args.size(); ++i) {
      const std::optional<Value> constant = ConstantOf(args[i], axis);
      if (!constant) return std::nullopt;
      has_null = has_null || constant == Value();
      if (constant != Value()) intervals = Concat(std::move(intervals), Satisfying(op, *constant));
    }
    const Domain domain = space_.domain(column);
    const ValueSet holds = SetOf(intervals, op == "IS" && has_null, domain);
    if (wanted) return space_.Where(column, holds);
    ValueSet fails = Complement(holds, domain);
    const bool is_two_valued = op == "IS" || args.size() == 1;
    fails.null = fails.null && is_two_valued;
    return has_null && !is_two_valued ? Region() : space_.Where(column, fails);
  }

  const Columns& columns_;
  const Space& space_;
  Engine& engine_;
};

Expr ConditionOf(const ValueSet& values, const Column& column, const Axis& axis) {
  const auto constant = [&](const Value& value) {
    return axis.type() ? axis.Constant(value) : Literal(axis.Spelled(value));
  };
  Exprs points = {column};
  Exprs ranges;
  for (const auto& [low, high, low_open, high_open] : values.intervals) {
    if (CompareValues(low, high) == 0) {
      points.push_back(constant(low));
      continue;
    }
    const bool starts = !IsUnbounded(low) &&
                        (low != Value("") || low_open || column->order.affinity != Affinity::kText);
    const Expr from = starts ? Compare(low_open ? ">" : ">=", column, constant(low)) : True();
    const Expr to =
        IsUnbounded(high) ? True() : Compare(high_open ? "<" : "<=", column, constant(high));
    ranges.push_back(IsAlways(from && to) ? !IsNull(column) : from && to);
  }
  if (points.size() > 1)
    ranges.push_back(points.size() == 2 ? Eq(column, points[1])
                                        : Expr({.op = Op::kInList, .args = points}));
  if (values.null) ranges.push_back(IsNull(column));
  return AnyOf(ranges);
}

}  // namespace

std::optional<Region> RegionOf(const Expr& condition, const Columns& columns, const Space& space,
                               Engine& engine) {
  return RegionFinder(columns, space, engine).Find(condition, true);
}

Expr ConditionOf(const Region& region, const Columns& columns, const Space& space) {
  Exprs boxes;
  for (const Box& box : region) {
    Exprs sides;
    for (const auto& [column, values] : box.sides)
      sides.push_back(ConditionOf(*values, columns[column], space.axis(column)));
    boxes.push_back(AllOf(sides));
  }
  return AnyOf(boxes);
}

}  // namespace boundsql::core::missing_rows

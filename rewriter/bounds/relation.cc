#include "rewriter/bounds/relation.h"

#include <algorithm>
#include <utility>

namespace boundsql::core {
namespace {

// Collects the columns of a union, each with its value in every arm.
class Carriers {
 public:
  explicit Carriers(std::size_t arms) : arms_(arms) {}

  Expr Carry(const std::string& name, const Exprs& values, const Order& order) {
    const bool constant =
        values.front()->op == Op::kLiteral && std::ranges::all_of(values, [&](const Expr& value) {
          return value->op == Op::kLiteral && value->value == values.front()->value;
        });
    if (constant) return values.front();
    std::vector<std::pair<Exprs, Column>>& twins = known_[values.front()];
    for (const auto& [known_values, column] : twins) {
      if (known_values == values && column->order.collation == order.collation) return column;
    }
    ExprNode node = *ColumnForAny(name, values);
    node.order = order;
    const Column column(node);
    twins.emplace_back(values, column);
    for (std::size_t arm = 0; arm < values.size(); ++arm)
      arms_[arm].push_back({column, values[arm]});
    return column;
  }

  Plan Unite(const std::vector<Rows>& parts) const {
    std::vector<Plan> inputs;
    for (std::size_t arm = 0; arm < parts.size(); ++arm)
      inputs.push_back(Project(parts[arm].plan, arms_[arm]));
    return inputs.size() == 1 ? inputs.front() : Union(DefinedColumns(arms_.front()), inputs);
  }

 private:
  std::vector<Definitions> arms_;
  ExprMap<std::vector<std::pair<Exprs, Column>>> known_;
};

Cell CarryCell(const Column& column, const std::vector<Rows>& parts, Carriers& carriers) {
  const std::string& collation = column->order.collation;
  std::vector<Cell> cells;
  for (const Rows& part : parts) cells.push_back(InCollation(part[column], collation));
  const bool exact = std::ranges::all_of(cells, &Cell::exact);
  Cell carried{.collation = collation};
  for (const CellPart& part : kCellParts) {
    Exprs values;
    for (const Cell& cell : cells) values.push_back(cell.*part.member);
    carried.*part.member = carriers.Carry(column->name + part.suffix, values, column->order);
    if (exact) return ExactCell(carried.guess, collation);
  }
  return WithKindsOf(column->order.type, carried);
}

bool IsCertain(const Columns& columns, const Rows& rows) {
  return IsAlways(rows.counts.low) && IsAlways(rows.counts.high) &&
         std::ranges::all_of(columns, [&](const Column& column) { return rows[column].exact; });
}

}  // namespace

std::vector<Cell> Rows::CellsOf(const Columns& columns) const {
  std::vector<Cell> picked;
  picked.reserve(columns.size());
  for (const Column& column : columns) picked.push_back(cells.at(column));
  return picked;
}

Rows Lift(const Plan& exact) {
  Rows rows{.plan = exact};
  for (const Column& column : exact->columns) {
    rows.cells.emplace(column, ExactCell(column, column->order.collation));
  }
  return rows;
}

Rows Stack(const Columns& columns, const std::vector<Rows>& parts) {
  Carriers carriers(parts.size());
  Rows stacked;
  for (const Column& column : columns)
    stacked.cells.emplace(column, CarryCell(column, parts, carriers));
  const auto carry = [&](const char* name, Expr Counts::*count) {
    Exprs values;
    for (const Rows& part : parts) values.push_back(part.counts.*count);
    return carriers.Carry(name, values, {});
  };
  stacked.counts = {carry("row__low", &Counts::low), carry("row__guess", &Counts::guess),
                    carry("row__high", &Counts::high)};
  stacked.plan = carriers.Unite(parts);
  return stacked;
}

std::vector<Plan> ArmsOf(const Rows& stacked) {
  return stacked.plan->kind == PlanKind::kUnion ? stacked.plan->inputs : std::vector{stacked.plan};
}

Rows Whole(const Relation& relation) {
  if (!relation.uncertain) return Lift(relation.exact);
  if (!relation.exact) return *relation.uncertain;
  return Stack(relation.columns, {Lift(relation.exact), *relation.uncertain});
}

Rows Shared(const Columns& columns, const Rows& rows) {
  Rows shared = Stack(columns, {rows});
  // Rows that are just read from a shared step need not be stored again.
  const Plan& under = rows.plan->kind == PlanKind::kFilter ? rows.plan->input() : rows.plan;
  const bool is_stored =
      under->kind == PlanKind::kShare && ContainsAll(under->columns, shared.plan->values);
  if (!is_stored) shared.plan = Share(shared.plan);
  return shared;
}

Rows Padded(const Rows& rows) {
  Rows padded{Padded(rows.plan), rows.cells, rows.counts};
  Rewriter rename = Substitution(rows.plan->columns, padded.plan->columns);
  for (auto& [column, cell] : padded.cells) {
    for (const CellPart& part : kCellParts) cell.*part.member = rename(cell.*part.member);
  }
  padded.counts = {rename(rows.counts.low), rename(rows.counts.guess), rename(rows.counts.high)};
  return padded;
}

Rows Where(Rows rows, const Expr& condition) {
  if (rows.plan->kind != PlanKind::kUnion || IsAlways(condition)) {
    rows.plan = Filter(rows.plan, condition);
    return rows;
  }
  // In an arm it can use a table's index.
  std::vector<Plan> arms = rows.plan->inputs;
  for (Plan& arm : arms)
    arm = Filter(arm, Substitution(rows.plan->columns, arm->columns)(condition));
  rows.plan = Rebuild(*rows.plan, arms);
  return rows;
}

Rows Numbered(const Columns& columns, Rows rows, const Column& id, const Expr& number) {
  rows = Stack(columns, {rows});
  rows.plan = Share(Extend(rows.plan, {{id, number}}));
  rows.cells.emplace(id, ExactCell(id));
  return rows;
}

Rows Paired(const Plan& joined, const Rows& left, const Rows& right) {
  Rows pairs{joined, left.cells, left.counts * right.counts};
  pairs.cells.insert(right.cells.begin(), right.cells.end());
  return pairs;
}

Relation MakeRelation(Columns columns, std::vector<Plan> exact,
                      const std::vector<Rows>& uncertain) {
  std::erase(exact, nullptr);
  for (Plan& part : exact) part = Keep(part, columns);
  Relation relation{.columns = std::move(columns)};
  if (!uncertain.empty()) {
    const Rows rows =
        uncertain.size() == 1 ? uncertain.front() : Stack(relation.columns, uncertain);
    if (IsCertain(relation.columns, rows)) {
      Definitions guesses;
      for (const Column& column : relation.columns) guesses.push_back({column, rows[column].guess});
      exact.push_back(Project(rows.plan, guesses));
    } else {
      relation.uncertain = Rows{.plan = rows.plan, .counts = rows.counts};
      for (const Column& column : relation.columns)
        relation.uncertain->cells.emplace(column, rows[column]);
    }
  }
  if (!exact.empty())
    relation.exact = exact.size() == 1 ? exact.front() : Union(relation.columns, exact);
  return relation;
}

Relation ExactRelation(const Plan& plan) { return {plan->columns, plan, std::nullopt}; }

}  // namespace boundsql::core

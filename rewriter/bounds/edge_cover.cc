// Missing rows have wide ranges, so the join rule lets each meet all the others. Keys forbid that.
//
// Give each table a power from 0 to 1, so that for each join attribute those of its tables add up
// to at least 1. Then the join has at most the product of the tables' sizes raised to their powers
// (Atserias, Grohe and Marx, 2008): N^1.5 for a triangle, and the size of the referencing table
// for a foreign key. A table that may repeat its join values needs the power 1. So does the one
// that is summed, whose size is then the sum of its positive values (Friedgut, 2004).

#include "rewriter/bounds/edge_cover.h"

#include <algorithm>
#include <set>

#include "rewriter/algebra/source.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// Powers are counted in sixths. These cover cycles, and cliques of four.
constexpr int kWholePower = 6;
constexpr std::array<int, 5> kPowers = {0, 2, 3, 4, kWholePower};
constexpr std::size_t kMostTables = 6;
constexpr std::size_t kMostCovers = 64;
constexpr double kRoundingUp = 1 + 1e-12;

using Cover = std::vector<int>;

bool PassesRows(const PlanNode& node) {
  return node.kind == PlanKind::kFilter ||
         (node.kind == PlanKind::kProject && node.values == node.columns);
}

const PlanNode& Below(const Plan& plan) { return PassesRows(*plan) ? Below(plan->input()) : *plan; }

class JoinGraph {
 public:
  explicit JoinGraph(const Plan& plan) { Add(plan); }

  const std::vector<Plan>& tables() const { return tables_; }

  bool IsWorthCovering() const {
    const auto lacks_rows = [](const Plan& table) {
      return Below(table).source && Below(table).source->LacksRows();
    };
    return tables_.size() <= kMostTables && std::ranges::any_of(tables_, lacks_rows) &&
           std::ranges::any_of(tables_, [&](const Plan& table) { return HasNoRepeats(table); });
  }

  // Those in which no power can be lowered.
  std::vector<Cover> Covers(const Plan& summed) const {
    std::vector<Cover> covers(1);
    for (const Plan& table : tables_) {
      std::vector<Cover> longer;
      for (const int power : kPowers) {
        if (power < kWholePower && (table == summed || !HasNoRepeats(table))) continue;
        for (const Cover& start : covers) longer.push_back(Concat(start, {power}));
      }
      covers = std::move(longer);
    }
    std::erase_if(covers, [&](const Cover& cover) { return !Holds(cover); });
    std::ranges::sort(covers);
    std::vector<Cover> least;
    for (const Cover& cover : covers) {
      const auto is_lower = [&](const Cover& other) {
        return std::ranges::equal(other, cover, std::less_equal());
      };
      if (least.size() < kMostCovers && std::ranges::none_of(least, is_lower))
        least.push_back(cover);
    }
    return least;
  }

 private:
  void Add(const Plan& plan) {
    const PlanNode& join = Below(plan);
    if (join.kind != PlanKind::kJoin) return tables_.push_back(plan);
    for (const Plan& input : join.inputs) Add(input);
    for (const JoinKey& key : JoinKeys(Flatten(Op::kAnd, join.condition), join.inputs[0]->columns,
                                       join.inputs[1]->columns)) {
      // Keys allow many NULLs, and a collation or a conversion makes different values equal.
      if (key.equality->name == "=" && key.equality->order.collation.empty() &&
          key.left->op == Op::kColumn && key.right->op == Op::kColumn)
        Equate(key.left, key.right);
    }
  }

  void Equate(const Column& a, const Column& b) {
    Columns merged = {a, b};
    std::erase_if(attributes_, [&](const Columns& attribute) {
      const bool is_linked = Contains(attribute, a) || Contains(attribute, b);
      if (is_linked) merged = Concat(merged, attribute);
      return is_linked;
    });
    attributes_.push_back(merged);
  }

  bool HasNoRepeats(const Plan& table) const {
    const auto joins = [&](const Column& column) {
      return std::ranges::any_of(
          attributes_, [&](const Columns& attribute) { return Contains(attribute, column); });
    };
    return std::ranges::any_of(Below(table).enforced_keys,
                               [&](const Columns& key) { return std::ranges::all_of(key, joins); });
  }

  bool Holds(const Cover& cover) const {
    return std::ranges::all_of(attributes_, [&](const Columns& attribute) {
      int total = 0;
      for (std::size_t i = 0; i < tables_.size(); ++i) {
        const auto is_own = [&](const Column& column) {
          return Contains(tables_[i]->columns, column);
        };
        total += std::ranges::any_of(attribute, is_own) ? cover[i] : 0;
      }
      return total >= kWholePower;
    });
  }

  std::vector<Plan> tables_;
  // The columns that are equal in each row of the join.
  std::vector<Columns> attributes_;
};

// One row, with the caps of the aggregate's calls.
class Caps {
 public:
  Caps(const JoinGraph& graph, const RuleContext& context) : graph_(graph), context_(context) {
    for (const Plan& table : graph.tables())
      sizes_.push_back(HighOrInfinity(Total(table, CountRows())));
  }

  // How far the call can reach above 0, or with a `sign` of -1 below it. Empty if nothing is known.
  Column Of(const Expr& call, int sign) {
    if (call->distinct || call->Has(kUncertain)) return {};
    if (call->name == "count" && sign > 0)
      return Define(caps_, "cap", Least(Products(nullptr, One())));
    if (call->name != "sum") return {};
    const Expr& value = call->args[0];
    const auto summed = std::ranges::find_if(graph_.tables(), [&](const Plan& table) {
      return ContainsAll(table->columns, ColumnsOf({value}));
    });
    if (summed == graph_.tables().end()) return {};
    const Cell part = Total(Filter(*summed, Compare(sign > 0 ? ">" : "<", value, Zero())), call);
    // Text can stand for a number of either sign, and is greater than all numbers.
    const Cell greatest = Total(*summed, Max(value));
    const Expr size = Case({greatest.present && greatest.text, Infinity(), !part.present, Zero(),
                            sign > 0 ? HighOrInfinity(part) : -LowOrInfinity(part)});
    return Define(caps_, "cap", Least(Products(*summed, size)));
  }

  Plan plan() const { return caps_.empty() ? nullptr : Share(Project(totals_, caps_)); }

 private:
  Cell Total(const Plan& table, const Expr& call) {
    const Column total = ColumnFor("total", call);
    const Rows row =
        Shared({total}, Whole(context_.bound(Normalize(Aggregate(table, {}, {{total, call}})))));
    totals_ = totals_ ? Join(totals_, row.plan, True()) : row.plan;
    return row[total];
  }

  Exprs Products(const Plan& summed, const Expr& its_size) const {
    Exprs products;
    for (const Cover& cover : graph_.Covers(summed)) {
      const bool is_rounded =
          std::ranges::any_of(cover, [](int power) { return power % kWholePower != 0; });
      Expr product = Real(is_rounded ? kRoundingUp : 1);
      for (std::size_t i = 0; i < cover.size(); ++i) {
        const Expr& size = graph_.tables()[i] == summed ? its_size : sizes_[i];
        if (cover[i] > 0)
          product = product * (cover[i] == kWholePower
                                   ? size
                                   : Call("pow", {size, Real(cover[i] / double{kWholePower})}));
      }
      // Beyond that, a product may have been rounded down. Infinity times 0 is NULL.
      products.push_back(If(Lt(product, Real(kExactInDouble)), product, Infinity()));
    }
    return products;
  }

  const JoinGraph& graph_;
  const RuleContext& context_;
  Plan totals_;
  Exprs sizes_;
  Definitions caps_;
};

}  // namespace

Relation CapByEdgeCover(const PlanNode& aggregate, Relation result, const RuleContext& context) {
  if (!result.uncertain || Below(aggregate.input()).kind != PlanKind::kJoin ||
      aggregate.Has(kVolatile | kCorrelated | kReadsBounds))
    return result;
  const JoinGraph graph(aggregate.input());
  if (!graph.IsWorthCovering()) return result;
  Caps caps(graph, context);
  Rows& rows = *result.uncertain;
  for (std::size_t i = aggregate.key_count; i < aggregate.columns.size(); ++i) {
    Cell& cell = rows.cells.at(aggregate.columns[i]);
    if (cell.exact) continue;
    const auto whole = [&](const Expr& end) {
      return If(cell.real, end, Cast(end, Affinity::kInteger));
    };
    // The guess's missing rows are copies of each other, and so may break a key.
    const Expr inside = Coalesce({cell.guess, cell.low, cell.high, Zero()});
    if (const Column cap = caps.Of(aggregate.values[i], 1); !cap.empty())
      cell.high = If(Lt(cap, HighOrInfinity(cell)), Greatest({whole(cap), inside}), cell.high);
    if (const Column cap = caps.Of(aggregate.values[i], -1); !cap.empty())
      cell.low = If(Gt(-cap, LowOrInfinity(cell)), Least({whole(Zero() - cap), inside}), cell.low);
  }
  if (const Plan one_row = caps.plan()) rows.plan = Join(rows.plan, one_row, True());
  return result;
}

}  // namespace boundsql::core

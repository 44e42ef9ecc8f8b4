// A pilot chooses the cuts, which become one CASE. The engine draws the sample by it, and adds up
// the leaves. Their ranges are those of their rows, so no choice of cuts can make a bound wrong.

#include "encodings/synopsis/build_in_engine.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "encodings/estimators/snapshot.h"
#include "encodings/synopsis/partition.h"
#include "encodings/synopsis/storage.h"
#include "encodings/transit.h"

namespace boundsql::core::synopsis {
namespace {

using estimators::Facts;
// Aggregates under the names of a leaf's columns.
using Figures = std::map<std::string, Expr>;

void AddTotals(const Design& design, std::size_t position, const Column& column,
               const std::string& prefix, Figures& figures) {
  figures[NameOf(position, prefix + "values")] = AggregateCall("count", {column});
  if (!design.IsMeasure(position)) return;
  const Expr number = AsDouble(column);
  figures[NameOf(position, prefix + "positive")] = RealSum(If(Positive(number), number));
  figures[NameOf(position, prefix + "negative")] = RealSum(If(Lt(number, Zero()), number));
  figures[NameOf(position, prefix + "squares")] = RealSum(number * number);
}

void AddRange(const Design& design, std::size_t position, const Column& column, Figures& figures) {
  const bool is_whole = !column->May(kRealClass | kTextClass);
  figures[NameOf(position, "least")] = Min(column);
  figures[NameOf(position, "greatest")] = Max(column);
  figures[NameOf(position, "kinds")] = Int(is_whole ? kIntegerKind : kRealKind);
  if (!design.IsMeasure(position)) return;
  // Each value is rounded once as it is read, and once as it is added, in two sums.
  const Expr magnitude =
      figures[NameOf(position, "positive")] - figures[NameOf(position, "negative")];
  figures[NameOf(position, "error")] =
      If(Bool(is_whole) && Lt(magnitude, Double(kExactInDouble)), Zero(),
         Double(4 * estimators::kRoundoff) * CountRows() * magnitude);
}

Plan CoveredRows(const Design& design, const TableName& table) {
  Columns columns;
  for (const ColumnInfo& info : design.columns)
    columns.push_back(estimators::ColumnLike(info, info.name));
  return Scan(table, columns);
}

class Builder {
 public:
  Builder(const Design& design, double rows, Engine& engine)
      : design_(design),
        engine_(engine),
        table_(CoveredRows(design, design.table.name)),
        values_(design.dimensions) {
    ChooseLeaves(rows);
  }

  void Store() const {
    const Part leaves = LeavesOf(design_);
    const Part sample = SampleOf(design_);
    for (const Part& part : {leaves, sample})
      engine_.Run(DropIfExists(engine_, "TABLE", part.table()));
    engine_.RunAll(CreateFrom(engine_, sample.table(), SampledRows(sample)));
    engine_.RunAll(CreateFrom(engine_, leaves.table(), RowsOfLeaves(leaves, sample)));
  }

 private:
  // A row of the pilot has the ranks of its columns of BY, and then its measures.
  void ChooseLeaves(double rows) {
    const auto leaves = static_cast<double>(design_.partitions);
    const double share = std::min(PilotSize(leaves) / rows, 1.0);
    std::vector<Row> pilot;
    for (const auto& [ranks, values] :
         estimators::DrawRanked(engine_, table_, share, absl::StrCat("pilot ", design_.seed))) {
      Row& row = pilot.emplace_back();
      for (std::size_t i = 0; i < design_.dimensions; ++i)
        values_[i][row.emplace_back(ranks[i])] = values[i];
      for (const std::size_t measure : design_.measures) row.push_back(values[measure]);
    }
    Design ranked = design_;
    std::iota(ranked.measures.begin(), ranked.measures.end(), design_.dimensions);
    root_ = Partition(pilot, design_.partitions, ranked);
    for (const Row& row : pilot) root_.LeafOf(row).rows += 1 / share;
    std::int64_t number = kPilot;
    for (Leaf* leaf : root_.Leaves()) {
      leaf->number = ++number;
      leaf->rate = design_.fraction == 1
                       ? 1
                       : std::min(SampleBudget(rows, leaves, design_) / leaves / leaf->rows, 1.0);
    }
  }

  // Something of the leaf that a row belongs to.
  Expr OfLeaf(const Node& node, Expr (*get)(const Leaf&)) const {
    if (node.children.empty()) return get(node.leaf);
    const auto& [position, rank, is_strict] = node.cut;
    const Column& column = table_->columns[position];
    const Expr goes_left =
        IsNull(rank) ? IsNull(column) && Bool(!is_strict)
                     : NotFalse(Compare(is_strict ? "<" : "<=", column,
                                        Inbound(values_[position].at(rank), column->order.type)));
    return If(goes_left, OfLeaf(node.children[0], get), OfLeaf(node.children[1], get));
  }
  Expr LeafNumber() const {
    return OfLeaf(root_, [](const Leaf& leaf) { return Int(leaf.number); });
  }

  Plan SampledRows(const Part& sample) const {
    const Column luck = estimators::RealColumn("luck");
    const Plan drawn =
        Filter(Extend(table_, {{luck, estimators::Luck(absl::StrCat("sample ", design_.seed))}}),
               Le(luck, OfLeaf(root_, [](const Leaf& leaf) { return Double(leaf.rate); })));
    Definitions columns = {{sample["leaf"], LeafNumber()}};
    for (std::size_t i = 0; i < table_->columns.size(); ++i)
      columns.push_back({sample[NameOf(i)], table_->columns[i]});
    return Project(drawn, columns);
  }

  Plan RowsOfLeaves(const Part& leaves, const Part& sample) const {
    Figures of_all = {{"rows", CountRows()}};
    Figures of_sample = {{"sampled", CountRows()}};
    for (std::size_t i = 0; i < table_->columns.size(); ++i) {
      AddTotals(design_, i, table_->columns[i], "", of_all);
      AddRange(design_, i, table_->columns[i], of_all);
      AddTotals(design_, i, sample[NameOf(i)], "sampled_", of_sample);
    }
    Definitions columns = Unchanged({leaves["leaf"]});
    Definitions totals;
    Definitions sampled;
    for (const auto& [name, figure] : of_all) totals.push_back({leaves[name], figure});
    for (const auto& [name, figure] : of_sample)
      columns.push_back(
          {leaves[name], OrZero(sampled.emplace_back(Definition{NewColumn(name), figure}).column)});
    for (const Column& column : leaves.columns()) {
      if (of_all.contains(column->name)) columns.push_back({column, column});
      if (column->name.ends_with("_reached")) columns.push_back({column, True()});
    }
    const Column own_leaf = estimators::IntegerColumn("leaf");
    return Project(
        OuterJoin(PlanKind::kLeftJoin, Aggregate(table_, {{leaves["leaf"], LeafNumber()}}, totals),
                  Aggregate(sample.Rows(), {{own_leaf, sample["leaf"]}}, sampled),
                  Eq(leaves["leaf"], own_leaf)),
        columns);
  }

  const Design& design_;
  Engine& engine_;
  Plan table_;
  // For each column of BY, the value of each rank.
  std::vector<std::map<Value, Value>> values_;
  Node root_;
};

// The leaves whose figures are those of the rows within their ranges, which do not overlap.
Plan LeavesThatHold(const Design& design, const Plan& rows) {
  const Part boxes = LeavesOf(design);
  Exprs within;
  for (std::size_t i = 0; i < design.dimensions; ++i) {
    const Column& value = rows->columns[i];
    within.push_back(
        If(IsNull(value), Lt(boxes[NameOf(i, "values")], boxes["rows"]),
           Le(boxes[NameOf(i, "least")], value) && Le(value, boxes[NameOf(i, "greatest")])));
  }
  const Part leaves = LeavesOf(design);
  Definitions counted;
  Exprs same = {Eq(leaves["leaf"], boxes["leaf"]),
                Eq(leaves["rows"], Define(counted, "rows", CountRows()))};
  for (std::size_t i = 0; i < rows->columns.size(); ++i) {
    Figures figures;
    AddTotals(design, i, rows->columns[i], "", figures);
    AddRange(design, i, rows->columns[i], figures);
    for (const char* figure : {"values", "least", "greatest"}) {
      const std::string name = NameOf(i, figure);
      same.push_back(Is(leaves[name], Define(counted, name, figures[name])));
    }
    if (!design.IsMeasure(i)) continue;
    for (const char* sum : {"positive", "negative"}) {
      const std::string name = NameOf(i, sum);
      same.push_back(
          Le(Abs(leaves[name] - Define(counted, name, figures[name])), leaves[NameOf(i, "error")]));
    }
  }
  return Join(
      leaves.Rows(),
      Aggregate(Join(rows, boxes.Rows(), AllOf(within)), Unchanged({boxes["leaf"]}), counted),
      AllOf(same));
}

// The values that the sample has more often than `rows`.
Plan SampledButGone(const Design& design, const Plan& rows) {
  const Part sample = SampleOf(design);
  Columns sampled;
  for (std::size_t i = 0; i < rows->columns.size(); ++i) sampled.push_back(sample[NameOf(i)]);
  const Column sign = estimators::IntegerColumn("sign");
  const Plan both = Union(Concat(rows->columns, {sign}),
                          {Extend(rows, {{sign, Int(-1)}}),
                           Extend(Keep(sample.Rows(), sampled), {{NewColumn("sign"), One()}})});
  const Column surplus = NewColumn("surplus");
  return Filter(Aggregate(both, Unchanged(rows->columns), {{surplus, Sum(sign)}}),
                Positive(surplus));
}

}  // namespace

bool StillFits(Engine& engine, const Design& design, const TableName& table) {
  const auto count = [&](const Plan& plan) { return RealOf(FetchOne(engine, plan, CountRows())); };
  const Plan rows = CoveredRows(design, table);
  return count(LeavesThatHold(design, rows)) == count(LeavesOf(design).Rows()) &&
         count(SampledButGone(design, rows)) == 0;
}

void BuildInEngine(const estimators::Outline& outline, const Design& design,
                   const Surroundings& surroundings) {
  estimators::TakeSnapshot(outline, surroundings, [&](double rows) {
    const Builder builder(design, rows, surroundings.engine);
    surroundings.monitor.Report("Building " + design.name.name, 0, 1);
    builder.Store();
    Facts facts;
    design.AddFacts(facts);
    for (const ColumnInfo& column : design.columns) facts.Add("column", column.name);
    for (const std::string& other : estimators::OtherColumns(design.table, design.columns))
      facts.Add("other column", other);
    return facts;
  });
}

Design StoredDesign(Engine& engine, const TableName& name, const Facts& facts) {
  const TableInfo leaves =
      estimators::TableNamed(engine, name, estimators::PartOf(name, kLeaves).name);
  TableInfo table;
  for (const std::string& column : facts.Texts("column")) {
    if (const ColumnInfo* const stored = leaves.Find(NameOf(table.columns.size(), "least")))
      table.columns.push_back({column, stored->order});
  }
  for (const std::string& other : facts.Texts("other column")) table.columns.push_back({other});
  return {estimators::OutlineOf(name, table, facts.Texts("measure"), facts.Texts("by")), facts};
}

}  // namespace boundsql::core::synopsis

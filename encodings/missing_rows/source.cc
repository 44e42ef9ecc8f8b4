// A table with missing rows. Filters and plain aggregates right over it go to the solver, and for
// everything else the missing rows are uncertain rows.

#include "encodings/missing_rows/source.h"

#include <algorithm>

#include "encodings/missing_rows/predicate.h"
#include "encodings/missing_rows/rewrite.h"
#include "rewriter/algebra/source.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::missing_rows {
namespace {

class MissingRowsSource : public Source {
 public:
  MissingRowsSource(Plan known, std::shared_ptr<Declared> declared,
                    const Surroundings& surroundings)
      : known_(std::move(known)),
        declared_(std::move(declared)),
        surroundings_(surroundings),
        optimizer_(surroundings.monitor, surroundings.solver_timeout) {}

  std::string Describe() const override {
    return "Scan " + declared_->table.name + " with missing rows";
  }
  bool LacksRows() const override { return true; }

  std::optional<Relation> Rewrite(const Plan& fragment, const PlanNode& self,
                                  const RuleContext& context) const override {
    if (fragment->kind == PlanKind::kAggregate) return Group(*fragment, context);
    const std::optional<Flattened> flat = Flatten(fragment);
    if (!flat || fragment->kind == PlanKind::kProject) return std::nullopt;
    const Model& model = declared_->Fitted(surroundings_.monitor);
    Exprs rest;
    const Selection selection(model, FilterOf(flat->conditions, rest));
    std::vector<Plan> parts = {PruneColumns(OverKnownRows(fragment))};
    if (const std::optional<Rows> rows = AsRows(selection, model, known_->columns, self.columns)) {
      Definitions values;
      for (const Column& column : fragment->columns)
        values.push_back({column, flat->values[values.size()]});
      parts.push_back(
          Project(Filter(AsSource(MakeRelation(self.columns, {}, {*rows})), AllOf(rest)), values));
    }
    return context.bound(Union(fragment->columns, parts));
  }

 private:
  Plan OverKnownRows(const Plan& plan) const {
    return plan->kind == PlanKind::kSource ? Keep(known_, plan->columns)
                                           : Rebuild(*plan, {OverKnownRows(plan->input())});
  }

  // The region of those conditions that have one. The others go to `rest`.
  Region FilterOf(const Exprs& conditions, Exprs& rest) const {
    Region filter(1);
    for (const Expr& condition : conditions) {
      const std::optional<Region> own =
          RegionOf(condition, known_->columns, declared_->space, surroundings_.engine);
      if (own && own->size() * filter.size() <= kMostBoxes) {
        filter = declared_->space.Intersection(filter, *own);
      } else {
        rest.push_back(condition);
      }
    }
    return filter;
  }

  std::optional<std::size_t> PositionOf(const Expr& value) const {
    const auto column = std::ranges::find(known_->columns, value);
    const std::size_t position = column - known_->columns.begin();
    if (column == known_->columns.end() ||
        declared_->space.axis(position).known() == Axis::Known::kNothing)
      return std::nullopt;
    return position;
  }

  std::optional<Question> QuestionOf(const PlanNode& node, const Exprs& inputs) const {
    Rewriter read = Substitution(node.input()->columns, inputs);
    Question question;
    for (const auto& [column, value] : DefinitionsOf(node)) {
      const bool is_key = question.key.size() < node.key_count;
      if (!is_key && value->name == "count" && (value->args.empty() || value->args[0] == One()) &&
          !value->distinct) {
        question.calls.push_back({"count"});
        continue;
      }
      if (!is_key && (!HasAggregateRule(value->name) || value->distinct)) return std::nullopt;
      const std::optional<std::size_t> position = PositionOf(read(is_key ? value : value->args[0]));
      if (!position || !(is_key ? column : value)->order.collation.empty()) return std::nullopt;
      if (is_key && std::ranges::count(question.key, *position) > 0) return std::nullopt;
      if (is_key) question.key.push_back(*position);
      if (!is_key) question.calls.push_back({value->name, position});
    }
    return question;
  }

  std::optional<Relation> Group(const PlanNode& node, const RuleContext& context) const {
    const std::optional<Flattened> flat = Flatten(node.input());
    const std::optional<Question> question = flat ? QuestionOf(node, flat->values) : std::nullopt;
    if (!flat || !question) return std::nullopt;
    Exprs rest;
    const Region filter = FilterOf(flat->conditions, rest);
    if (!rest.empty()) return std::nullopt;
    const Selection selection(declared_->Fitted(surroundings_.monitor), filter);
    std::optional<Relation> result =
        BoundOptimally(*Rebuild(node, {OverKnownRows(node.input())}), *question, selection,
                       declared_->space, optimizer_, context);
    if (optimizer_.gave_up()) {
      surroundings_.monitor.Warn("the solver stopped early on the rows missing from " +
                                 declared_->table.name +
                                 ", so the bounds are safe but may be loose; see solver_timeout");
    }
    return result;
  }

  Plan known_;
  std::shared_ptr<Declared> declared_;
  Surroundings surroundings_;
  // All questions of one mention of the table share its time.
  mutable Optimizer optimizer_;
};

}  // namespace

void AddMissingRows(BaseTable& table, std::shared_ptr<Declared> declared,
                    const Surroundings& surroundings) {
  PlanNode node = *SourcePlan(
      std::make_shared<MissingRowsSource>(table.plan, std::move(declared), surroundings),
      table.plan->columns, table.plan->unique_keys);
  node.enforced_keys = table.plan->enforced_keys;
  table.plan = MakePlan(node);
  table.plain = false;
  table.uncertain_rows = true;
}

}  // namespace boundsql::core::missing_rows

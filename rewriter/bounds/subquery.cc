// A subquery becomes a column. It is run once for each distinct set of arguments, all at once as a
// decorrelated plan, and the one row that it gives for each is joined back to the outer rows.

#include <algorithm>

#include "rewriter/algebra/source.h"
#include "rewriter/bounds/evaluate.h"
#include "rewriter/bounds/rules.h"
#include "rewriter/normalize/decorrelate.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core {
namespace {

// The distinct arguments of a subquery, each certain and with an id.
class Domain : public Source {
 public:
  Domain(Rows rows, Columns own_columns, Columns columns)
      : rows_(std::move(rows)),
        own_columns_(std::move(own_columns)),
        columns_(std::move(columns)) {}

  std::string Describe() const override { return "Arguments"; }

  Relation Read(const Columns& columns, const std::vector<Relation>& /*inputs*/,
                const RuleContext& /*context*/) const override {
    Rows rows{rows_.plan};
    Exprs points;
    Definitions guesses;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!Contains(columns, columns_[i])) continue;
      const Cell& cell = rows.cells.emplace(columns_[i], rows_[own_columns_[i]]).first->second;
      points.push_back(IsPoint(cell));
      guesses.push_back({columns_[i], cell.guess});
    }
    const Expr exact = AllOf(points);
    const Plan exact_part = Project(Filter(rows.plan, exact), guesses);
    if (IsAlways(exact)) return ExactRelation(exact_part);
    return MakeRelation(columns, {exact_part}, {Stack(columns, {Where(rows, !exact)})});
  }

 private:
  Rows rows_;
  Columns own_columns_;
  Columns columns_;
};

// A plan that gives exactly one row, and how to read the subquery's value off that row.
struct OneRow {
  Plan plan;
  std::function<Cell(const Rows&)> value;
};

bool GivesOneRow(const Plan& plan) {
  if (plan->kind == PlanKind::kProject) return GivesOneRow(plan->input());
  return plan->kind == PlanKind::kAggregate && plan->key_count == 0;
}

OneRow AsOneRow(const Expr& subquery) {
  const Plan& plan = subquery->subquery->plan;
  Definitions aggregates;
  if (subquery->op == Op::kExists) {
    const Column count = Define(aggregates, "matches", CountRows());
    return {Aggregate(plan, {}, aggregates), [=](const Rows& row) {
              return CellOf(Compare(">", row[count], ExactCell(Zero()), {}));
            }};
  }
  const Column value = plan->columns.front();
  if (GivesOneRow(plan)) return {plan, [=](const Rows& row) { return row[value]; }};

  // SQL leaves open which row counts when there are several, so the bounds cover them all.
  const auto extreme = [&](const Expr& call) {
    aggregates.push_back({NullableCopy(value), call});
    return aggregates.back().column;
  };
  const Column least = extreme(Min(value, value->order.collation));
  const Column greatest = extreme(Max(value, value->order.collation));
  const Column has_null = Define(aggregates, "has_null", Max(IsNull(value)));
  return {Aggregate(plan, {}, aggregates), [=](const Rows& row) {
            if (row[least].exact && row[has_null].exact) return row[least];
            Cell cell = row[least];
            cell.exact = false;
            cell.high = row[greatest].high;
            cell.nullable = cell.nullable || IsTrue(row[has_null].high);
            for (const CellPart& part : kKindParts)
              cell.*part.member = cell.*part.member || row[greatest].*part.member;
            return cell;
          }};
}

// x IN (SELECT y) is true if some y equals x. If none does, it is NULL if a NULL took part.
Expr ExpandMembership(const Expr& membership, bool only_truth_matters) {
  const Subquery& subquery = *membership->subquery;
  const Column& member = subquery.plan->columns.front();
  const Expr& sought = membership->args.back();
  const Column parameter = ParameterFor(NewColumn("sought", membership->order, sought->classes));
  const Plan matches = Keep(Filter(subquery.plan, Eq(member, parameter, membership->order)), {});
  Expr found = SubqueryOver(Op::kExists, matches, Concat(subquery.parameters, {parameter}),
                            membership->args);
  if (only_truth_matters || (!member->May(kNullClass) && !sought->May(kNullClass))) return found;

  Definitions aggregates;
  Define(aggregates, "has_null", Max(IsNull(member)));
  const Expr has_null =
      SubqueryOver(Op::kScalar, Aggregate(subquery.plan, {}, aggregates), subquery.parameters,
                   {membership->args.begin(), membership->args.end() - 1});
  return found || (Null() && !IsNull(has_null) && (has_null || IsNull(sought)));
}

class Attacher {
 public:
  Attacher(const Relation& input, const RuleContext& context)
      : context_(context), columns_(input.columns), rows_(Whole(input)) {}

  Expr Rewrite(const Expr& expr, bool as_condition) {
    if (as_condition) only_truth_matters_.insert(expr);
    return rewrite_(expr);
  }

  Relation Finish() const { return {columns_, nullptr, rows_}; }

 private:
  bool RunsAsItIs(const Exprs& args, const Subquery& subquery) const {
    Evaluator evaluate(rows_.cells);
    return !subquery.plan->Has(kUncertain) &&
           std::ranges::all_of(args, [&](const Expr& arg) { return evaluate(arg).exact; });
  }

  Expr RewriteNode(const Expr& expr) {
    if (!expr->Has(kHasSubquery)) return expr;
    if (!expr->subquery) return {};
    const Expr subquery = WithArgs(expr, rewrite_(expr->args));
    if (RunsAsItIs(subquery->args, *subquery->subquery)) {
      return WithPlan(subquery, context_.bound(subquery->subquery->plan).exact);
    }
    std::optional<Cell> cell;
    if (expr->op == Op::kInQuery) {
      cell = AmongExactMembers(subquery);
      if (!cell) return rewrite_(ExpandMembership(expr, only_truth_matters_.contains(expr)));
    } else {
      cell = subquery->args.empty() ? AttachOnce(AsOneRow(subquery)) : AttachPerRow(subquery);
    }
    columns_.push_back(ColumnFor("subquery", subquery));
    rows_.cells.emplace(columns_.back(), *cell);
    return columns_.back();
  }

  // If only the members' presence is in doubt, the engine's own IN can ask the certain members,
  // those of the guess and the possible ones. More members never make IN less true.
  std::optional<Cell> AmongExactMembers(const Expr& membership) {
    const Cell sought = Evaluator(rows_.cells)(membership->args.back());
    if (membership->args.size() > 1 || !sought.exact) return std::nullopt;
    const Relation members = context_.bound(membership->subquery->plan);
    const Column& member = members.columns.front();
    if (!members.IsExact(member)) return std::nullopt;
    const Rows rows = Shared({member}, Whole(members));
    const auto among = [&](const Expr& count) {
      const Plan values =
          Project(Filter(rows.plan, Positive(count)), {{member, rows[member].guess}});
      return SubqueryOver(Op::kInQuery, values, {}, {sought.guess}, membership->order);
    };
    const Expr certain = among(rows.counts.low);
    const Expr possible = among(One());
    const Expr has_null = LookUp(rows.plan, IsNull(rows[member].guess), CountRows());
    const Expr nullable =
        !IsTrue(certain) && ((sought.nullable && IsNull(possible)) ||
                             (member->May(kNullClass) ? IsTrue(Positive(has_null)) : False()));
    return CellOf({among(rows.counts.guess), IsTrue(certain), IsTrue(possible), IsTrue(!possible),
                   IsTrue(!certain), nullable});
  }

  Cell AttachOnce(const OneRow& subquery) {
    const Relation result = context_.bound(Normalize(subquery.plan));
    const Rows row = Shared(result.columns, Whole(result));
    rows_.plan = Join(rows_.plan, row.plan, True());
    return subquery.value(row);
  }

  Cell AttachPerRow(const Expr& subquery) {
    const Columns& parameters = subquery->subquery->parameters;
    const Column id = NewIdentity();
    if (!outer_) outer_ = (rows_ = Shared(columns_, rows_)).plan;
    const Rows domain = AttachDomain(subquery, id);
    const OneRow one_row = AsOneRow(subquery);
    const Decorrelated plan = Decorrelate({one_row.plan, parameters}, [&] {
      Decorrelated reader{.id = NewIdentity()};
      for (const Column& parameter : parameters) reader.values.push_back(NullableCopy(parameter));
      const Columns columns = Concat(reader.values, {reader.id});
      reader.plan = SourcePlan(std::make_shared<Domain>(domain, Concat(parameters, {id}), columns),
                               columns, {{reader.id}});
      return reader;
    });
    const Relation result =
        context_.bound(Normalize(Keep(plan.plan, Concat(one_row.plan->columns, {plan.id}))));
    const Rows rows = Shared(result.columns, Whole(result));
    Require(rows[plan.id].exact, "a subquery's rows keep their ids");
    rows_.plan = LookUpJoin(rows_.plan, rows.plan, Eq(id, rows[plan.id].guess));
    return one_row.value(rows);
  }

  // Numbers the distinct arguments, and joins that number to the outer rows as `id`.
  Rows AttachDomain(const Expr& subquery, const Column& id) {
    const Columns& parameters = subquery->subquery->parameters;
    Evaluator evaluate(rows_.cells);
    Measures measures;
    Definitions keys;
    Rows domain;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const std::string& name = parameters[i]->name;
      const Cell cell = InCollation(evaluate(subquery->args[i]), parameters[i]->order.collation);
      // Arguments that are merely equal can give different results, so no collation applies here.
      const auto key = [&](const Expr& value) {
        keys.push_back({NewColumn(name, {parameters[i]->order.affinity}, value->classes), value});
        return keys.back().column;
      };
      Cell distinct = cell.exact ? ExactCell(key(cell.guess), cell.collation)
                                 : measures.Hull(name, cell, True());
      if (!cell.exact) {
        distinct.guess = key(cell.guess);
        for (const Expr& part : {cell.low, cell.high, cell.nullable, cell.present}) key(part);
      }
      if (parameters[i]->order.affinity <= Affinity::kBlob) key(HasClass(cell.guess, kRealClass));
      domain.cells.emplace(parameters[i], distinct);
    }
    // The rows before any subquery was attached are cheaper to read again, and mostly suffice.
    Exprs read;
    for (const Definition& key : keys) read.push_back(key.value);
    const Plan& source = ContainsAll(outer_->columns, ColumnsOf(read)) ? outer_ : rows_.plan;
    const Plan groups = measures.Reduce(source, keys, {});
    domain.plan = Share(Extend(groups, {{id, RowNumber()}}));
    domain.cells.emplace(id, ExactCell(id));

    Exprs same;
    for (const auto& [column, value] : keys) same.push_back(Is(value, column, column->order));
    rows_.plan =
        LookUpJoin(rows_.plan, Keep(domain.plan, Concat(DefinedColumns(keys), {id})), AllOf(same));
    return domain;
  }

  const RuleContext& context_;
  Columns columns_;
  Rows rows_;
  // The rows as they were before the first correlated subquery was attached.
  Plan outer_;
  ExprSet only_truth_matters_;
  Rewriter rewrite_{[this](const Expr& expr) { return RewriteNode(expr); }};
};

}  // namespace

Relation AttachSubqueries(const Relation& input, Exprs& exprs, bool as_condition,
                          const RuleContext& context) {
  if (std::ranges::none_of(exprs, [](const Expr& expr) { return expr->Has(kHasSubquery); }))
    return input;
  Attacher attacher(input, context);
  for (Expr& expr : exprs) expr = attacher.Rewrite(expr, as_condition);
  return attacher.Finish();
}

}  // namespace boundsql::core

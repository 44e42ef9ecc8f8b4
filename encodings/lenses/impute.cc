// A NULL stands for a value that exists and is not known. It becomes a range: the one that the user
// states, or else that of the column's other values.

#include <algorithm>
#include <limits>

#include "encodings/lenses/lenses.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/bounds/evaluate.h"
#include "rewriter/bounds/rules.h"
#include "rewriter/sql/dialect.h"

namespace boundsql::core::lenses {
namespace {

// What a column's values are like. These are columns of one row.
struct Profile {
  Column least;
  Column greatest;
  Column has_real;
  // The mean, or for text the commonest value, in the guess world.
  Column typical;
};

Expr Commonest(const Rows& rows, const Cell& cell) {
  const Column value = NewColumn("value", {.collation = cell.collation});
  const Column times = NewColumn("times");
  const Plan counted =
      Aggregate(Filter(rows.plan, !IsNull(cell.guess) && Positive(rows.counts.guess)),
                {{value, cell.guess}}, {{times, Sum(rows.counts.guess)}});
  const std::vector<SortKey> order = {{times, {true, false}},
                                      {value, {.collation = cell.collation}}};
  return SubqueryOver(Op::kScalar, Keep(Sort(counted, order, 1), {value}), {}, {});
}

Profile ProfileOf(const Rows& rows, const Column& column, Measures& measures,
                  Definitions& profiles) {
  const std::string& name = column->name;
  const Cell& cell = rows[column];
  const Cell hull = measures.Hull(name, cell, measures.Possible());
  const Expr copies = If(IsNull(cell.guess), Zero(), measures.counts().guess);
  const Expr mean =
      measures.StrictSum(name, If(Positive(copies), copies * Cast(cell.guess, Affinity::kReal))) /
      measures.Total(name + "__rows", copies);
  const Expr number = If(hull.real, mean, Cast(Call("round", {mean}), Affinity::kInteger));
  return {Define(profiles, "least", hull.low), Define(profiles, "greatest", hull.high),
          Define(profiles, "has_real", hull.real),
          Define(profiles, "typical", If(hull.text, Commonest(rows, cell), number))};
}

// Where a quotient of decimals is a double, such a guess would make doubles of the ends as well.
Expr AsLongDecimal(const Expr& quotient, const TypeRef& type, const sql::Dialect* dialect) {
  if (!type || type->kind != Type::Kind::kDecimal ||
      type->digits <= std::numeric_limits<double>::digits10 ||
      dialect->decimals == sql::Dialect::Decimals::kUnlimited)
    return quotient;
  return Native("TRY_CAST($0 AS " + type->name + ")", {quotient}, type, "+?");
}

// The range that stands for a NULL of the item's column.
Expr Filler(const LensItem& item, const Profile& profile, const sql::Dialect* dialect) {
  const Order order{.collation = item.column->order.collation};
  const auto stated = [&](const Expr& value) {
    return value.empty() ? Null() : Stored(value, item.column->order.affinity);
  };
  // A stated guess widens a range that is not stated, and a stated range moves such a guess.
  const Expr given = stated(item.guess);
  const Expr low = item.low.empty() ? If(Lt(given, profile.least, order), given, profile.least)
                                    : stated(item.low);
  const Expr high = item.high.empty()
                        ? If(Gt(given, profile.greatest, order), given, profile.greatest)
                        : stated(item.high);
  const Expr middle = If(!HasClass(high, kTextClass), low + (high - low) / Int(2));
  const Expr typical =
      AsLongDecimal(Coalesce({profile.typical, middle}), item.column->order.type, dialect);
  const Expr clamped =
      Case({Lt(typical, low, order), low, Gt(typical, high, order), high, typical});
  const Expr guess = Coalesce({given, clamped, low, high});
  const Expr fail =
      Fail({Text("IMPUTE of " + item.column->name + " needs low <= guess <= high, but has "), low,
            Text(", "), guess, Text(" and "), high});
  return BoundsIn(item.column->order,
                  {low, If(IsOrdered(low, guess, high, order), guess, fail), high});
}

Cell Imputed(const LensItem& item, const Profile& profile, ExprMap<Cell> cells,
             const sql::Dialect* dialect) {
  const Column stand_in = NewColumn("filler");
  Cell filler = Evaluator(cells)(Filler(item, profile, dialect));
  // With no end and no guess it is any value, and not always NULL.
  filler.present = True();
  if (item.low.empty()) filler.real = filler.real || profile.has_real;
  const Cell known = cells.at(item.column);
  if (known.exact) return Select(known.nullable, filler, known);
  cells.emplace(stand_in, filler);
  return InCollation(Evaluator(cells)(Coalesce({item.column, stand_in})), known.collation);
}

class ImputeLens : public Lens {
 public:
  explicit ImputeLens(LensCall call)
      : Lens(std::move(call),
             [](const Column& column) { return NewColumn(column->name, column->order); }) {}

  std::string Describe() const override { return Label("Impute"); }

  Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                const RuleContext& context) const override {
    Relation input = inputs.front();
    Definitions kept;
    Exprs missing;
    for (const Column& column : columns) {
      kept.push_back({column, InputOf(column)});
      if (ItemOf(InputOf(column)) != nullptr) missing.push_back(IsNull(InputOf(column)));
    }
    if (IsNever(AnyOf(missing))) return BoundProject(input, kept, context);

    if (input.exact && !IsScan(input.exact)) input.exact = Share(input.exact);
    const Rows all = Whole(input);
    const Plan complete =
        input.exact ? Project(Filter(input.exact, !AnyOf(missing)), kept) : nullptr;
    if (input.exact) input.exact = Filter(input.exact, AnyOf(missing));
    const Rows gaps = Whole(input);

    Measures measures;
    Definitions profiles;
    Rows filled{.counts = gaps.counts};
    for (const auto& [column, source] : kept) {
      const LensItem* item = ItemOf(source);
      filled.cells.emplace(column, item == nullptr
                                       ? gaps[source]
                                       : Imputed(*item, ProfileOf(all, source, measures, profiles),
                                                 gaps.cells, call().dialect));
    }
    filled.plan = Join(gaps.plan,
                       Share(Project(measures.Reduce(all.plan, {}, all.counts), profiles)), True());
    return MakeRelation(columns, {complete}, {Stack(columns, {filled})});
  }
};

}  // namespace

Plan Impute(const LensCall& call) { return Lens::PlanOf(std::make_shared<ImputeLens>(call)); }

}  // namespace boundsql::core::lenses

// Rows that share a key are alternatives, of which one is true. Each key gives one row: the hull of
// its alternatives, with the weightiest as the guess.

#include <algorithm>

#include "encodings/lenses/lenses.h"
#include "rewriter/algebra/source.h"
#include "rewriter/bounds/measures.h"

namespace boundsql::core::lenses {
namespace {

// Probabilities such as three thirds add up to 1 only nearly.
constexpr double kRounding = 1e-9;

class RepairKeySource : public Source {
 public:
  RepairKeySource(LensCall call, Columns outputs)
      : call_(std::move(call)), outputs_(std::move(outputs)) {}

  std::string Describe() const override {
    std::string text = "Repair key";
    for (const Column& key : call_.chosen)
      text += (key == call_.chosen.front() ? " " : ", ") + key->name;
    return text;
  }

  Relation Read(const Columns& columns, const std::vector<Relation>& inputs) const override {
    if (inputs.front().uncertain) {
      throw Failure(Failure::Kind::kUnsupported,
                    "REPAIR KEY over data that is already uncertain is not supported; select its "
                    "GUESS, LOW or HIGH first",
                    call_.span);
    }
    const Column place = NewColumn("place", {}, kIntegerClass);
    const Column weight = NewColumn("weight", {}, kNumberClasses);
    const Column loner = NewColumn("loner");
    const Columns key = Concat(call_.chosen, {loner});
    const Plan ranked = Rank(inputs.front().exact, loner, weight, place);

    Measures measures;
    Rows rows;
    for (const Column& column : columns) {
      const Column& source = call_.columns[std::ranges::find(outputs_, column) - outputs_.begin()];
      Cell cell = ExactCell(source, source->order.collation);
      // Under a collation even the key's own spelling can be in dispute.
      if (!Contains(call_.chosen, source) || !cell.collation.empty()) {
        cell = measures.Hull(source->name, cell, True());
        cell.guess = measures.Max(source->name, If(Eq(place, One()), source));
      }
      rows.cells.emplace(column, cell);
    }
    Expr undisputed = Eq(measures.Total("alternatives", One()), One());
    Expr valid = True();
    if (HasProbabilities()) {
      const Expr total = measures.Sum("probability", weight);
      const Expr likeliest = measures.Max("likeliest", weight);
      rows.counts = {IsTrue(Ge(total, Real(1 - kRounding))),
                     IsTrue(Ge(likeliest + total, Real(1 - kRounding))), One()};
      undisputed = undisputed && rows.counts.low;
      valid = If(Le(total, Real(1 + kRounding)), True(),
                 Fail({Text("the probabilities of key "), call_.chosen.front(),
                       Text(" add up to more than 1: "), total}));
    }
    const Plan repaired = Share(Filter(measures.Reduce(ranked, Unchanged(key), {}), valid));
    Definitions guesses;
    for (const Column& column : columns) guesses.push_back({column, rows[column].guess});
    rows.plan = Filter(repaired, !undisputed);
    return MakeRelation(columns, {Project(Filter(repaired, undisputed), guesses)},
                        {Stack(columns, {rows})});
  }

 private:
  bool HasProbabilities() const {
    return !call_.options.empty() && call_.options.front().first == "PROBABILITY";
  }

  Expr CheckedWeight() const {
    if (call_.options.empty()) return One();
    const Expr given = Convert(call_.options.front().second, Affinity::kNumeric);
    const Expr fits = Ge(given, Zero()) && Le(given, HasProbabilities() ? One() : Infinity());
    const char* const rule = HasProbabilities()
                                 ? "a probability must be a number from 0 to 1, not "
                                 : "a weight must be a number that is not negative, not ";
    return If(fits, given, Fail({Text(rule), given}));
  }

  // The distinct alternatives, each with its total weight and its place among those of its key.
  // A row whose key has a NULL is a key of its own, told apart by `loner`.
  Plan Rank(const Plan& input, const Column& loner, const Column& weight,
            const Column& place) const {
    Exprs null_keys;
    for (const Column& key : call_.chosen) null_keys.push_back(IsNull(key));
    const Expr is_loner = AnyOf(null_keys);
    const Plan weighed = Extend(input, {{weight, CheckedWeight()}});
    const Plan possible = HasProbabilities() ? Filter(weighed, Positive(weight)) : weighed;

    // Alternatives that a collation calls equal are still two.
    Definitions alike;
    Columns spellings;
    for (const Column& column : call_.columns) {
      spellings.push_back(NewColumn(column->name, {column->order.affinity}, column->classes));
      alike.push_back({spellings.back(), column});
      if (column->order.affinity <= Affinity::kBlob)
        Define(alike, "is_real", HasClass(column, kRealClass));
    }
    Definitions merged = {{loner, Null()}, {weight, weight}};
    for (std::size_t i = 0; i < spellings.size(); ++i)
      merged.push_back({call_.columns[i], spellings[i]});
    std::vector<Plan> parts = {Project(
        Aggregate(Filter(possible, !is_loner), alike, {{weight, AggregateCall("total", {weight})}}),
        merged)};
    if (!IsNever(is_loner)) {
      parts.push_back(
          Keep(Extend(Filter(possible, is_loner), {{loner, RowNumber()}}), DefinedColumns(merged)));
    }

    Over by_weight{SortKeysOf(Concat(call_.chosen, {loner})),
                   {{weight, {.descending = true, .nulls_first = false}}}};
    for (const SortKey& key : SortKeysOf(call_.columns)) by_weight.order.push_back(key);
    return Extend(Union(DefinedColumns(merged), parts), {{place, RowNumber(by_weight)}});
  }

  LensCall call_;
  Columns outputs_;
};

}  // namespace

Plan RepairKey(const LensCall& call) {
  Columns outputs;
  Columns key;
  for (const Column& column : call.columns) {
    outputs.push_back(ColumnFor(column->name, column));
    if (Contains(call.chosen, column)) key.push_back(outputs.back());
  }
  return SourcePlan(std::make_shared<RepairKeySource>(call, outputs), outputs, {key}, {call.input});
}

}  // namespace boundsql::core::lenses

// Variable elimination, as joins and sums: each attribute sends its parent the chance of each
// combination of the wanted values below it.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/population/population.h"
#include "encodings/transit.h"

namespace boundsql::core::population {
namespace {

constexpr double kMostCombinations = 500'000;

class Inference {
 public:
  Inference(const Population& population, const Columns& columns, const Exprs& conditions)
      : population_(population),
        columns_(columns),
        conditions_(conditions),
        parents_(population.facts().All("parent")) {}

  // Of the children of an attribute, or with an empty name of the roots.
  struct Message {
    Plan plan;
    Columns kept;
    Expr chance = One();
    // The same, for rows whose values from here down are all in the sample.
    Expr sampled_chance = One();
  };
  Message FromBelow(const std::string& name, Message own, const Column& value) const {
    for (const auto& [child, parent] : parents_) {
      if (parent != name || !Matters(child)) continue;
      Column given;
      const Message below = From(child, given);
      own = {LookUpJoin(own.plan, Share(below.plan), name.empty() ? True() : Is(given, value)),
             Concat(own.kept, below.kept), own.chance * below.chance,
             own.sampled_chance * below.sampled_chance};
    }
    return own;
  }

  bool Has(const std::string& fact, const std::string& name) const {
    return std::ranges::count(population_.facts().All(fact), name,
                              &std::pair<std::string, std::string>::first) > 0;
  }

  double Combinations() const {
    double combinations = 1;
    for (const Column& column : columns_) {
      const Plan values = Distinct(Keep(FactorOf(column->name, NetworkColumns()), {column}));
      combinations *= RealOf(Fetch(population_.surroundings().engine,
                                   Aggregate(values, {}, {{NewColumn("values"), CountRows()}}))
                                 .at(0)
                                 .at(0));
    }
    return combinations;
  }

 private:
  enum NetworkColumn : std::uint8_t { kName, kGiven, kValue, kProbability, kIsSampled };

  Columns Wanted(const std::string& name) const {
    Columns wanted = columns_;
    std::erase_if(wanted, [&](const Column& column) { return column->name != name; });
    return wanted;
  }

  bool Matters(const std::string& name) const {
    return !Wanted(name).empty() || Has("has unsampled values", name) ||
           std::ranges::any_of(parents_, [&](const auto& edge) {
             return edge.second == name && Matters(edge.first);
           });
  }

  // A bucket has the mean of its values, which an exact type may have no room for.
  TypeRef TypeOfValues(const Column& column) const {
    constexpr int kScaleOfMean = 9;
    const TypeRef& type = column->order.type;
    if (!type || type->kind == Type::Kind::kReal || !Has("buckets", column->name)) return type;
    return population_.surroundings().engine.dialect()->DecimalType(kDigitsOfBigint + kScaleOfMean,
                                                                    kScaleOfMean);
  }

  Plan FactorOf(const std::string& name, const Columns& stored) const {
    const Plan rows = Filter(Scan(estimators::PartOf(population_.name(), kNetwork), stored),
                             Eq(stored[kName], Text(name)));
    const Columns wanted = Wanted(name);
    if (wanted.empty()) return rows;
    Exprs own = conditions_;
    std::erase_if(own, [&](const Expr& condition) {
      return ColumnsOf({condition}) != wanted || condition->Has(kHasSubquery);
    });
    const Expr value =
        FromTextColumnWhere(Eq(stored[kName], Text(name)), stored[kValue], TypeOfValues(wanted[0]),
                            population_.surroundings().engine);
    return Filter(Extend(rows, {{wanted[0], value}}), AllOf(own));
  }

  Message From(const std::string& name, Column& given) const {
    const Columns stored = NetworkColumns();
    given = stored[kGiven];
    const Message all = FromBelow(name,
                                  {FactorOf(name, stored), Wanted(name), stored[kProbability],
                                   stored[kProbability] * stored[kIsSampled]},
                                  stored[kValue]);
    const Columns sums = {NewColumn("chance"), NewColumn("sampled_chance")};
    return {Aggregate(all.plan, Unchanged(Concat({given}, all.kept)),
                      {{sums[0], Sum(all.chance)}, {sums[1], Sum(all.sampled_chance)}}),
            all.kept, sums[0], sums[1]};
  }

  const Population& population_;
  const Columns& columns_;
  const Exprs& conditions_;
  std::vector<std::pair<std::string, std::string>> parents_;
};

}  // namespace

Joint Infer(const Population& population, const Columns& columns, const Exprs& conditions,
            const Columns& keys) {
  const Inference inference(population, columns, conditions);
  for (const Column& column : columns) {
    if (!inference.Has("parent", column->name))
      return {nullptr, column->name + ", which has too many values to be in the network"};
    if (Contains(keys, column) && inference.Has("buckets", column->name))
      return {nullptr, "single values of " + column->name + ", which the network has in buckets"};
  }
  if (inference.Combinations() > kMostCombinations)
    return {nullptr, absl::StrCat("more than ", kMostCombinations,
                                  " combinations of values from the network")};
  const Inference::Message all = inference.FromBelow("", {SingleRow()}, {});
  Definitions counts = Unchanged(columns);
  const Expr size = Double(population.size());
  const Column rows = Define(counts, "rows", size * all.chance);
  const Column unsampled =
      Define(counts, "unsampled_rows", size * Greatest({all.chance - all.sampled_chance, Zero()}));
  return {Share(Project(all.plan, counts)), "", rows, unsampled};
}

}  // namespace boundsql::core::population

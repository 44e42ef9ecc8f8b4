// Each row is there or not, whatever the others are. One of probability 1 is certain, one of 0 is
// in no world, and the guess has those that are at least as likely there as not.

#include "encodings/lenses/lenses.h"
#include "rewriter/bounds/rules.h"

namespace boundsql::core::lenses {
namespace {

class PickTuplesLens : public Lens {
 public:
  using Lens::Lens;

  std::string Describe() const override { return "Pick tuples"; }

  Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                const RuleContext& context) const override {
    const Relation& input = inputs.front();
    const Column& given = call().options.at("PROBABILITY");
    if (!input.IsExact(given))
      throw Failure(Failure::Kind::kUnsupported, "a probability must be exact", call().span);

    Relation doubted = input;
    Relation picked{input.columns};
    if (input.exact) {
      const Expr is_certain = Ge(CheckedProbability(given), One());
      picked.exact = Filter(input.exact, is_certain);
      doubted.exact = Filter(input.exact, !is_certain);
    }
    const Rows rows = Whole(doubted);
    const Expr probability = CheckedProbability(rows[given].guess);
    picked.uncertain = Where(rows, Positive(probability));
    picked.uncertain->counts = rows.counts * Counts{IsTrue(Ge(probability, One())),
                                                    IsTrue(Ge(probability, Real(0.5))), One()};

    Definitions kept;
    for (const Column& column : columns) kept.push_back({column, InputOf(column)});
    return BoundProject(picked, kept, context);
  }
};

}  // namespace

Plan PickTuples(const LensCall& call) {
  return Lens::PlanOf(std::make_shared<PickTuplesLens>(call));
}

}  // namespace boundsql::core::lenses

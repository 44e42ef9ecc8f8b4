#include "encodings/lenses/lenses.h"

#include <algorithm>

#include "rewriter/bounds/relation.h"
#include "rewriter/normalize/normalize.h"

namespace boundsql::core::lenses {

Lens::Lens(LensCall call, const std::function<Column(const Column&)>& changed)
    : call_(std::move(call)) {
  for (const Column& column : call_.columns) {
    const bool changes = changed && ItemOf(column) != nullptr;
    outputs_.push_back(changes ? changed(column) : ColumnFor(column->name, column));
  }
}

Plan Lens::PlanOf(const std::shared_ptr<const Lens>& lens, const Columns& key) {
  const LensCall& call = lens->call_;
  std::vector<Columns> keys;
  for (const Columns& own : key.empty() ? UniqueKeys(call.input) : std::vector<Columns>{key}) {
    if (ContainsAll(call.columns, own))
      keys.push_back(Substitution(call.columns, lens->outputs_)(own));
  }
  return SourcePlan(lens, lens->outputs_, keys, {call.input});
}

const Column& Lens::InputOf(const Column& output) const {
  return call_.columns[std::ranges::find(outputs_, output) - outputs_.begin()];
}

void Lens::SetOutputOf(const Column& input, const Column& output) {
  outputs_[std::ranges::find(call_.columns, input) - call_.columns.begin()] = output;
}

const LensItem* Lens::ItemOf(const Column& input) const {
  const auto item = std::ranges::find(call_.items, input, &LensItem::column);
  return item == call_.items.end() ? nullptr : &*item;
}

std::string Lens::Label(const std::string& verb) const {
  std::string text = verb;
  for (const LensItem& item : call_.items)
    text += (&item == &call_.items.front() ? " " : ", ") + item.column->name;
  return text;
}

const Plan& Lens::ExactInput(const Relation& input) const {
  if (!input.uncertain) return input.exact;
  throw Failure(Failure::Kind::kUnsupported,
                call_.name +
                    " over data that is already uncertain is not supported; select its GUESS, LOW "
                    "or HIGH first",
                call_.span);
}

Expr CheckedProbability(const Expr& value) {
  const Expr number = Convert(value, Affinity::kNumeric);
  return If(Ge(number, Zero()) && Le(number, One()), number,
            Fail({Text("a probability must be a number from 0 to 1, not "), number}));
}

}  // namespace boundsql::core::lenses

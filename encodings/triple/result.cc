#include "encodings/triple/result.h"

#include "encodings/triple/layout.h"
#include "rewriter/bounds/sweep.h"

namespace boundsql::core::triple {
namespace {

// With a number that tells equal names apart.
constexpr std::size_t kLongestSuffix = 12;

std::string Shortened(const std::string& name, std::size_t length) {
  while (length < name.size() && (static_cast<unsigned char>(name[length]) & 0xC0) == 0x80)
    --length;
  return name.substr(0, length);
}

// A stated range holds only the kinds of value that its ends and its guess have.
Cell WithFractionsMarked(Cell cell) {
  if (cell.exact) return cell;
  const Expr is_hidden =
      cell.real && !AnyOf({HasClass(cell.guess, kRealClass), HasClass(cell.low, kRealClass),
                           HasClass(cell.high, kRealClass)});
  for (Expr* end : {&cell.low, &cell.high}) {
    const Expr real = Cast(*end, Affinity::kReal);
    *end = If(is_hidden && HasClass(*end, kIntegerClass) && Eq(real, *end), real, *end);
  }
  return cell;
}

}  // namespace

EncodedCell Encode(const Cell& cell) {
  if (cell.exact) return {cell.guess, cell.guess, If(cell.nullable, Int(2), Zero())};
  return {If(cell.present, cell.low), If(cell.present, cell.high),
          If(cell.present, cell.nullable, Int(2))};
}

Counts Encode(const Counts& counts) {
  return {Cast(counts.low, Affinity::kInteger), Cast(counts.guess, Affinity::kInteger),
          If(HasClass(counts.high, kIntegerClass), counts.high)};
}

EncodedResult EncodeResult(const Relation& relation, const Relation& shape, const Columns& outputs,
                           const ExprMap<Column>& intervals, const std::vector<SortKey>& order,
                           Expr Counts::*kept, std::size_t longest_name, bool marks_fractions) {
  Rows rows = Whole(relation);
  if (kept != &Counts::high) rows = Where(rows, Positive(rows.counts.*kept));
  std::vector<std::string> names;
  std::vector<bool> uncertain;
  for (const Column& output : outputs) {
    uncertain.push_back(!shape.IsExact(output));
    names.push_back(
        Shortened(output->name, longest_name - (uncertain.back() ? kLongestSuffix : 0)));
  }
  names = ResultNames(names, uncertain, shape.uncertain.has_value());
  EncodedResult result;
  Definitions definitions;
  const auto add = [&](const std::string& name, const Expr& value, const TypeRef& type,
                       bool is_bound) {
    Define(definitions, name, value);
    result.outputs.push_back({name, type, is_bound});
  };
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const Cell& cell = rows[outputs[i]];
    const TypeRef& type = outputs[i]->order.type;
    add(names[i], cell.guess, type, false);
    if (!uncertain[i]) continue;
    const EncodedCell encoded = Encode(marks_fractions && !type ? WithFractionsMarked(cell) : cell);
    add(names[i] + kLow, encoded.low, type, true);
    add(names[i] + kHigh, encoded.high, type, true);
    add(names[i] + kNull, encoded.null, IntegerType(), false);
    if (!intervals.contains(outputs[i])) continue;
    const EncodedCell interval = Encode(rows[intervals.at(outputs[i])]);
    add(names[i] + kIntervalLow, interval.low, type, true);
    add(names[i] + kIntervalHigh, interval.high, type, true);
  }
  if (shape.uncertain) {
    const Counts counts = Encode(rows.counts);
    const TypeRef type = BigintType();
    add(kRowLow, counts.low, type, false);
    add(kRowGuess, counts.guess, type, false);
    add(kRowHigh, counts.high, type, true);
  }
  result.plan = Project(Sort(rows.plan, ByGuess(rows, order)), definitions);
  return result;
}

}  // namespace boundsql::core::triple

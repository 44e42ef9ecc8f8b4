#include "encodings/triple/result.h"

#include "encodings/triple/layout.h"
#include "rewriter/bounds/sweep.h"

namespace boundsql::core::triple {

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
                           Expr Counts::*kept) {
  Rows rows = Whole(relation);
  if (kept != &Counts::high) rows = Where(rows, Positive(rows.counts.*kept));
  std::vector<std::string> names;
  std::vector<bool> uncertain;
  for (const Column& output : outputs) {
    names.push_back(output->name);
    uncertain.push_back(!shape.IsExact(output));
  }
  names = ResultNames(names, uncertain, shape.uncertain.has_value());
  Definitions definitions;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const Cell& cell = rows[outputs[i]];
    Define(definitions, names[i], cell.guess);
    if (!uncertain[i]) continue;
    const EncodedCell encoded = Encode(cell);
    Define(definitions, names[i] + kLow, encoded.low);
    Define(definitions, names[i] + kHigh, encoded.high);
    Define(definitions, names[i] + kNull, encoded.null);
    if (!intervals.contains(outputs[i])) continue;
    const EncodedCell interval = Encode(rows[intervals.at(outputs[i])]);
    Define(definitions, names[i] + kIntervalLow, interval.low);
    Define(definitions, names[i] + kIntervalHigh, interval.high);
  }
  if (shape.uncertain) {
    const Counts counts = Encode(rows.counts);
    Define(definitions, kRowLow, counts.low);
    Define(definitions, kRowGuess, counts.guess);
    Define(definitions, kRowHigh, counts.high);
  }
  EncodedResult result{Project(Sort(rows.plan, ByGuess(rows, order)), definitions)};
  for (const Definition& definition : definitions) result.names.push_back(definition.column->name);
  return result;
}

}  // namespace boundsql::core::triple

// A table in the encoding may come from anywhere, so each row with bounds is checked as it is read.

#include "encodings/triple/table.h"
#include "rewriter/algebra/typed.h"

namespace boundsql::core::triple {
namespace {

class EncodedReader {
 public:
  explicit EncodedReader(const Table& table) : table_(table), scan_(table.info.name) {
    if (table.uncertain_rows) ReadCounts();
  }

  void Read(const Column& column) {
    scan_.Add(column);
    if (!table_.IsUncertain(column->name)) {
      rows_.cells.emplace(column, ExactCell(column, column->order.collation));
      return;
    }
    const Order& order = column->order;
    const bool has_range = Find(column, kLow) != nullptr || Find(column, kHigh) != nullptr;
    const Expr low = has_range ? Bound(column, kLow, order.affinity) : column;
    const Expr high = has_range ? Bound(column, kHigh, order.affinity) : column;
    const Expr state = Bound(column, kNull, Affinity::kInteger);
    const Expr no_guess = IsNull(column);
    const Order as_is{order.affinity};
    exact_.push_back(Is(low, column, as_is) && Is(high, column, as_is) &&
                     NotFalse(Eq(state, If(no_guess, Int(2), Zero()))));

    const std::string place = " in " + table_.info.name.name + "." + column->name + ": ";
    Check(IsOrdered(low, column, high, order), {Text("bounds out of order" + place + "low "), low,
                                                Text(", guess "), column, Text(", high "), high});
    Check(NotFalse(Eq(state, One()) ||
                   If(no_guess,
                      Eq(state, Int(2)) || (Eq(state, Zero()) && !Positive(rows_.counts.guess)),
                      Eq(state, Zero()))),
          {Text("the NULL flag" + place), state, Text(" does not fit the guess "), column});
    Cell cell = StatedCell(low, column, high, state, order);
    // A row that the guess world lacks need not state a guess.
    if (table_.uncertain_rows && state != Null())
      cell.guess = Coalesce({column, If(!cell.nullable, AnyValue(cell))});
    rows_.cells.emplace(column, cell);
  }

  Relation Finish(const Columns& columns) {
    const Plan scan = scan_.Finish();
    const Expr exact = AllOf(exact_);
    const Exprs tests = Concat(Concat({exact, False()}, checks_), {Positive(rows_.counts.high)});
    rows_.plan = Filter(scan, Case(tests));
    return MakeRelation(columns, {Filter(scan, exact)}, {rows_});
  }

 private:
  const ColumnInfo* Find(const Column& column, const char* suffix) const {
    return table_.info.Find(column->name + suffix);
  }

  Expr Bound(const Column& column, const char* suffix, Affinity affinity) {
    const ColumnInfo* info = Find(column, suffix);
    return info == nullptr ? Null() : Stored(scan_.Add(ColumnOf(*info)), affinity);
  }

  void Check(const Expr& holds, const Exprs& message) {
    checks_.insert(checks_.end(), {!holds, Fail(message)});
  }

  void ReadCounts() {
    const auto read = [&](const char* name) {
      return Stored(scan_.Add(ColumnOf(*table_.info.Find(name))), Affinity::kInteger);
    };
    const Expr low = read(kRowLow);
    const Expr guess = read(kRowGuess);
    const Expr high = read(kRowHigh);
    exact_.push_back(Is(low, One()) && Is(guess, One()) && Is(high, One()));
    const auto is_count = [](const Expr& count) {
      return IsNull(count) || HasClass(count, kIntegerClass);
    };
    Check(is_count(low) && HasClass(guess, kIntegerClass) && is_count(high) &&
              Ge(Coalesce({low, guess}), Zero()) && IsOrdered(low, guess, high, {}),
          {Text("row counts out of order in " + table_.info.name.name +
                ", or not whole numbers: low "),
           low, Text(", guess "), guess, Text(", high "), high});
    const auto count = [](const Expr& value) { return Cast(value, Affinity::kInteger); };
    rows_.counts = {OrZero(count(low)), OrZero(count(guess)), Coalesce({count(high), Infinity()})};
  }

  const Table& table_;
  ScanBuilder scan_;
  Rows rows_;
  Exprs exact_;
  // WHEN and THEN, for each way in which a row can be wrong.
  Exprs checks_;
};

}  // namespace

Relation ReadEncoded(const Table& table, const Columns& columns) {
  EncodedReader reader(table);
  for (const Column& column : columns) reader.Read(column);
  return reader.Finish(columns);
}

}  // namespace boundsql::core::triple

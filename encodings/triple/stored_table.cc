// A row is exact for a query if its mask has none of the columns that the query reads. Such rows
// come from the user's table, through its indexes, and the few others from the side table.

#include "encodings/triple/guards.h"
#include "encodings/triple/storage.h"

namespace boundsql::core::triple {
namespace {

const Order kCount = {Affinity::kInteger};

Expr HasBits(const Expr& bits, std::int64_t mask) {
  return Positive(Operator("&", {bits, Int(mask)}));
}

Cell ReadCell(const Column& column, ScanBuilder& side) {
  const std::string& name = column->name;
  const Expr state = side.Add(name + kNull, kCount, kIntegerClass);
  const Expr kinds = side.Add(name + kKinds, kCount, kIntegerClass);
  Cell cell{.guess = column,
            .low = side.Add(name + kLow, column->order, column->classes | kNullClass),
            .high = side.Add(name + kHigh, column->order, column->classes | kNullClass),
            .nullable = Positive(state),
            .present = Lt(state, Int(2)),
            .collation = column->order.collation};
  ReadKinds(kinds, cell);
  if (!column->May(kNullClass)) {
    cell.nullable = False();
    cell.present = True();
  }
  return cell;
}

// NULL for a row that the guess world lacks.
Expr RowNumberOf(const TableName& table, const Column& row_number, const Column& link) {
  ScanBuilder scan(table);
  const Column number = scan.Add(row_number->name, kCount);
  const Column own_link = scan.Add(kLink, kCount);
  const Expr is_linked = Eq(own_link, link, kCount) && Compare("<>", own_link, Zero(), kCount);
  return Enclose(Op::kScalar, Keep(Filter(scan.Finish(), is_linked), {number}));
}

}  // namespace

Relation ReadStored(const Table& table, const Columns& columns) {
  ScanBuilder guesses(table.info.name);
  ScanBuilder side(SideTable(table.info.name));
  std::int64_t mask = table.uncertain_rows ? kCountsBit : 0;
  const Column link = side.Add(kLink, kCount, kIntegerClass);
  Rows rows;
  for (const Column& column : columns) {
    guesses.Add(column);
    const bool is_row_number = table.info.Find(column->name) == nullptr;
    Cell cell =
        ExactCell(is_row_number ? RowNumberOf(table.info.name, column, link) : side.Add(column),
                  column->order.collation);
    if (table.IsUncertain(column->name)) {
      cell = ReadCell(column, side);
      mask |= BitOf(table, column->name);
    }
    rows.cells.emplace(column, cell);
  }
  if (table.uncertain_rows) {
    rows.counts = {side.Add(kRowLow, kCount, kIntegerClass),
                   side.Add(kRowGuess, kCount, kIntegerClass),
                   Coalesce({side.Add(kRowHigh, kCount, kIntegerClass | kNullClass), Infinity()})};
  }
  const Expr guess_is_exact =
      Eq(Operator("&", {guesses.Add(kLink, kCount, kIntegerClass), Int(mask)}), Zero());
  rows.plan = Filter(side.Finish(), HasBits(link, mask) && IsAlive(table, link, rows.counts.guess));
  return MakeRelation(columns, {Filter(guesses.Finish(), guess_is_exact)}, {rows});
}

}  // namespace boundsql::core::triple

#include "rewriter/bounds/sweep.h"

namespace boundsql::core {
namespace {

// NULL and open ends are no values to sort by, so a corner has a tier before its value.
enum Tier : std::uint8_t { kNullFirst, kOpenStart, kValue, kOpenEnd, kNullLast };

std::pair<Expr, Expr> Corner(const Cell& cell, const SortStyle& style, bool latest) {
  const Expr& end = latest == style.descending ? cell.low : cell.high;
  const Expr is_null = latest == style.nulls_first ? !cell.present : cell.nullable;
  return {Case({is_null, Int(style.nulls_first ? kNullFirst : kNullLast), IsNull(end),
                Int(latest ? kOpenEnd : kOpenStart), Int(kValue)}),
          If(!is_null, end)};
}

}  // namespace

Plan MeasureEarlierRows(const Sweep& sweep, const Measures& measures, const Column& id_column) {
  const Rows& rows = sweep.rows;
  const Column is_latest = ColumnFor("is_latest", True());
  Definitions earliest = {{id_column, rows[sweep.id].guess}, {is_latest, False()}};
  Definitions latest = {earliest.front(), {is_latest, True()}};
  const auto add = [&](std::vector<SortKey>& keys, const SortStyle& style, const Expr& first,
                       const Expr& last) {
    keys.push_back({NewColumn("corner"), style});
    earliest.push_back({keys.back().expr, first});
    latest.push_back({keys.back().expr, last});
  };
  Over earlier{.frame = {.end = sweep.with_ties ? 0 : -1}};
  for (const auto& [value, style] : sweep.partition) add(earlier.partition, style, value, value);
  for (const auto& [column, style] : sweep.order) {
    const Cell cell = InCollation(rows[column], style.collation);
    if (cell.exact) {
      add(earlier.order, style, cell.guess, cell.guess);
      continue;
    }
    const auto [first_tier, first] = Corner(cell, style, false);
    const auto [last_tier, last] = Corner(cell, style, true);
    add(earlier.order, {}, first_tier, last_tier);
    add(earlier.order, style, first, last);
  }
  const Plan early = Contributions(rows.plan, earliest, measures, PossiblePart(rows.counts));
  const Plan late = Contributions(rows.plan, latest, measures, CertainPart(rows.counts));

  // An earliest corner reads the latest corners before it, and the other way round.
  Definitions running = Unchanged({id_column});
  for (const auto& [column, merge] : measures.Merged()) {
    const auto over = [&, &column = column, &merge = merge](const Expr& corners) {
      return Windowed(WithArgs(merge, {If(corners, column)}), earlier);
    };
    running.push_back({column, If(is_latest, over(!is_latest), over(is_latest))});
  }
  return Project(Union(early->columns, {early, late}), running);
}

std::vector<SortKey> TotalOrder(std::vector<SortKey> order, const Columns& columns,
                                const Column& id) {
  for (const SortKey& key : SortKeysOf(Concat(columns, {id}))) {
    if (!Contains(KeyColumnsOf(order), key.expr)) order.push_back(key);
  }
  return order;
}

std::vector<SortKey> ByGuess(const Rows& rows, std::vector<SortKey> keys) {
  for (SortKey& key : keys) key.expr = rows[key.expr].guess;
  return keys;
}

Columns KeyColumnsOf(const std::vector<SortKey>& keys) {
  Columns columns;
  for (const SortKey& key : keys) columns.push_back(key.expr);
  return columns;
}

}  // namespace boundsql::core

// Each declaration gives one uncertain row: the hull of the cells that it owns, as often as it
// allows. A row for each cell would be narrower, but their counts would add up to far more rows
// than can be missing.

#include <algorithm>
#include <map>

#include "encodings/missing_rows/constants.h"
#include "encodings/missing_rows/rewrite.h"

namespace boundsql::core::missing_rows {
namespace {

struct Constraint {
  std::vector<ValueSet> hull;
  Point guess;
  std::int64_t low = 0;
  std::int64_t in_guess = 0;
  std::int64_t high = 0;
};

// Whether all rows that count towards the declaration are its own, and pass the filter.
bool OwnsAll(const Component& component, std::size_t position, const std::vector<bool>& passes) {
  for (std::size_t i = 0; i < component.cells.size(); ++i) {
    const Cell& cell = component.cells[i];
    const bool counts = std::ranges::binary_search(cell.inside, position) ||
                        std::ranges::count(cell.maybe, position) > 0;
    if (counts && (cell.inside.front() != position || !passes[i])) return false;
  }
  return true;
}

// A row has one guess, so each point of the guess world takes a share of the counts.
void AddShares(Constraint row, const std::vector<const GuessedRows*>& guess,
               std::vector<Constraint>& rows) {
  for (std::size_t i = 0; i + 1 < guess.size(); ++i) {
    const std::int64_t count = guess[i]->count;
    row.low -= rows.emplace_back(Constraint{row.hull, guess[i]->point, std::min(row.low, count),
                                            count, count})
                   .low;
    row.high -= count;
  }
  if (!guess.empty()) row = {row.hull, guess.back()->point, row.low, guess.back()->count, row.high};
  rows.push_back(std::move(row));
}

std::vector<Constraint> RowsOf(const Selection& selection, const Space& space,
                               const std::vector<std::size_t>& columns) {
  std::map<const Declaration*, std::vector<const GuessedRows*>> guesses;
  for (const GuessedRows* rows : selection.guess) guesses[rows->owner].push_back(rows);
  std::vector<Constraint> rows;
  for (auto piece = selection.pieces.begin(); piece != selection.pieces.end();) {
    const Component& component = *piece->component;
    std::map<std::size_t, Constraint> owned;
    std::vector<bool> passes(component.cells.size());
    for (; piece != selection.pieces.end() && piece->component == &component; ++piece) {
      passes[piece->cell] = !piece->strays;
      Constraint& row = owned[component.cells[piece->cell].inside.front()];
      if (row.guess.empty())
        row = {std::vector<ValueSet>(columns.size()), space.PointIn(*piece->box)};
      for (std::size_t i = 0; i < columns.size(); ++i)
        Include(row.hull[i], space.SideOf(*piece->box, columns[i]));
    }
    for (auto& [position, row] : owned) {
      const Declaration& owner = *component.declarations[position];
      row.low = owner.fewest > 0 && OwnsAll(component, position, passes) ? owner.fewest : 0;
      row.high = owner.most;
      AddShares(std::move(row), guesses[&owner], rows);
    }
  }
  return rows;
}

}  // namespace

std::optional<Rows> AsRows(const Selection& selection, const Model& model, const Columns& table,
                           const Columns& wanted) {
  std::vector<std::size_t> positions;
  for (const Column& column : wanted)
    positions.push_back(std::ranges::find(table, column) - table.begin());
  const std::vector<Constraint> rows = RowsOf(selection, model.space, positions);
  if (rows.empty()) return std::nullopt;

  ConstantRows constants(rows.size());
  Rows missing;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    std::vector<Range> ranges;
    for (const Constraint& row : rows) ranges.push_back({row.hull[i], row.guess[positions[i]]});
    missing.cells.emplace(wanted[i],
                          constants.AddCell(wanted[i], model.space.axis(positions[i]), ranges));
  }
  const auto count = [&](const char* name, std::int64_t Constraint::*member) {
    return constants.Add(name, rows, [&](const Constraint& row) { return Int(row.*member); });
  };
  missing.counts = {count("row__low", &Constraint::low), count("row__guess", &Constraint::in_guess),
                    count("row__high", &Constraint::high)};
  missing.plan = constants.plan();
  return missing;
}

}  // namespace boundsql::core::missing_rows

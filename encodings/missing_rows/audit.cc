#include "absl/strings/str_cat.h"
#include "encodings/missing_rows/history.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core::missing_rows {

std::vector<Violation> Audit(const Declared& declared, const History& history, Engine& engine,
                             Monitor& monitor) {
  Definitions values;
  for (std::size_t i = 0; i < declared.columns.size(); ++i) {
    if (history.values[i].empty() && declared.FirstNaming(i) != nullptr)
      throw Failure(Failure::Kind::kUnknownName,
                    "the rows to test against have no column " + declared.columns[i]->name);
    values.push_back({NewColumn("value"), history.values[i].empty()
                                              ? Null()
                                              : declared.space.axis(i).ToFetch(history.values[i])});
  }

  const Declarations& declarations = declared.declarations;
  std::vector<std::int64_t> inside(declarations.size());
  std::vector<std::int64_t> failing(declarations.size());
  std::vector<std::int64_t> misfits(values.size());
  std::int64_t uncovered = 0;
  ForEachRow(engine, Project(history.rows, values), [&](const Row& fetched) {
    monitor.StopIfInterrupted();
    Point row;
    // A blob fits no type.
    for (const Value& value : fetched)
      row.push_back(declared.space.axis(row.size()).Read(value).value_or(Top()));
    bool is_covered = false;
    for (std::size_t i = 0; i < declarations.size(); ++i) {
      if (!Contains(declarations[i]->where, row)) continue;
      is_covered = true;
      ++inside[i];
      failing[i] += Contains(declarations[i]->check, row) ? 0 : 1;
    }
    uncovered += is_covered ? 0 : 1;
    for (std::size_t i = 0; i < row.size(); ++i)
      misfits[i] += history.values[i].empty() || declared.space.Allows(i, row[i]) ? 0 : 1;
  });

  std::vector<Violation> violations;
  for (std::size_t i = 0; i < declarations.size(); ++i) {
    const Declaration& one = *declarations[i];
    if (inside[i] < one.fewest)
      violations.push_back({one.Label(), inside[i], absl::StrCat("fewer than ", one.fewest)});
    if (inside[i] > one.most)
      violations.push_back({one.Label(), inside[i], absl::StrCat("more than ", one.most)});
    if (failing[i] > 0) violations.push_back({one.Label(), failing[i], "fail the CHECK"});
  }
  if (uncovered > 0) violations.push_back({"", uncovered, "meet no WHERE"});
  for (std::size_t i = 0; i < misfits.size(); ++i) {
    if (misfits[i] > 0)
      violations.push_back({"", misfits[i], "do not fit the type of " + declared.columns[i]->name});
  }
  return violations;
}

}  // namespace boundsql::core::missing_rows

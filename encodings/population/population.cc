#include "encodings/population/population.h"

#include "absl/strings/str_cat.h"
#include "encodings/transit.h"

namespace boundsql::core::population {
namespace {

BaseTable Open(const TableName& name, const Surroundings& surroundings) {
  return Population::TableOf(std::make_shared<Population>(name, surroundings));
}

Columns Named(const std::vector<std::string>& names) {
  Columns columns;
  for (const std::string& name : names)
    columns.push_back(name.ends_with("cluster") ? TextColumn(name) : NewColumn(name));
  return columns;
}

}  // namespace

const estimators::Kind& Kind() {
  static const estimators::Kind kKind{
      "population", {kWeights, kCells, kMargins, kNetwork, estimators::kFit}, Create, Open};
  return kKind;
}

Columns NewMarks() {
  return Named({"row__number", "row__weight", "row__start", "row__cell", "row__cluster"});
}

Columns NetworkColumns() {
  return {TextColumn("attribute"), TextColumn("given"), TextColumn("value"),
          NewColumn("probability"), NewColumn("is_sampled")};
}

Columns CellColumns(std::size_t margins) {
  std::vector<std::string> names = {"cell", "cluster", "rows", "starts", "weights", "squares"};
  for (std::size_t i = 1; i <= margins; ++i) names.push_back(absl::StrCat("category", i));
  return Named(names);
}

}  // namespace boundsql::core::population

#include "runtime/csv/load.h"

#include <algorithm>

#include "encodings/triple/layout.h"
#include "rewriter/bind/scope.h"
#include "rewriter/sql/statements.h"
#include "runtime/csv/records.h"
#include "runtime/csv/values.h"

namespace boundsql::core::csv {
namespace {

// For each column, the one whose type it takes. A value and its bounds must have one order.
std::vector<std::size_t> TypeOwners(const std::vector<std::string>& names) {
  std::vector<std::size_t> owners(names.size());
  for (std::size_t i = 0; i < owners.size(); ++i) owners[i] = i;
  for (const triple::Layout::Value& value : triple::LayoutOf(names).values) {
    for (const std::optional<std::size_t>& end : {value.low, value.high}) {
      if (end) owners[*end] = value.guess;
    }
  }
  return owners;
}

}  // namespace

void Load(const std::string& path, Engine& engine, const TableName& table) {
  RecordReader survey(path);
  const std::vector<std::string> names = UniqueNames(survey.header());
  const std::vector<std::size_t> owners = TypeOwners(names);
  std::vector<ColumnReader> readers(names.size());
  Record record;
  while (survey.Next(record)) {
    for (std::size_t i = 0; i < record.size(); ++i) readers[owners[i]].Observe(record[i]);
  }
  const bool prefers_comma =
      survey.delimiter() != ',' && std::ranges::any_of(readers, &ColumnReader::NeedsDecimalComma);
  for (ColumnReader& reader : readers) reader.Decide(prefers_comma);
  std::vector<sql::ColumnSpec> columns;
  for (std::size_t i = 0; i < names.size(); ++i)
    columns.push_back({names[i], {readers[owners[i]].affinity()}});

  RecordReader records(path);
  engine.Transact([&] {
    engine.Run(sql::CreateTable(table, columns));
    engine.Load(table, names.size(), [&](std::vector<Value>& row) {
      if (!records.Next(record)) return false;
      row.resize(names.size());
      for (std::size_t i = 0; i < row.size(); ++i)
        row[i] = readers[owners[i]].Read(std::move(record.at(i)));
      return true;
    });
  });
}

}  // namespace boundsql::core::csv

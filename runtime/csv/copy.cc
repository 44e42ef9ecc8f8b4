// A column's type is known only at the end of the file, so the rows wait in a database on disk.

#include "runtime/csv/copy.h"

#include "encodings/triple/layout.h"
#include "encodings/triple/table.h"
#include "rewriter/algebra/scalar.h"
#include "runtime/csv/load.h"
#include "runtime/engines/sqlite_engine.h"

namespace boundsql::core::csv {
namespace {

// The first of these types that all the values of the columns have.
std::string TypeOf(Engine& engine, const Plan& rows, const Columns& columns) {
  const auto has_form = [](const char* function) {
    return [=](const Expr& value) {
      return HasClass(value, kTextClass) && Is(Call(function, {value, Text("+0 days")}), value);
    };
  };
  const std::vector<std::pair<const char*, std::function<Expr(const Expr&)>>> types = {
      {"BIGINT", [](const Expr& value) { return HasClass(value, kIntegerClass); }},
      {"DOUBLE", [](const Expr& value) { return !HasClass(value, kTextClass); }},
      {"DATE", has_form("date")},
      {"TIMESTAMP", has_form("datetime")}};
  for (const auto& [type, fits] : types) {
    Exprs misfits;
    for (const Column& column : columns) misfits.push_back(!IsNull(column) && !fits(column));
    if (Fetch(engine, Sort(Filter(rows, AnyOf(misfits)), {}, 1)).empty()) return type;
  }
  return "TEXT";
}

}  // namespace

void Copy(const File& file, Backend& engine, const std::string& table, Monitor& monitor) {
  const std::unique_ptr<Engine> waiting = OpenSqlite(":memory:", false);
  const TableName name{"temp", "file"};
  Load(file, *waiting, name, monitor);
  std::vector<ColumnInfo> infos = waiting->Describe(name)->columns;
  Columns columns;
  for (const ColumnInfo& info : infos) columns.push_back(triple::ColumnOf(info));
  const Plan rows = Scan(name, columns);
  for (std::size_t i = 0; i < infos.size(); ++i)
    infos[i].type = TypeOf(*waiting, rows, {columns[i]});
  // A value and its bounds share a type.
  for (const triple::Layout::Value& value : triple::LayoutOf(NamesOf(infos)).values) {
    const std::array parts = {value.guess, value.low.value_or(value.guess),
                              value.high.value_or(value.guess)};
    if (!value.uncertain()) continue;
    const std::string type =
        TypeOf(*waiting, rows, {columns[parts[0]], columns[parts[1]], columns[parts[2]]});
    for (const std::size_t part : parts) infos[part].type = type;
  }
  const std::unique_ptr<Cursor> cursor = Stream(*waiting, rows);
  engine.LoadTemporary(table, infos, [&](Row& row) {
    monitor.StopIfInterrupted();
    return cursor->Next(row);
  });
}

}  // namespace boundsql::core::csv

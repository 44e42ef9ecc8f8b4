// boundsql._core: the library as it is. The package around it has all that is meant for people.

#include <pybind11/stl.h>

#include "runtime/python/driver.h"

namespace boundsql::python {
namespace {

namespace py = pybind11;

// Other threads run meanwhile, and one of them may interrupt it.
template <typename Work>
auto Unlocked(const Work& work, std::string_view sql = "") {
  auto result = [&] {
    const py::gil_scoped_release unlocked;
    return work();
  }();
  if (!result.ok()) Raise(result.error(), sql);
  return std::move(*result);
}

py::object DecimalClass() { return py::module_::import("decimal").attr("Decimal"); }

Parameters ParametersOf(const py::list& numbered, const py::dict& named) {
  Parameters parameters;
  const py::object decimal = DecimalClass();
  const auto take = [&](const std::string& key, const py::handle value) {
    if (!py::isinstance(value, decimal)) return ValueOf(value);
    parameters.numerals[key] = value.attr("__format__")("f").cast<std::string>();
    return Value();
  };
  for (const py::handle value : numbered)
    parameters.numbered.push_back(take(std::to_string(parameters.numbered.size() + 1), value));
  for (const auto& [name, value] : named)
    parameters.named[name.cast<std::string>()] = take(name.cast<std::string>(), value);
  return parameters;
}

// A row, with the digits of those values that the library has rounded.
struct FetchedRow {
  explicit FetchedRow(const ResultSet& rows) : values(rows.encoded_row()) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!rows.encoded_digits(i).empty()) digits.emplace(i, rows.encoded_digits(i));
    }
  }

  std::vector<Value> values;
  std::map<std::size_t, std::string> digits;
};

py::list Fetch(ResultSet& rows) {
  const py::object decimal = DecimalClass();
  constexpr std::size_t kBatch = 4096;
  py::list all;
  for (std::size_t count = kBatch; count == kBatch;) {
    using Batch = std::vector<FetchedRow>;
    const Batch batch = Unlocked([&]() -> Result<Batch> {
      Batch some;
      while (some.size() < kBatch) {
        const Result<bool> has_row = rows.Next();
        if (!has_row.ok()) return has_row.error();
        if (!*has_row) break;
        some.emplace_back(rows);
      }
      return some;
    });
    for (const FetchedRow& row : batch) {
      const py::tuple tuple = TupleOf(row.values);
      for (const auto& [position, digits] : row.digits) tuple[position] = decimal(digits);
      all.append(tuple);
    }
    count = batch.size();
  }
  return all;
}

std::string LastStatement(std::string_view script, Dialect dialect) {
  std::string_view last;
  while (!script.empty()) {
    const std::string_view next =
        script.substr(0, StatementLength(script, dialect).value_or(script.size()));
    if (!IsBlank(next, dialect)) last = next;
    script.remove_prefix(next.size());
  }
  return std::string(last);
}

void DefineRows(py::module_& module) {
  py::class_<ResultSet>(module, "Rows")
      .def_property_readonly("names", &ResultSet::encoded_names)
      .def_property_readonly("types", &ResultSet::encoded_types)
      .def_property_readonly("warnings", &ResultSet::warnings)
      .def_property_readonly("columns",
                             [](const ResultSet& rows) {
                               std::vector<std::string> names;
                               for (const ResultSet::Column& column : rows.columns())
                                 names.push_back(column.name);
                               return names;
                             })
      .def("fetch", Fetch);
}

void DefineConnection(py::module_& module) {
  py::enum_<Dialect>(module, "Dialect")
      .value("sqlite", Dialect::kSqlite)
      .value("postgres", Dialect::kPostgres)
      .value("duckdb", Dialect::kDuckDb)
      .value("spark", Dialect::kSpark);
  py::enum_<QueryOptions::Rows>(module, "Kept")
      .value("possible", QueryOptions::Rows::kPossible)
      .value("guess", QueryOptions::Rows::kGuess)
      .value("certain", QueryOptions::Rows::kCertain);
  py::class_<Connection>(module, "Connection")
      .def_static("open",
                  [](const std::string& database, bool read_only) {
                    return Unlocked([&] {
                      return Connection::Open(database, read_only ? Connection::Mode::kReadOnly
                                                                  : Connection::Mode::kReadWrite);
                    });
                  })
      .def_static("over",
                  [](const py::object& driver, Dialect dialect) {
                    std::unique_ptr<Driver> own = DriverOf(driver, dialect);
                    return Unlocked([&] { return Connection::Over(std::move(own)); });
                  })
      .def("execute",
           [](Connection& connection, const std::string& sql, const py::list& numbered,
              const py::dict& named, QueryOptions::Rows kept) {
             const Parameters parameters = ParametersOf(numbered, named);
             const QueryOptions options{.rows = kept, .marks_fractions = true};
             return Unlocked([&] { return connection.Execute(sql, parameters, options); }, sql);
           })
      .def("rewrite",
           [](Connection& connection, const std::string& sql, const py::list& numbered,
              const py::dict& named, QueryOptions::Rows kept, std::optional<Dialect> dialect) {
             const Parameters parameters = ParametersOf(numbered, named);
             return Unlocked(
                 [&] {
                   return connection.Rewrite(sql, parameters, {kept, dialect});
                 },
                 sql);
           })
      .def("load",
           [](Connection& connection, const std::string& table, const py::list& pairs,
              const py::iterator& rows) {
             const std::vector<TypedName> columns = ColumnsOf(pairs);
             const RowSource next = SourceOf(rows);
             Unlocked([&]() -> Result<bool> {
               if (std::optional<Error> error = connection.Load(table, columns, next))
                 return *std::move(error);
               return true;
             });
           })
      .def("idle",
           [](Connection& connection, double seconds) {
             return Unlocked(
                 [&] { return connection.Idle(std::chrono::duration<double>(seconds)); });
           })
      .def("interrupt", &Connection::Interrupt);
}

}  // namespace
}  // namespace boundsql::python

// NOLINTNEXTLINE: the macro is pybind11's.
PYBIND11_MODULE(_core, module) {
  module.attr("version") = boundsql::Version();
  module.def("printable", boundsql::Printable);
  module.def("last_statement", boundsql::python::LastStatement);
  boundsql::python::DefineRows(module);
  boundsql::python::DefineConnection(module);
}

// The oracle for tests/engines, since DuckDB and Spark are reached from Python.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "tests/oracle/oracle.h"

namespace boundsql::testing {
namespace {

namespace py = pybind11;

// Rows as tests/engines/oracle.py flattens them: cells of four values, and the three counts.
Answer AnswerOf(const py::handle& rows) {
  using FlatCell = std::tuple<Value, Value, Value, int>;
  using FlatRow =
      std::tuple<std::vector<FlatCell>, std::int64_t, std::int64_t, std::optional<std::int64_t>>;
  Answer answer;
  for (const auto& [cells, fewest, guessed, most] : rows.cast<std::vector<FlatRow>>()) {
    AnswerRow& row = answer.emplace_back(AnswerRow{{}, {fewest, guessed, most}});
    for (const auto& [guess, low, high, null] : cells)
      row.cells.push_back({guess, low, high, static_cast<Cell::Null>(null)});
  }
  return answer;
}

// Ctrl-C is no error of the engine, and ends the run.
py::object Call(const py::object& client, const char* method, const std::string& sql) {
  try {
    return client.attr(method)(sql);
  } catch (const py::error_already_set& raised) {
    if (!raised.matches(PyExc_Exception)) throw;
    throw std::runtime_error(py::str(raised.value()));
  }
}

Dialect DialectNamed(const std::string& name) {
  static const std::map<std::string, Dialect> kDialects = {
      {"postgres", Dialect::kPostgres}, {"duckdb", Dialect::kDuckDb}, {"spark", Dialect::kSpark}};
  return kDialects.at(name);
}

Oracle OracleOver(const std::string& engine, const py::object& client) {
  return Oracle(TypedTestbed(
      {DialectNamed(engine), [client](const std::string& sql) { Call(client, "start_over", sql); },
       [client](const std::string& sql) { return Call(client, "plain", sql).cast<PlainRows>(); },
       [client](const std::string& sql) { return AnswerOf(Call(client, "bounded", sql)); }}));
}

void Define(py::module_& module) {
  py::class_<Oracle>(module, "Oracle")
      .def(py::init(&OracleOver))
      .def("check", [](Oracle& oracle, std::uint64_t seed) {
        const auto [skipped, complaint] = oracle.Check(seed);
        return std::pair(skipped, complaint);
      });
  module.def("check_sound", [](const py::list& answer, const PlainRows& world) {
    return CheckSound(AnswerOf(answer), world, kSlackOfQuotients);
  });
}

}  // namespace
}  // namespace boundsql::testing

// NOLINTNEXTLINE: the macro is pybind11's.
PYBIND11_MODULE(_oracle, module) { boundsql::testing::Define(module); }

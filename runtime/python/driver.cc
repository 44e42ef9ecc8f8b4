#include "runtime/python/driver.h"

#include <algorithm>
#include <array>

namespace boundsql::python {
namespace {

namespace py = pybind11;

constexpr std::array<std::string_view, 11> kKinds = {
    "syntax", "unknown name", "invalid", "unsupported", "limit",      "data",
    "file",   "locked",       "engine",  "internal",    "interrupted"};

py::object ErrorClass() { return py::module_::import("boundsql.errors").attr("Error"); }

// Takes the lock, and turns an exception into an error value.
template <typename Work>
auto Called(const Work& work) -> Result<decltype(work())> {
  const py::gil_scoped_acquire lock;
  try {
    return work();
  } catch (const py::error_already_set& raised) {
    if (raised.matches(PyExc_KeyboardInterrupt))
      return Error{Error::Kind::kInterrupted, "interrupted"};
    if (!raised.matches(ErrorClass())) return Error{Error::Kind::kEngine, raised.what()};
    const auto kind =
        std::ranges::find(kKinds, raised.value().attr("kind").cast<std::string>()) - kKinds.begin();
    return Error{static_cast<Error::Kind>(kind),
                 raised.value().attr("message").cast<std::string>()};
  } catch (const std::exception& other) {
    return Error{Error::Kind::kData, other.what()};
  }
}

// An object that may be let go of without the lock.
using Held = std::shared_ptr<py::object>;

Held Hold(const py::handle& object) {
  return {new py::object(py::reinterpret_borrow<py::object>(object)), [](py::object* own) {
            const PyGILState_STATE state = PyGILState_Ensure();
            delete own;
            PyGILState_Release(state);
          }};
}

class PythonRows : public Driver::Rows {
 public:
  PythonRows(const py::handle& columns, const py::handle& rows)
      : columns_(ColumnsOf(columns)), next_(SourceOf(rows)) {}

  std::vector<TypedName> columns() const override { return columns_; }
  Result<bool> Next(std::vector<Value>& row) override { return next_(row); }

 private:
  std::vector<TypedName> columns_;
  RowSource next_;
};

class PythonDriver : public Driver {
 public:
  PythonDriver(const py::object& driver, Dialect dialect)
      : driver_(Hold(driver)), dialect_(dialect) {}

  Dialect dialect() const override { return dialect_; }

  Result<std::unique_ptr<Rows>> Run(const std::string& sql) override {
    return Called([&]() -> std::unique_ptr<Rows> {
      const py::tuple result = driver_->attr("run")(sql);
      return std::make_unique<PythonRows>(result[0], result[1]);
    });
  }

  Result<std::vector<TypedName>> Describe(const std::string& select) override {
    return Called([&] { return ColumnsOf(driver_->attr("describe")(select)); });
  }

  std::optional<Error> Load(const std::string& table, const std::vector<TypedName>& columns,
                            const RowSource& next) override {
    const Result<bool> loaded = Called([&] {
      py::list pairs;
      for (const auto& [name, type] : columns) pairs.append(py::make_tuple(name, type));
      py::list rows;
      for (std::vector<Value> row;; rows.append(TupleOf(row))) {
        const Result<bool> has_row = next(row);
        if (!has_row.ok()) Raise(has_row.error());
        if (!*has_row) break;
      }
      driver_->attr("load")(table, pairs, rows);
      return true;
    });
    return loaded.ok() ? std::nullopt : std::optional(loaded.error());
  }

  bool DeferQuery() override {
    // After a failure the package tries again by itself.
    static_cast<void>(Called([&] { return driver_->attr("defer_query")().is_none(); }));
    return true;
  }

  bool InTransaction() override {
    const Result<bool> is_open =
        Called([&] { return driver_->attr("in_transaction")().cast<bool>(); });
    return !is_open.ok() || *is_open;
  }

 private:
  Held driver_;
  Dialect dialect_;
};

}  // namespace

Value ValueOf(py::handle object) {
  if (object.is_none()) return {};
  if (py::isinstance<py::int_>(object)) return object.cast<std::int64_t>();
  if (py::isinstance<py::float_>(object)) return object.cast<double>();
  const auto text = object.cast<std::string>();
  return py::isinstance<py::bytes>(object) ? Value(Blob(text.begin(), text.end())) : Value(text);
}

// SQLite stores text that is no UTF-8 as it is.
py::tuple TupleOf(const std::vector<Value>& row) {
  py::tuple tuple(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) {
    tuple[i] = std::visit(
        []<typename T>(const T& value) -> py::object {
          if constexpr (std::is_same_v<T, std::string>) {
            return py::reinterpret_steal<py::object>(
                PyUnicode_DecodeUTF8(value.data(), std::ssize(value), "replace"));
          } else if constexpr (std::is_same_v<T, Blob>) {
            return py::bytes(std::string(value.begin(), value.end()));
          } else if constexpr (std::is_arithmetic_v<T>) {
            return py::cast(value);
          } else {
            return py::none();
          }
        },
        row[i]);
  }
  return tuple;
}

std::vector<TypedName> ColumnsOf(py::handle pairs) {
  std::vector<TypedName> columns;
  for (const py::handle pair : pairs) {
    auto [name, type] = pair.cast<std::pair<std::string, std::string>>();
    columns.push_back({std::move(name), std::move(type)});
  }
  return columns;
}

RowSource SourceOf(py::handle iterator) {
  return [rows = Hold(iterator)](std::vector<Value>& row) {
    return Called([&] {
      const auto next = py::reinterpret_steal<py::object>(PyIter_Next(rows->ptr()));
      if (PyErr_Occurred() != nullptr) throw py::error_already_set();
      row.clear();
      if (!next) return false;
      for (const py::handle value : next) row.push_back(ValueOf(value));
      return true;
    });
  };
}

void Raise(const Error& error, std::string_view sql) {
  const py::tuple texts = TupleOf({std::string(kKinds.at(static_cast<std::size_t>(error.kind))),
                                   error.message, Describe(error, sql)});
  const py::object type = ErrorClass();
  PyErr_SetObject(type.ptr(), type(*texts).ptr());
  throw py::error_already_set();
}

std::unique_ptr<Driver> DriverOf(const py::object& driver, Dialect dialect) {
  return std::make_unique<PythonDriver>(driver, dialect);
}

}  // namespace boundsql::python

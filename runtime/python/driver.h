#pragma once

#include <pybind11/pybind11.h>

#include "boundsql/driver.h"

// Between Python's objects and the library's. All of these need the interpreter's lock.
namespace boundsql::python {

Value ValueOf(pybind11::handle object);
pybind11::tuple TupleOf(const std::vector<Value>& row);
std::vector<TypedName> ColumnsOf(pybind11::handle pairs);
// It takes the lock by itself.
RowSource SourceOf(pybind11::handle iterator);

[[noreturn]] void Raise(const Error& error, std::string_view sql = "");

// Calls the methods of a boundsql.drivers.Driver.
std::unique_ptr<Driver> DriverOf(const pybind11::object& driver, Dialect dialect);

}  // namespace boundsql::python

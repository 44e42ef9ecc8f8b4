#pragma once

#include <libpq-fe.h>

#include "boundsql/boundsql.h"

// Between libpq's texts and our values and errors.
namespace boundsql::core::postgres {

Value ValueAt(const PGresult* result, int column);
// One line of COPY's text format.
void AppendLine(const std::vector<Value>& row, std::string& text);
// `result` may be null.
Error ErrorOf(PGconn* connection, const PGresult* result);

}  // namespace boundsql::core::postgres

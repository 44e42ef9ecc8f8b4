#pragma once

#include <libpq-fe.h>

#include "boundsql/boundsql.h"

// Between libpq's texts and our values and errors.
namespace boundsql::core::postgres {

// A numeric with more digits than a double holds stays text.
Value ValueAt(const PGresult* result, int column);
// Puts the nearest doubles in place of those, and gives their texts. See Driver::Rows::digits.
std::vector<std::string> TakeDigits(const PGresult* result, std::vector<Value>& row);
// One line of COPY's text format.
void AppendLine(const std::vector<Value>& row, std::string& text);
// libpq's last message, on one line.
std::string MessageOf(PGconn* connection);
// `result` may be null.
Error ErrorOf(PGconn* connection, const PGresult* result);

}  // namespace boundsql::core::postgres

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rewriter/algebra/plan.h"

// The only place where names and values become SQL text.
namespace boundsql::core::sql {

std::string QuoteName(std::string_view name);
std::string QuoteNames(const std::vector<std::string>& names);
std::string QuoteTable(const TableName& table);
// A negative number comes with its sign, so mind what stands before it.
std::string QuoteValue(const Value& value);
// The type that has this affinity; empty for none.
std::string_view TypeName(Affinity affinity);

// The shortest text that reads back as the same real, and never as an integer.
std::string FormatReal(double value);

}  // namespace boundsql::core::sql

#pragma once

#include "encodings/values.h"

// The types that Kafka Connect writes as numbers or in base64, and names only in its schema.
namespace boundsql::core::follow {

// As SQLite writes a date or a time. Nothing unless `type` names one. The infinite ones are
// 'infinity' and '-infinity', which sort after and before all others.
std::optional<std::string> TimeOf(std::string_view type, std::int64_t count);
// PostgreSQL's infinite times in place of what Debezium writes for them. Other text stays.
std::string WithInfinityNamed(const std::string& text);
// These throw unless the text is base64. The second gives all the digits, as in -12.30.
Blob BytesOf(const std::string& base64);
std::string DecimalOf(const std::string& base64, std::int64_t scale);

}  // namespace boundsql::core::follow

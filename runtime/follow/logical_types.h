#pragma once

#include "encodings/values.h"

// The types that Kafka Connect writes as numbers or in base64, and names only in its schema.
namespace boundsql::core::follow {

// As SQLite writes a date or a time. Nothing unless `type` names one.
std::optional<std::string> TimeOf(std::string_view type, std::int64_t count);
// These throw unless the text is base64.
Blob BytesOf(const std::string& base64);
Value DecimalOf(const std::string& base64, int scale);

}  // namespace boundsql::core::follow

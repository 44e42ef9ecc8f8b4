#pragma once

#include "encodings/surroundings.h"

namespace boundsql::core::follow {

// See Connection::ApplyChanges. A failure has the span of the first line that is not applied.
std::size_t Apply(const std::string& table, std::string_view lines,
                  const Surroundings& surroundings);

}  // namespace boundsql::core::follow

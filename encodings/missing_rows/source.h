#pragma once

#include "encodings/missing_rows/storage.h"
#include "encodings/surroundings.h"

namespace boundsql::core::missing_rows {

// Makes the table one of its known rows and of those that are declared missing.
void AddMissingRows(BaseTable& table, std::shared_ptr<Declared> declared,
                    const Surroundings& surroundings);

}  // namespace boundsql::core::missing_rows

#pragma once

#include "encodings/monitor.h"
#include "runtime/csv/file.h"

namespace boundsql::core::csv {

// The file's encoding, by its name for iconv. No file states its code page, so one is a guess, and
// comes with a warning. Throws if no guess reads well.
std::string FindEncoding(const File& file, Monitor& monitor);

}  // namespace boundsql::core::csv

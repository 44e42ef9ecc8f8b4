#pragma once

#include "encodings/monitor.h"
#include "runtime/csv/file.h"

namespace boundsql::core::csv {

// Where the table is in a file, and how it is written.
struct Layout {
  std::string encoding;
  char delimiter = ',';
  std::size_t skipped_lines = 0;
  // Spreadsheets pad every row to the widest, so this can be less than a row has fields.
  std::size_t width = 0;
  // Where every field has quotes, they do not tell an empty text from a missing one.
  bool quotes_everything = false;
  // Where no name and no number has them, "" is an empty text even among numbers.
  bool quotes_sparingly = false;
};

// Goes by the first rows.
Layout FindLayout(const File& file, Monitor& monitor);

}  // namespace boundsql::core::csv

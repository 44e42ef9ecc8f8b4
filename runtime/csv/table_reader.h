#pragma once

#include <limits>

#include "runtime/csv/layout.h"
#include "runtime/csv/records.h"
#include "runtime/csv/text.h"

namespace boundsql::core::csv {

// Thrown where a column without a name gets its first value below the rows that set the layout.
struct LayoutTooNarrow {
  std::size_t width = 0;
};

// The header and the rows of the table. Blank rows and repeats of the header are skipped.
class TableReader {
 public:
  TableReader(const File& file, const Layout& layout, Monitor& monitor);

  // Trimmed, and made up where the file has none.
  const std::vector<std::string>& names() const { return names_; }
  // The record has a field for each name.
  bool Next(Record& record);

 private:
  bool RepeatsHeader(const Record& record) const;
  void WarnOfSwallowedRows(const Record& record);
  [[noreturn]] void ThrowWrongWidth(const Record& record);

  const File& file_;
  const Layout& layout_;
  Monitor& monitor_;
  TextReader text_;
  RecordReader records_;
  std::vector<std::string> header_;
  std::size_t header_line_ = 0;
  std::size_t header_fields_ = 0;
  bool has_read_a_row_ = false;
  bool watches_quotes_;
  std::vector<std::string> names_;
  // Counted only where a footer is to be left out.
  std::size_t rows_left_ = std::numeric_limits<std::size_t>::max();
};

}  // namespace boundsql::core::csv

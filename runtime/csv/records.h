#pragma once

#include <csv.h>

#include <optional>
#include <string>
#include <vector>

#include "runtime/csv/lines.h"

namespace boundsql::core::csv {

// An empty field without quotes is nothing, and "" is an empty text.
using Record = std::vector<std::optional<std::string>>;

// The header and records of a delimited file. Empty rows are skipped.
class RecordReader {
 public:
  explicit RecordReader(const std::string& path);
  RecordReader(const RecordReader&) = delete;
  RecordReader& operator=(const RecordReader&) = delete;
  ~RecordReader() { csv_free(&parser_); }

  const std::vector<std::string>& header() const { return header_; }
  char delimiter() const { return delimiter_; }
  // The record has a field for each name of the header.
  bool Next(Record& record);

 private:
  void FindDelimiter();
  void ReadHeader();
  bool NextOfAnyWidth(Record& record);
  static void OnField(void* text, std::size_t size, void* reader);
  static void OnRecordEnd(int terminator, void* reader);

  LineReader lines_;
  csv_parser parser_{};
  char delimiter_ = ',';
  std::vector<std::string> header_;
  // The header's line, read ahead to find the delimiter.
  std::string pending_line_;
  Record fields_;
  bool complete_ = false;
  std::size_t header_line_ = 0;
  // Where the record last read starts.
  std::size_t first_line_ = 0;
};

}  // namespace boundsql::core::csv

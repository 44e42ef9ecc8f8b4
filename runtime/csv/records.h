#pragma once

#include <csv.h>

#include <functional>

#include "runtime/csv/file.h"

namespace boundsql::core::csv {

struct Field {
  std::string_view text;
  bool quoted = false;
};

// Its texts last until the next record is read.
struct Record {
  std::vector<Field> fields;
  // Where it starts.
  std::size_t line = 0;
};

// Undoes the quote with which our own CSV keeps text from being run as a formula.
std::string_view WithoutFormulaGuard(std::string_view text);

// Splits delimited text into records. Empty lines are skipped.
class RecordReader {
 public:
  // Gives the next piece of text, and says whether there was one.
  using Text = std::function<bool(std::string&)>;

  RecordReader(const File& file, Text text, char delimiter, std::size_t skipped_lines);
  RecordReader(const RecordReader&) = delete;
  RecordReader& operator=(const RecordReader&) = delete;
  ~RecordReader() { csv_free(&parser_); }

  bool Next(Record& record);

 private:
  // Where a field ends in `texts_`, and where a record ends in `fields_`.
  struct FieldEnd {
    std::size_t offset;
    bool quoted;
  };
  struct RecordEnd {
    std::size_t field;
    std::size_t line;
  };

  void Refill();
  void SkipLines(std::string_view& text);
  void Parse(std::string_view text);
  void AddField(std::string_view text);
  void EndLine(int terminator);
  static void OnField(void* text, std::size_t size, void* reader);
  static void OnLineEnd(int terminator, void* reader);

  const File& file_;
  Text text_;
  std::size_t skipped_lines_;
  csv_parser parser_{};
  std::string piece_;

  // What has been parsed, and how much of it has been handed out.
  std::string texts_;
  std::vector<FieldEnd> fields_;
  std::vector<RecordEnd> records_;
  std::size_t taken_ = 0;

  std::size_t line_ = 1;
  std::size_t record_line_ = 1;
  bool after_return_ = false;
  bool has_stray_quote_ = false;
  bool at_end_ = false;
  // The first fault. It is raised once the records before it are read.
  std::optional<std::pair<std::size_t, const char*>> fault_;
};

}  // namespace boundsql::core::csv

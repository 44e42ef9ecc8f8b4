#include "runtime/csv/records.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace boundsql::core::csv {
namespace {

constexpr std::string_view kDelimiters = ",;\t|";
// libcsv's state while it is inside a field.
constexpr int kInsideField = 2;

bool IsBlank(const std::optional<std::string>& field) { return !field || field->empty(); }

std::string OutsideQuotes(const std::string& line) {
  std::string outside;
  bool quoted = false;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (!quoted) outside += c;
  }
  return outside;
}

}  // namespace

RecordReader::RecordReader(const std::string& path) : lines_(path) {
  FindDelimiter();
  csv_init(&parser_, CSV_EMPTY_IS_NULL);
  csv_set_delim(&parser_, delimiter_);
  try {
    ReadHeader();
  } catch (...) {
    csv_free(&parser_);
    throw;
  }
}

void RecordReader::FindDelimiter() {
  while (lines_.Next(pending_line_) &&
         pending_line_.find_first_not_of(",;\t| \r\n") == std::string::npos) {
  }
  // Spreadsheets write this line to name the delimiter.
  if (pending_line_.starts_with("sep=") && pending_line_.find_first_of("\r\n") == 5) {
    delimiter_ = pending_line_[4];
    pending_line_.clear();
    return;
  }
  const std::string outside = OutsideQuotes(pending_line_);
  delimiter_ =
      std::ranges::max(kDelimiters, {}, [&](char c) { return std::ranges::count(outside, c); });
}

void RecordReader::ReadHeader() {
  Record names;
  if (!NextOfAnyWidth(names)) lines_.ThrowAt(1, "the file is empty; it needs at least a header");
  // Spreadsheets pad every row to the width of the widest.
  while (IsBlank(names.back())) names.pop_back();
  for (const std::optional<std::string>& name : names) {
    const std::string trimmed(absl::StripAsciiWhitespace(name.value_or("")));
    header_.push_back(trimmed.empty() ? absl::StrCat("column", header_.size() + 1) : trimmed);
  }
  header_line_ = first_line_;
}

void RecordReader::OnField(void* text, std::size_t size, void* reader) {
  Record& fields = static_cast<RecordReader*>(reader)->fields_;
  fields.emplace_back();
  if (text != nullptr) fields.back().emplace(static_cast<const char*>(text), size);
}

void RecordReader::OnRecordEnd(int /*terminator*/, void* reader) {
  static_cast<RecordReader*>(reader)->complete_ = true;
}

bool RecordReader::NextOfAnyWidth(Record& record) {
  std::string line = std::exchange(pending_line_, "");
  for (bool more = true; more; line.clear()) {
    const bool in_quotes = parser_.quoted != 0 && parser_.pstate == kInsideField;
    more = !line.empty() || lines_.Next(line);
    if (!in_quotes) first_line_ = lines_.line_number();
    if (!more && in_quotes) lines_.ThrowAt(first_line_, "a quote is never closed");
    if (!more) csv_fini(&parser_, OnField, OnRecordEnd, this);
    if (csv_parse(&parser_, line.data(), line.size(), OnField, OnRecordEnd, this) != line.size()) {
      lines_.ThrowAt(first_line_, csv_strerror(csv_error(&parser_)));
    }
    if (!std::exchange(complete_, false)) continue;
    record = std::exchange(fields_, {});
    if (std::ranges::any_of(record, [](const auto& field) { return field.has_value(); }) &&
        (!header_.empty() || !std::ranges::all_of(record, IsBlank))) {
      return true;
    }
  }
  return false;
}

bool RecordReader::Next(Record& record) {
  if (!NextOfAnyWidth(record)) return false;
  while (record.size() > header_.size() && IsBlank(record.back())) record.pop_back();
  if (record.size() != header_.size()) {
    lines_.ThrowAt(first_line_,
                   absl::StrCat("the row has ", record.size(), " fields, but the header on line ",
                                header_line_, " has ", header_.size(),
                                header_.size() == 1 ? "; remove any title above the header" : ""));
  }
  return true;
}

}  // namespace boundsql::core::csv

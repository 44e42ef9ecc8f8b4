#include "runtime/csv/records.h"

#include <utility>

#include "runtime/csv/bytes.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kLongestRecord = std::size_t{64} << 20;
constexpr std::size_t kMostFields = 100'000;
constexpr unsigned char kOptions = CSV_REPALL_NL | CSV_STRICT_FINI;
constexpr const char* kUnclosed = "a quote is never closed";

}  // namespace

std::string_view WithoutFormulaGuard(std::string_view text) {
  if (!text.starts_with('\'')) return text;
  const std::size_t first = text.find_first_not_of('\'');
  const bool is_guarded = first != std::string_view::npos &&
                          std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
  return text.substr(is_guarded ? 1 : 0);
}

RecordReader::RecordReader(const File& file, Text text, char delimiter, std::size_t skipped_lines)
    : file_(file), text_(std::move(text)), skipped_lines_(skipped_lines) {
  csv_init(&parser_, kOptions | CSV_STRICT);
  csv_set_delim(&parser_, delimiter);
  // No text has a NUL character.
  if (file.quotes == false) csv_set_quote(&parser_, 0);
  // By default its buffer grows by 128 bytes, which is quadratic in a long field.
  csv_set_blk_size(&parser_, std::size_t{1} << 20);
}

void RecordReader::OnField(void* text, std::size_t size, void* reader) {
  static_cast<RecordReader*>(reader)->AddField({static_cast<const char*>(text), size});
}

void RecordReader::OnLineEnd(int terminator, void* reader) {
  static_cast<RecordReader*>(reader)->EndLine(terminator);
}

void RecordReader::AddField(std::string_view text) {
  const bool quoted = std::exchange(parser_.quoted, 0) != 0;
  if (quoted) {
    LineCounter lines;
    lines.Add(text);
    // A stray quote is taken as written, unless it would swallow the lines after it.
    if (has_stray_quote_ && lines.line() > 1 && !fault_)
      fault_ = {line_, "a quote within quotes must be doubled"};
    line_ += lines.line() - 1;
  }
  has_stray_quote_ = false;
  texts_ += text;
  fields_.push_back({texts_.size(), quoted});
}

void RecordReader::EndLine(int terminator) {
  const bool has_fields = fields_.size() > (records_.empty() ? 0 : records_.back().field);
  if (has_fields && !fault_) records_.push_back({fields_.size(), record_line_});
  if (has_fields || terminator != '\n' || !after_return_) ++line_;
  after_return_ = terminator == '\r';
  record_line_ = line_;
}

void RecordReader::SkipLines(std::string_view& text) {
  while (line_ <= skipped_lines_ && !text.empty()) {
    const std::size_t end = text.find_first_of("\r\n");
    if (end != 0) after_return_ = false;
    if (end != std::string_view::npos) EndLine(text[end]);
    text.remove_prefix(std::min(end, text.size() - 1) + 1);
  }
}

// libcsv does not tell whether a field had quotes, and notes its state only between calls. So each
// call ends at a quote, and what it has noted then holds for the next field to end.
void RecordReader::Parse(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = std::min(text.find('"'), text.size() - 1) + 1;
    const std::size_t parsed = csv_parse(&parser_, text.data(), length, OnField, OnLineEnd, this);
    text.remove_prefix(parsed);
    if (parsed == length) continue;
    if (csv_error(&parser_) != CSV_EPARSE) throw std::bad_alloc();
    has_stray_quote_ = true;
    csv_set_opts(&parser_, kOptions);
    text.remove_prefix(csv_parse(&parser_, text.data(), 1, OnField, OnLineEnd, this));
    csv_set_opts(&parser_, kOptions | CSV_STRICT);
  }
}

// Keeps the fields of the record that is not yet complete.
void RecordReader::Refill() {
  const std::size_t done_fields = records_.empty() ? 0 : records_.back().field;
  const std::size_t done_bytes = done_fields == 0 ? 0 : fields_[done_fields - 1].offset;
  fields_.erase(fields_.begin(), fields_.begin() + static_cast<std::ptrdiff_t>(done_fields));
  for (FieldEnd& field : fields_) field.offset -= done_bytes;
  texts_.erase(0, done_bytes);
  records_.clear();
  taken_ = 0;
  if (texts_.size() + parser_.entry_pos > kLongestRecord || fields_.size() > kMostFields) {
    file_.ThrowAt(record_line_, parser_.quoted != 0
                                    ? kUnclosed
                                    : "the row is past the limit of 64 MiB or 100000 fields");
  }
  at_end_ = !text_(piece_);
  if (at_end_) {
    const bool is_closed = csv_fini(&parser_, OnField, OnLineEnd, this) == 0;
    if (!is_closed && !fault_) fault_ = {line_, kUnclosed};
    return;
  }
  std::string_view text = piece_;
  SkipLines(text);
  Parse(text);
}

bool RecordReader::Next(Record& record) {
  while (taken_ == records_.size()) {
    if (fault_) file_.ThrowAt(fault_->first, fault_->second);
    if (at_end_) return false;
    Refill();
  }
  const std::size_t first = taken_ == 0 ? 0 : records_[taken_ - 1].field;
  const auto [last, line] = records_[taken_++];
  record.line = line;
  record.fields.resize(last - first);
  std::size_t begin = first == 0 ? 0 : fields_[first - 1].offset;
  for (std::size_t i = first; i < last; begin = fields_[i++].offset)
    record.fields[i - first] = {{texts_.data() + begin, fields_[i].offset - begin},
                                fields_[i].quoted};
  return true;
}

}  // namespace boundsql::core::csv

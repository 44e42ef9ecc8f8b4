#include "runtime/csv/table_reader.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace boundsql::core::csv {
namespace {

// As in SQLite.
constexpr std::size_t kMostColumns = 2000;
// A wrong row this near to the end may be a note below the table.
constexpr std::size_t kLongestFooter = 10;

std::string_view Trimmed(std::string_view text) {
  for (std::size_t size = 0; size != text.size();) {
    size = text.size();
    for (const std::string_view blank : {" ", "\t", "\r", "\n", "\u00A0", "\uFEFF"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

bool NextFilled(RecordReader& records, const Layout& layout, Record& record) {
  while (records.Next(record)) {
    if (layout.quotes_everything) {
      for (Field& field : record.fields) field.quoted = false;
    }
    if (std::ranges::any_of(record.fields,
                            [](const Field& field) { return field.quoted || !field.text.empty(); }))
      return true;
  }
  return false;
}

RecordReader RecordsOf(const File& file, const Layout& layout, TextReader& text) {
  return {file, [&text](std::string& piece) { return text.Next(piece); }, layout.delimiter,
          layout.skipped_lines};
}

}  // namespace

TableReader::TableReader(const File& file, const Layout& layout, Monitor& monitor)
    : file_(file),
      layout_(layout),
      monitor_(monitor),
      text_(file, layout.encoding, monitor),
      records_(RecordsOf(file, layout, text_)),
      watches_quotes_(layout.delimiter == '\t' && !file.quotes) {
  // Without a header, the first row is to be read again.
  TextReader text(file, layout.encoding, monitor);
  RecordReader ahead = RecordsOf(file, layout, text);
  Record first;
  if (!NextFilled(ahead, layout, first))
    file.ThrowAt(layout.skipped_lines + 1, "the file is empty; it needs at least a header");
  header_line_ = first.line;
  header_fields_ = first.fields.size();
  while (first.fields.size() > std::max<std::size_t>(layout.width, 1) &&
         first.fields.back().text.empty())
    first.fields.pop_back();
  if (first.fields.size() > kMostColumns)
    file.ThrowAt(first.line, "the row is past the limit of 2000 columns");
  for (const Field& field : first.fields) {
    header_.emplace_back(field.text);
    const std::string name(file.header ? WithoutFormulaGuard(Trimmed(field.text)) : "");
    names_.push_back(name.empty() ? absl::StrCat("column", names_.size() + 1) : name);
  }
  if (file.header) NextFilled(records_, layout, first);
  if (file.footer == 0) return;
  for (rows_left_ = file.header ? 0 : 1; NextFilled(ahead, layout, first);) ++rows_left_;
  rows_left_ -= std::min(rows_left_, file.footer);
}

// Files that were joined end to end have their headers in between, perhaps with a byte-order mark.
bool TableReader::RepeatsHeader(const Record& record) const {
  return file_.header && header_.size() > 1 && record.fields.back().text == header_.back() &&
         std::ranges::equal(record.fields, header_,
                            [](const Field& field, const std::string& name) {
                              return Trimmed(field.text) == Trimmed(name);
                            });
}

// Many programs write tabs between fields and give quotes no meaning.
void TableReader::WarnOfSwallowedRows(const Record& record) {
  const auto holds_rows = [](const Field& field) {
    return field.text.find_first_of("\r\n") != std::string_view::npos &&
           field.text.find('\t') != std::string_view::npos;
  };
  if (std::ranges::none_of(record.fields, holds_rows)) return;
  watches_quotes_ = false;
  monitor_.Warn(file_.At(
      record.line, "a field in quotes takes in tabs and further lines; if those are rows, use " +
                       file_.With("quotes = false")));
}

void TableReader::ThrowWrongWidth(const Record& record) {
  if (record.fields.size() > names_.size() && record.fields.size() <= header_fields_)
    throw LayoutTooNarrow{header_fields_};
  std::string cause = absl::StrCat("the row has ", record.fields.size(),
                                   record.fields.size() == 1 ? " field" : " fields", ", but ",
                                   file_.header ? "the header on line " : "line ", header_line_,
                                   " has ", names_.size());
  const std::size_t line = record.line;
  if (!has_read_a_row_) {
    absl::StrAppend(&cause, "; if that is a title, use ",
                    File(file_.path).With(absl::StrCat("skip = ", header_line_)));
  }
  if (names_.size() == 1 && layout_.delimiter == ',')
    absl::StrAppend(&cause, "; if the commas are part of one column, use ",
                    file_.With("delimiter = ';'"));
  if (!has_read_a_row_ || record.fields.size() > names_.size()) file_.ThrowAt(line, cause);
  std::size_t rest = 1;
  for (Record next; rest <= kLongestFooter && NextFilled(records_, layout_, next); ++rest) {
    if (next.fields.size() >= names_.size()) file_.ThrowAt(line, cause);
  }
  if (rest <= kLongestFooter)
    absl::StrAppend(&cause, "; if it is a note below the table, use ",
                    File(file_.path).With(absl::StrCat("footer = ", rest)));
  file_.ThrowAt(line, cause);
}

bool TableReader::Next(Record& record) {
  while (rows_left_ > 0 && NextFilled(records_, layout_, record)) {
    --rows_left_;
    while (record.fields.size() > names_.size() && record.fields.back().text.empty())
      record.fields.pop_back();
    if (record.fields.size() != names_.size()) ThrowWrongWidth(record);
    has_read_a_row_ = true;
    if (watches_quotes_) WarnOfSwallowedRows(record);
    if (!RepeatsHeader(record)) return true;
  }
  return false;
}

}  // namespace boundsql::core::csv

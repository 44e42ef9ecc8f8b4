#include "runtime/csv/layout.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "grammar/failure.h"
#include "runtime/csv/dates.h"
#include "runtime/csv/encoding.h"
#include "runtime/csv/numbers.h"
#include "runtime/csv/records.h"
#include "runtime/csv/text.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kBytesForLayout = 1 << 18;
constexpr std::size_t kSampleRows = 200;

// What a row that is not blank looks like.
struct Row {
  std::size_t line = 0;
  std::size_t next_line = 0;
  std::size_t fields = 0;
  // Up to its last value.
  std::size_t width = 0;
  std::size_t values = 0;
  bool has_figure = false;
  // One that is no year or date, and so no likely name of a column.
  bool has_measure = false;
  bool is_quoted = true;
  bool has_quotes = false;
  bool has_quoted_figure = false;
  bool is_comment = false;
};
using Rows = std::vector<Row>;

Row RowOf(const Record& record) {
  Row row{.line = record.line, .is_comment = record.fields.front().text.starts_with("# ")};
  LineCounter lines;
  for (const auto& [text, quoted] : record.fields) {
    lines.Add(text);
    ++row.fields;
    row.is_quoted = row.is_quoted && quoted;
    row.has_quotes = row.has_quotes || quoted;
    if (text.empty()) continue;
    ++row.values;
    row.width = row.fields;
    const bool is_figure =
        ReadNumber(text, '.') != Value() || ReadNumber(text, ',') != Value() || ReadDate(text);
    const bool is_year = text.size() == 4 && (text.starts_with("19") || text.starts_with("20"));
    row.has_figure = row.has_figure || is_figure;
    row.has_measure = row.has_measure || (is_figure && !is_year && !ReadDate(text));
    row.has_quoted_figure = row.has_quoted_figure || (is_figure && quoted);
  }
  row.next_line = row.line + lines.line();
  return row;
}

Rows RowsOf(const File& file, std::string sample, char delimiter, std::size_t skipped_lines) {
  RecordReader reader(
      file, [&](std::string& text) { return !(text = std::exchange(sample, "")).empty(); },
      delimiter, skipped_lines);
  Rows rows;
  try {
    for (Record record; rows.size() < kSampleRows && reader.Next(record);) {
      if (const Row row = RowOf(record); row.values > 0) rows.push_back(row);
    }
  } catch (const Failure&) {
    // The sample may end within quotes. A real fault is met again when the rows are read.
    return rows;
  }
  return rows;
}

// The number of fields that accounts for most fields.
std::size_t UsualFields(const Rows& rows) {
  std::map<std::size_t, std::size_t> fields;
  for (const Row& row : rows) fields[row.fields] += row.fields;
  return std::ranges::max_element(fields, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

struct Header {
  std::size_t row = 0;
  bool is_doubtful = false;
};

// Notes such as "Exported,2024-01-01" can be as wide as the table, but an empty line sets them off.
Header HeaderBelowNotes(const Rows& rows) {
  const auto gap = std::ranges::adjacent_find(
      rows, [](const Row& above, const Row& below) { return below.line > above.next_line; });
  const bool is_header = rows.front().has_figure && rows.end() - gap > 2 && !gap[1].has_figure &&
                         gap[1].values >= gap[2].width && gap[2].has_figure;
  return is_header ? Header{static_cast<std::size_t>(gap - rows.begin()) + 1, true} : Header{};
}

// Titles are the sparse rows at the top. They count as such only if something shows that the row
// after them is the header, and not data under a header that is too short.
Header FindHeader(const Rows& rows) {
  const std::size_t fields = UsualFields(rows);
  const std::size_t width = std::min(fields, std::ranges::max(rows, {}, &Row::width).width);
  const auto header = std::ranges::find_if(rows, [&](const Row& row) {
    const bool is_sparse = row.values * 2 <= width && row.width < width;
    return row.fields >= width && !is_sparse && (!row.is_comment || row.fields == fields);
  });
  if (header == rows.begin()) return HeaderBelowNotes(rows);
  if (header == rows.end()) return {};
  const std::size_t position = header - rows.begin();
  const Row& last_title = header[-1];
  const bool stands_apart = header->line > last_title.next_line || last_title.is_comment;
  const bool titles_are_single =
      std::all_of(rows.begin(), header, [](const Row& row) { return row.values == 1; });
  const bool names_periods = !header->has_measure && width > 2;
  if (header->has_figure)
    return (stands_apart || names_periods) && titles_are_single ? Header{position, true} : Header{};
  if (stands_apart ||
      std::any_of(header + 1, rows.end(), [](const Row& row) { return row.has_figure; }))
    return {position};
  return titles_are_single && (width > 2 || last_title.fields > 1) ? Header{position, true}
                                                                   : Header{};
}

// The one under which most rows are as wide as the header, and then the one that gives more
// columns. Where that leaves a tie, the commas are more likely part of the text.
char FindDelimiter(const File& file, const std::string& sample, std::size_t skipped_lines) {
  const auto merit = [&](char delimiter) {
    const Rows rows = RowsOf(file, sample, delimiter, skipped_lines);
    const std::size_t fields = rows.empty() ? 1 : rows[file.skip ? 0 : FindHeader(rows).row].fields;
    return std::tuple(fields > 1 ? std::ranges::count(rows, fields, &Row::fields) : 0, fields,
                      (fields > 1) != (delimiter == ','));
  };
  return std::ranges::max(std::string_view(",;\t|"), {}, merit);
}

}  // namespace

Layout FindLayout(const File& file, Monitor& monitor) {
  Layout layout{.encoding = FindEncoding(file, monitor), .skipped_lines = file.skip.value_or(0)};
  TextReader reader(file, layout.encoding, monitor);
  std::string sample;
  LineCounter lines;
  std::size_t wanted = kBytesForLayout;
  for (std::string text; sample.size() < wanted && reader.Next(text); lines.Add(text)) {
    if (lines.line() <= layout.skipped_lines) wanted += text.size();
    sample += text;
  }

  // Spreadsheets write this line to name the delimiter.
  const bool names_delimiter = sample.starts_with("sep=") && sample.find_first_of("\r\n") == 5;
  if (names_delimiter && !file.skip) layout.skipped_lines = 1;
  layout.delimiter = file.delimiter    ? *file.delimiter
                     : names_delimiter ? sample[4]
                                       : FindDelimiter(file, sample, layout.skipped_lines);
  Rows rows = RowsOf(file, sample, layout.delimiter, layout.skipped_lines);
  if (rows.empty()) return layout;

  const Header header = file.skip || !file.header ? Header{} : FindHeader(rows);
  rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(header.row));
  layout.skipped_lines = rows.front().line - 1;
  layout.width = std::min(rows.front().fields, std::ranges::max(rows, {}, &Row::width).width);
  layout.quotes_everything = std::ranges::all_of(rows, &Row::is_quoted);
  layout.quotes_sparingly =
      !rows.front().has_quotes && std::ranges::none_of(rows, &Row::has_quoted_figure);
  if (header.is_doubtful) {
    monitor.Warn(
        file.At(rows.front().line, "this is taken for the header, and what is above for a title; " +
                                       file.With("skip = 0") + " skips nothing"));
  }
  return layout;
}

}  // namespace boundsql::core::csv

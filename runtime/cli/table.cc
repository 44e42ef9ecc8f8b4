// The format for people.

#include <utf8proc.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "runtime/cli/output.h"

namespace boundsql::cli {
namespace {

// Columns are as wide as the first rows need. A later row may stick out, and is never cut.
constexpr std::size_t kRowsMeasured = 1000;

using Line = std::vector<std::string>;

// Control characters could move the cursor or recolour the terminal.
std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto [code, bytes] = TakeCharacter(text);
    if (code >= 0 && utf8proc_category(code) != UTF8PROC_CATEGORY_CC) {
      shown += bytes;
    } else {
      shown += code == '\n' ? "\\n"
               : code == '\t'
                   ? "\\t"
                   : absl::StrFormat("\\x%02x", static_cast<unsigned char>(bytes.back()));
    }
  }
  return shown;
}

std::size_t Width(std::string_view printable) {
  std::size_t width = 0;
  while (!printable.empty()) width += utf8proc_charwidth(TakeCharacter(printable).code);
  return width;
}

std::string Show(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return Printable(*text);
  if (const auto* real = std::get_if<double>(&value)) return absl::StrFormat("%.15g", *real);
  return FormatValue(value);
}

std::string Show(const Cell& cell) {
  if (cell.null == Cell::Null::kAlways) return "NULL";
  std::string text = Show(cell.guess);
  const std::string low = cell.low == Value() ? "-inf" : Show(cell.low);
  const std::string high = cell.high == Value() ? "inf" : Show(cell.high);
  if (low != text || high != text) absl::StrAppend(&text, " [", low, ", ", high, "]");
  return cell.null == Cell::Null::kMaybe ? text + " or NULL" : text;
}

std::string Show(const Count& count) {
  std::string text = count.low > 0     ? "certain"
                     : count.guess > 0 ? "possible, in the guess"
                                       : "possible";
  if (count.high == 1) return text;
  if (count.high == count.low) return absl::StrCat(text, ", ", count.low, " times");
  return absl::StrCat(text, ", ", count.guess, " [", count.low, ", ",
                      count.high ? absl::StrCat(*count.high) : "inf", "] times");
}

class TableWriter {
 public:
  TableWriter(Line header, std::ostream& out) : widths_(header.size()), out_(out) {
    Add(std::move(header));
  }

  void Add(Line line) {
    if (measured_) return Write(line);
    for (std::size_t i = 0; i < line.size(); ++i) widths_[i] = std::max(widths_[i], Width(line[i]));
    held_.push_back(std::move(line));
    if (held_.size() > kRowsMeasured) Flush();
  }

  void Flush() {
    if (measured_) return;
    measured_ = true;
    Line rule;
    for (const std::size_t width : widths_) rule.emplace_back(width, '-');
    held_.insert(held_.begin() + 1, rule);
    for (const Line& line : held_) Write(line);
  }

 private:
  void Write(const Line& line) {
    for (std::size_t i = 0; i + 1 < line.size(); ++i) {
      out_ << line[i] << std::string(widths_[i] - std::min(widths_[i], Width(line[i])) + 2, ' ');
    }
    out_ << line.back() << '\n';
  }

  std::vector<std::size_t> widths_;
  std::vector<Line> held_;
  bool measured_ = false;
  std::ostream& out_;
};

}  // namespace

std::optional<Error> WriteTable(ResultSet& rows, std::ostream& out) {
  Line header;
  for (const ResultSet::Column& column : rows.columns()) header.push_back(Printable(column.name));
  if (rows.has_counts()) header.emplace_back("(row)");
  TableWriter table(header, out);
  std::optional<Error> error = ForEachRow(rows, out, [&] {
    Line line;
    for (std::size_t i = 0; i < rows.columns().size(); ++i) line.push_back(Show(rows.cell(i)));
    if (rows.has_counts()) line.push_back(Show(rows.count()));
    table.Add(std::move(line));
  });
  table.Flush();
  return error;
}

}  // namespace boundsql::cli

// The format for people.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "runtime/cli/bars.h"
#include "runtime/cli/grid.h"
#include "runtime/cli/output.h"

namespace boundsql::cli {
namespace {

// The first rows decide the widths of the columns and the scales of the bars.
constexpr std::size_t kRowsMeasured = 1000;
constexpr std::size_t kBarWidth = 31;
constexpr std::size_t kLeastBarWidth = 11;
// From here on, the 15 digits that are shown of a real leave out its hundredths.
constexpr double kHugeReal = 1e13;

std::string Show(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return Printable(*text);
  if (const auto* real = std::get_if<double>(&value)) return absl::StrFormat("%.15g", *real);
  return FormatValue(value);
}

// The digits of an estimate that can mean something.
Value Rounded(const Value& value) {
  const auto* real = std::get_if<double>(&value);
  if (real == nullptr) return value;
  return std::abs(*real) >= 1e5 ? std::round(*real)
                                : std::strtod(absl::StrFormat("%.6g", *real).c_str(), nullptr);
}

// The same for a hard bound, which may only move outwards.
Value RoundedTowards(int direction, const Value& value) {
  const auto* real = std::get_if<double>(&value);
  const Value nearest = Rounded(value);
  if (real == nullptr || !((std::get<double>(nearest) - *real) * direction < 0)) return nearest;
  const double last_digit = std::pow(10.0, std::floor(std::log10(std::abs(*real))) - 5);
  return std::get<double>(nearest) + direction * std::min(last_digit, 1.0);
}

std::string Show(Cell cell) {
  if (cell.null == Cell::Null::kAlways) return "NULL";
  const auto end = [](const Value& value, const char* none) {
    return value == Value() ? none : Show(value);
  };
  const auto differ = [](const Value& a, const Value& b) { return Show(a) != Show(b); };
  std::string interval;
  if (cell.interval &&
      (differ(cell.interval->low, cell.low) || differ(cell.interval->high, cell.high)))
    interval = absl::StrCat(" (", end(Rounded(cell.interval->low), "-inf"), " to ",
                            end(Rounded(cell.interval->high), "inf"), ")");
  if (cell.interval && differ(cell.guess, cell.low) && differ(cell.guess, cell.high))
    cell = {Rounded(cell.guess), RoundedTowards(-1, cell.low), RoundedTowards(1, cell.high),
            cell.null};
  const std::string guess = Show(cell.guess);
  const std::string low = end(cell.low, "-inf");
  const std::string high = end(cell.high, "inf");
  const bool says_nothing = !interval.empty() && cell.low == Value() && cell.high == Value();
  std::string text = guess + interval;
  if ((low != guess || high != guess) && !says_nothing)
    absl::StrAppend(&text, " [", low, ", ", high, "]");
  return cell.null == Cell::Null::kMaybe ? text + " or NULL" : text;
}

bool IsHuge(const Value& value) {
  const auto* real = std::get_if<double>(&value);
  return real != nullptr && std::abs(*real) >= kHugeReal;
}

// All digits are shown where the usual 15 would hide a range, or the cents of a decimal. A smaller
// range of reals may be no more than the noise of their sums.
Cell ToShow(const Cell& cell, Cell in_full) {
  if (cell.interval) return cell;
  const bool is_rounded =
      in_full.guess != cell.guess || in_full.low != cell.low || in_full.high != cell.high;
  const bool is_huge = IsHuge(cell.guess) || IsHuge(cell.low) || IsHuge(cell.high);
  const bool hides_range = cell.low != cell.high && Show(cell.low) == Show(cell.high);
  if (is_rounded ? !is_huge && !hides_range : !is_huge || !hides_range) return cell;
  for (Value* part : {&in_full.guess, &in_full.low, &in_full.high}) {
    if (std::holds_alternative<double>(*part)) *part = FormatValue(*part);
  }
  return in_full;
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

struct Row {
  std::vector<Cell> cells;
  Line texts;
};

class TableWriter {
 public:
  TableWriter(const ResultSet& result, const TableStyle& style, std::ostream& out)
      : result_(result), style_(style), out_(out) {}

  void Add(Row row) {
    if (grid_) return grid_->Write(LineOf(row));
    held_.push_back(std::move(row));
    if (held_.size() == kRowsMeasured) Flush();
  }

  void Flush() {
    if (grid_) return;
    if (style_.bars) ChooseBars();
    Line header;
    for (const ResultSet::Column& column : result_.columns())
      header.push_back(Printable(column.name));
    if (result_.has_counts()) header.emplace_back("(row)");
    for (const auto& [column, scale] : bars_)
      header.insert(header.begin() + column + 1, scale.Heading(bar_width_));
    std::vector<Line> lines;
    for (const Row& row : held_) lines.push_back(LineOf(row));
    grid_.emplace(header, lines, style_.width, out_, BarPositions());
  }

 private:
  // Each uncertain column of numbers gets a bar. If there is none, the last column of numbers does.
  void ChooseBars() {
    Bars last;
    for (int column = 0; column < std::ssize(result_.columns()); ++column) {
      BarScale scale;
      for (const Row& row : held_) scale.Include(row.cells[column]);
      if (!scale.has_numbers()) continue;
      last = {{column, scale}};
      if (result_.columns()[column].uncertain) bars_.emplace(column, scale);
    }
    if (bars_.empty()) bars_ = last;
    if (style_.width)
      bar_width_ = std::clamp(*style_.width / (bars_.size() + 2), kLeastBarWidth, kBarWidth);
  }

  std::set<std::size_t> BarPositions() const {
    std::set<std::size_t> positions;
    for (const auto& [column, scale] : bars_)
      positions.insert(column + bars_.size() - positions.size());
    return positions;
  }

  Line LineOf(const Row& row) const {
    Line line = row.texts;
    for (const auto& [column, scale] : bars_)
      line.insert(line.begin() + column + 1, scale.Draw(row.cells[column], bar_width_));
    return line;
  }

  // From right to left, so that to insert one moves none of those still to come.
  using Bars = std::map<int, BarScale, std::greater<>>;

  const ResultSet& result_;
  const TableStyle& style_;
  std::ostream& out_;
  std::vector<Row> held_;
  Bars bars_;
  std::size_t bar_width_ = kBarWidth;
  std::optional<Grid> grid_;
};

}  // namespace

std::optional<Error> WriteTable(ResultSet& rows, std::ostream& out, const TableStyle& style) {
  TableWriter table(rows, style, out);
  std::optional<Error> error = ForEachRow(rows, out, [&] {
    Row row;
    for (std::size_t i = 0; i < rows.columns().size(); ++i)
      row.texts.push_back(Show(ToShow(row.cells.emplace_back(rows.cell(i)), rows.cell_in_full(i))));
    if (rows.has_counts()) row.texts.push_back(Show(rows.count()));
    table.Add(std::move(row));
  });
  table.Flush();
  return error;
}

}  // namespace boundsql::cli

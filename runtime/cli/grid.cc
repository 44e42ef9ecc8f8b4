#include "runtime/cli/grid.h"

#include <utf8proc.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_split.h"
#include "runtime/cli/output.h"

namespace boundsql::cli {
namespace {

constexpr std::size_t kGap = 2;
// A number, a date or a word up to this long is never broken.
constexpr std::size_t kLongestWord = 24;

std::size_t LongestWord(const std::string& cell) {
  std::size_t longest = 1;
  for (const absl::string_view word : absl::StrSplit(cell, ' '))
    longest = std::max(longest, Width({word.data(), word.size()}));
  return std::min(longest, kLongestWord);
}

// Takes what fits off the start of the text: whole words if it can, and at least one character.
std::string_view TakeFitting(std::string_view& text, std::size_t width) {
  std::string_view rest = text;
  std::size_t length = 0;
  for (std::size_t used = 0; !rest.empty(); length = text.size() - rest.size()) {
    used += utf8proc_charwidth(TakeCharacter(rest).code);
    if (used > width && length > 0) break;
  }
  const std::size_t space = length < text.size() ? text.rfind(' ', length) : std::string_view::npos;
  const bool breaks_at_space = space != std::string_view::npos && space > 0;
  const std::string_view taken = text.substr(0, breaks_at_space ? space : length);
  text.remove_prefix(taken.size() + (breaks_at_space ? 1 : 0));
  return taken;
}

}  // namespace

std::size_t Width(std::string_view printable) {
  std::size_t width = 0;
  while (!printable.empty()) width += utf8proc_charwidth(TakeCharacter(printable).code);
  return width;
}

Grid::Grid(Line header, const std::vector<Line>& first_lines, std::optional<std::size_t> width,
           std::ostream& out, const std::set<std::size_t>& rigid)
    : header_(std::move(header)), width_(width), out_(out), widths_(header_.size()) {
  std::vector<Line> lines = first_lines;
  lines.push_back(header_);
  for (const Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths_[i] = std::max(widths_[i], Width(line[i]));
  }
  is_upright_ = !Fit(lines, rigid);
  if (is_upright_) {
    const std::size_t room = std::max(width.value_or(0), 2 * kGap) - kGap;
    const std::size_t names = std::min(Width(std::ranges::max(header_, {}, Width)), room / 2);
    widths_ = {names, room - names};
  } else {
    Line rule;
    for (const std::size_t one : widths_) rule.emplace_back(one, '-');
    WriteAcross(header_);
    WriteAcross(rule);
  }
  for (const Line& line : first_lines) Write(line);
}

// Narrows the widest columns first.
bool Grid::Fit(const std::vector<Line>& lines, const std::set<std::size_t>& rigid) {
  if (!width_) return true;
  std::vector<std::size_t> least(widths_.size());
  for (const Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      least[i] = std::max(least[i], std::min(LongestWord(line[i]), widths_[i]));
  }
  for (const std::size_t position : rigid) least[position] = widths_[position];
  const std::vector<std::size_t> wanted = widths_;
  for (std::size_t most = *width_; most > 0; --most) {
    for (std::size_t i = 0; i < widths_.size(); ++i)
      widths_[i] = std::max(std::min(wanted[i], most), least[i]);
    if (std::accumulate(widths_.begin(), widths_.end(), kGap * (widths_.size() - 1)) <= *width_)
      return true;
  }
  return false;
}

void Grid::Write(const Line& line) {
  if (!is_upright_) return WriteAcross(line);
  if (std::exchange(has_written_, true)) out_ << '\n';
  for (std::size_t i = 0; i < line.size(); ++i) WriteAcross({header_[i], line[i]});
}

void Grid::WriteAcross(const Line& line) {
  std::vector<std::string_view> rest(line.begin(), line.end());
  do {
    std::size_t padding = 0;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      const std::string_view piece =
          width_ ? TakeFitting(rest[i], widths_[i]) : std::exchange(rest[i], {});
      if (!piece.empty()) out_ << std::string(std::exchange(padding, 0), ' ') << piece;
      padding += widths_[i] - std::min(widths_[i], Width(piece)) + kGap;
    }
    out_ << '\n';
  } while (!std::ranges::all_of(rest, &std::string_view::empty));
}

}  // namespace boundsql::cli

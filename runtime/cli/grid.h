#pragma once

#include <optional>
#include <ostream>
#include <set>
#include <string>
#include <vector>

namespace boundsql::cli {

using Line = std::vector<std::string>;

// The columns that printable text takes on a terminal.
std::size_t Width(std::string_view printable);

// Writes lines of cells under a header, in columns. Nothing is ever cut. Within a `width`, long
// cells wrap, and if the columns still do not fit, each row is written from the top down.
class Grid {
 public:
  // Columns are as wide as `first_lines` need. Without a width, a later line may stick out. Those
  // at the positions `rigid` are never narrowed.
  Grid(Line header, const std::vector<Line>& first_lines, std::optional<std::size_t> width,
       std::ostream& out, const std::set<std::size_t>& rigid = {});

  void Write(const Line& line);

 private:
  bool Fit(const std::vector<Line>& lines, const std::set<std::size_t>& rigid);
  void WriteAcross(const Line& line);

  Line header_;
  std::optional<std::size_t> width_;
  std::ostream& out_;
  std::vector<std::size_t> widths_;
  bool is_upright_ = false;
  bool has_written_ = false;
};

}  // namespace boundsql::cli

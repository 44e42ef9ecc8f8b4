#include <algorithm>

#include "absl/strings/ascii.h"
#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

const std::string* ConstantText(const Cell& cell) {
  return cell.exact ? std::get_if<std::string>(&cell.guess->value) : nullptr;
}

// A format that writes neighbouring fields of fixed width, from the larger down, keeps the order of
// time while the fields above them stay the same. Gives a format of those, or nothing for another.
std::optional<std::string> FieldsAbove(const std::string& format) {
  constexpr std::string_view kFields = "YmdHMS";
  std::string fields;
  for (std::size_t i = format.find('%'); i != std::string::npos; i = format.find('%', i + 2))
    fields += format.substr(i + 1, 1);
  if (fields == "j" || fields == "W") return "%Y";
  if (fields == "w") return "%Y%m%d";
  const std::size_t first = kFields.find(fields);
  if (first == std::string::npos || (first == 0 && !format.starts_with("%Y"))) return std::nullopt;
  return std::string("%Y%m%d%H%M").substr(0, 2 * first);
}

// Adding a month is not monotone: it takes January 31 to March 3, and February 1 to March 1. It is
// from the start of a month. A year takes February 29 to March 1, which can only reorder that day.
bool ModifiersKeepOrder(const std::vector<Cell>& args, std::size_t first, bool whole_days) {
  bool on_first_day = false;
  for (std::size_t i = first; i < args.size(); ++i) {
    const std::string* text = ConstantText(args[i]);
    if (text == nullptr) return false;
    std::string modifier = absl::AsciiStrToLower(*text);
    if (modifier.ends_with('s')) modifier.pop_back();
    const auto ends_with = [&](const char* unit) { return modifier.ends_with(unit); };
    if (modifier.starts_with("start of ")) {
      on_first_day = on_first_day || !ends_with("day");
    } else if (ends_with(" month") || ends_with(" year")) {
      const bool ends_in_years = whole_days && i + 1 == args.size() && ends_with(" year") &&
                                 modifier.find('.') == std::string::npos;
      if (!on_first_day && !ends_in_years) return false;
      on_first_day = modifier.find('.') == std::string::npos;
    } else if (std::ranges::any_of(std::array{" day", " hour", " minute", " second", "unixepoch"},
                                   ends_with)) {
      on_first_day = false;
    } else {
      return false;
    }
  }
  return true;
}

}  // namespace

// A range of numbers, or of ISO dates, is in the order of time. Text between two dates need not be
// a date at all, so the result may always be NULL.
std::optional<Range> RangeOfDate(const Expr& call, const std::vector<Cell>& args) {
  const std::string& name = call->name;
  const bool gives_date = name == "date" || name == "datetime";
  const bool gives_number = name == "julianday" || name == "unixepoch";
  const std::size_t at = name == "strftime" ? 1 : 0;
  if (args.size() <= at || !ModifiersKeepOrder(args, at + 1, name == "date")) return std::nullopt;
  const std::string* format = at == 1 ? ConstantText(args[0]) : nullptr;
  const std::optional<std::string> above = format != nullptr ? FieldsAbove(*format) : std::nullopt;
  if (!gives_date && !gives_number && !above) return std::nullopt;

  const Cell x = InCollation(args[at], "");
  Expr mapped = !x.text || (!x.undated && !HasNumber(x));
  // Years before 0 have a minus sign, and sort backwards.
  const auto is_in_era = [](const Expr& text) { return Ge(text, Text("0")); };
  const bool wraps = above && !above->empty();
  if (wraps) {
    std::vector<Cell> coarse = args;
    coarse[0] = ExactCell(Text(*above));
    const Expr first = CallAt(call, coarse, at, x.low);
    mapped = mapped && IsTrue(Eq(first, CallAt(call, coarse, at, x.high)) && is_in_era(first));
  }
  const auto end = [&](const Expr& value) {
    const Expr result = CallAt(call, args, at, value);
    return If(mapped && (gives_number || wraps ? True() : is_in_era(result)), result);
  };
  Range range{.low = end(x.low), .high = end(x.high)};
  if (gives_date) range.undated = IsNull(range.low);
  return range;
}

}  // namespace boundsql::core

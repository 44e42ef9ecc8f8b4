#include <algorithm>

#include "absl/strings/ascii.h"
#include "rewriter/bounds/functions.h"

namespace boundsql::core {
namespace {

std::int64_t CountCharacters(const std::string& text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0) != 0x80; });
}

// Cutting texts short keeps their order.
Range RangeOfPrefix(const Expr& call, const std::vector<Cell>& args) {
  const Cell x = InCollation(args[0], "");
  const Expr mapped = !HasNumber(x) && (args.size() == 2 ? True() : IsPoint(args[2]));
  return {.low = If(mapped, CallAt(call, args, 0, x.low)),
          .high = If(mapped, CallAt(call, args, 0, x.high))};
}

// Texts that start alike are neighbours. So a range has a match only if it reaches the texts that
// start with the pattern's fixed part, and it has nothing else if both its ends start with that.
Range RangeOfMatch(const Expr& call, const std::string& pattern, const Cell& subject) {
  const bool is_like = call->name == "like";
  const std::string prefix = pattern.substr(0, pattern.find_first_of(is_like ? "%_" : "*?["));
  const std::string anything = is_like ? "%" : "*";
  const Cell x = InCollation(subject, "");
  const Expr length = Int(CountCharacters(prefix));
  const Expr first = Call("substr", {x.low, One(), length});
  const Expr last = Call("substr", {x.high, One(), length});
  const auto reaches = [&](const std::string& from, const std::string& to) {
    return NotFalse(Le(first, Text(to)) && Ge(last, Text(from)));
  };
  Expr overlaps = reaches(prefix, prefix);
  if (is_like && !prefix.empty()) {
    // LIKE ignores the case of ASCII letters, and all capitals sort before all small letters.
    const std::string upper = absl::AsciiStrToUpper(prefix);
    const std::string lower = absl::AsciiStrToLower(prefix);
    overlaps =
        reaches(upper, upper[0] + lower.substr(1)) || reaches(lower[0] + upper.substr(1), lower);
  }
  const Expr alike = IsTrue(Eq(first, last));
  const Expr starts_so = IsTrue(Call(call->name, {Text(prefix + anything), x.low}));
  return {.low = Bool(pattern == prefix + anything) && !HasNumber(x) && alike && starts_so,
          .high = HasNumber(x) || If(alike, starts_so, overlaps)};
}

}  // namespace

std::optional<Range> RangeOfText(const Expr& call, const std::vector<Cell>& args) {
  const std::string& name = call->name;
  if (name == "length" || name == "instr") return Range{.low = Zero()};
  if (name == "substr" && args[1].exact && AsInteger(args[1].guess) == 1)
    return RangeOfPrefix(call, args);
  if (name == "||" && args[0].exact) {
    const Cell x = InCollation(args[1], "");
    const Expr mapped = !HasNumber(x) && Eq(Call("typeof", {x.high}), Text("text"));
    return Range{.low = If(mapped, CallAt(call, args, 1, x.low)),
                 .high = If(mapped, CallAt(call, args, 1, x.high))};
  }
  if (name != "like" && name != "glob") return std::nullopt;
  const auto* pattern = std::get_if<std::string>(&args[0].guess->value);
  if (pattern == nullptr || !args[0].exact || args.size() > 2)
    return Range{.low = Zero(), .high = One()};
  return RangeOfMatch(call, *pattern, args[1]);
}

}  // namespace boundsql::core

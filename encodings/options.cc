#include "encodings/options.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "grammar/scanner.h"

namespace boundsql::core {

const syntax::Name* Options::Find(const std::string& name) {
  known_.push_back(name);
  const syntax::Name* value = nullptr;
  for (const syntax::Setting& option : given_) {
    if (!syntax::SameName(option.name.text, name)) continue;
    if (value != nullptr)
      throw Failure(Failure::Kind::kInvalid, "the option " + name + " is given twice",
                    option.name.span);
    value = &option.value;
  }
  return value;
}

std::optional<std::int64_t> Options::Integer(const std::string& name, std::int64_t least,
                                             std::int64_t most) {
  const syntax::Name* const value = Find(name);
  if (value == nullptr) return std::nullopt;
  if (std::int64_t number = 0;
      absl::SimpleAtoi(value->text, &number) && number >= least && number <= most)
    return number;
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(name, " must be a whole number from ", least, " to ", most),
                value->span);
}

std::optional<double> Options::Number(const std::string& name, double least, double most) {
  const syntax::Name* const value = Find(name);
  if (value == nullptr) return std::nullopt;
  if (double number = 0;
      absl::SimpleAtod(value->text, &number) && number >= least && number <= most)
    return number;
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(name, " must be a number from ", least, " to ", most), value->span);
}

std::optional<double> Options::Positive(const std::string& name, double most) {
  const syntax::Name* const value = Find(name);
  if (value == nullptr) return std::nullopt;
  if (double number = 0; absl::SimpleAtod(value->text, &number) && number > 0 && number <= most)
    return number;
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(name, " must be a number above 0, and at most ", most), value->span);
}

std::optional<std::size_t> Options::Choice(const std::string& name,
                                           const std::vector<std::string>& choices) {
  const syntax::Name* const value = Find(name);
  if (value == nullptr) return std::nullopt;
  const auto chosen = std::ranges::find(choices, syntax::FoldName(value->text));
  if (chosen != choices.end()) return chosen - choices.begin();
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(name, " must be one of '", absl::StrJoin(choices, "', '"), "'"),
                value->span);
}

void Options::RefuseOthers() const {
  for (const syntax::Setting& option : given_) {
    if (std::ranges::count(known_, syntax::FoldName(option.name.text)) > 0) continue;
    const std::vector<std::string> near = NearNames(option.name.text, known_);
    throw Failure(Failure::Kind::kUnknownName, "no such option: " + option.name.text,
                  option.name.span, near.empty() ? known_ : near);
  }
}

std::int64_t NumberBetween(std::int64_t least, std::int64_t most, const syntax::Setting& setting,
                           const char* unit, const char* other_choice) {
  std::int64_t number = 0;
  if (absl::SimpleAtoi(setting.value.text, &number) && number >= least && number <= most)
    return number;
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(syntax::FoldName(setting.name.text), " must be a number of ", unit,
                             " from ", least, " to ", most, other_choice),
                setting.value.span);
}

}  // namespace boundsql::core

#include "runtime/planner/settings.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/numbers.h"
#include "encodings/registry.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

constexpr std::int64_t kMostBuckets = 1'000'000;
constexpr double kLargestCache = 0x1p40;

std::int64_t BytesOf(const syntax::Setting& setting) {
  static const std::map<std::string, double> kUnits = {
      {"", 1},      {"b", 1},        {"kb", 1e3},     {"mb", 1e6},     {"gb", 1e9},
      {"tb", 1e12}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  const std::string text = syntax::FoldName(setting.value.text);
  if (text == "off") return 0;
  const std::size_t end_of_number = text.find_last_of("0123456789. ") + 1;
  const auto unit = kUnits.find(text.substr(end_of_number));
  double number = 0;
  if (unit != kUnits.end() && absl::SimpleAtod(text.substr(0, end_of_number), &number) &&
      number >= 0 && number * unit->second <= kLargestCache)
    return std::llround(number * unit->second);
  throw Failure(Failure::Kind::kInvalid,
                "view_cache must be a size such as '200MB', up to '1TB', or 'off'",
                setting.value.span);
}

std::vector<std::string> SettingNames() {
  std::vector<std::string> names = {"compression", "view_cache", "view_policy"};
  for (const DoubtKind& kind : DoubtKinds()) {
    for (const DoubtSetting& setting : kind.settings) names.emplace_back(setting.name);
  }
  return names;
}

}  // namespace

bool Settings::Has(const std::string& name) {
  return std::ranges::count(SettingNames(), syntax::FoldName(name)) > 0;
}

void Settings::Apply(const syntax::Setting& setting) {
  const std::string name = syntax::FoldName(setting.name.text);
  for (const DoubtKind& kind : DoubtKinds()) {
    for (const DoubtSetting& own : kind.settings) {
      if (name == own.name) return own.apply(setting, doubt);
    }
  }
  if (name == "compression" && syntax::SameName(setting.value.text, "off")) {
    compression.buckets.reset();
  } else if (name == "compression") {
    compression.buckets = NumberBetween(1, kMostBuckets, setting, "buckets", ", or 'off'");
  } else if (name == "view_cache") {
    view_cache.bytes = BytesOf(setting);
  } else if (name == "view_policy") {
    view_cache.policy = static_cast<ViewPolicy>(
        Options({setting})
            .Choice(name, {"learned", "lru", "lfu", "fifo", "hawc", "recycler"})
            .value_or(0));
  } else {
    throw Failure(Failure::Kind::kUnknownName, "no such setting: " + setting.name.text,
                  setting.name.span, NearNames(name, SettingNames()));
  }
}

}  // namespace boundsql::core

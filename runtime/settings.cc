#include "runtime/settings.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "encodings/options.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

constexpr std::int64_t kMostBuckets = 1'000'000;
constexpr std::int64_t kLongestTimeout = 86'400'000;
constexpr double kLeastConfidence = 0.01;
constexpr double kMostConfidence = 0.999999;

std::int64_t NumberBetween(std::int64_t least, std::int64_t most, const syntax::Setting& setting,
                           const char* unit, const char* other_choice = "") {
  std::int64_t number = 0;
  if (absl::SimpleAtoi(setting.value.text, &number) && number >= least && number <= most)
    return number;
  throw Failure(Failure::Kind::kInvalid,
                absl::StrCat(syntax::FoldName(setting.name.text), " must be a number of ", unit,
                             " from ", least, " to ", most, other_choice),
                setting.value.span);
}

std::vector<std::string> SettingNames() {
  return {"compression", "solver_timeout", "confidence", "subset_estimator", "upkeep"};
}

}  // namespace

bool Settings::Has(const std::string& name) {
  return std::ranges::count(SettingNames(), syntax::FoldName(name)) > 0;
}

void Settings::Apply(const syntax::Setting& setting) {
  const std::string name = syntax::FoldName(setting.name.text);
  if (name == "compression" && syntax::SameName(setting.value.text, "off")) {
    compression.buckets.reset();
  } else if (name == "compression") {
    compression.buckets = NumberBetween(1, kMostBuckets, setting, "buckets", ", or 'off'");
  } else if (name == "solver_timeout") {
    solver_timeout =
        std::chrono::milliseconds(NumberBetween(0, kLongestTimeout, setting, "milliseconds"));
  } else if (name == "confidence") {
    estimates.confidence =
        Options({setting}).Number(name, kLeastConfidence, kMostConfidence).value_or(0);
  } else if (name == "subset_estimator") {
    estimates.subset_estimator = static_cast<SubsetEstimator>(
        Options({setting}).Choice(name, {"model", "unbiased", "concurrent"}).value_or(0));
  } else if (name == "upkeep") {
    estimates.keeps_up = Options({setting}).Choice(name, {"auto", "manual"}) == 0;
  } else {
    throw Failure(Failure::Kind::kUnknownName, "no such setting: " + setting.name.text,
                  setting.name.span, NearNames(name, SettingNames()));
  }
}

}  // namespace boundsql::core

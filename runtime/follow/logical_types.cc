#include "runtime/follow/logical_types.h"

#include <algorithm>
#include <limits>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace boundsql::core::follow {
namespace {

constexpr const char* kEndOfTime = "infinity";
constexpr const char* kStartOfTime = "-infinity";
// Of the years that sort as text.
constexpr int kLastYear = 9999;
constexpr std::size_t kMostDecimalBytes = 1024;
constexpr std::int64_t kLargestScale = 16'383;

// Debezium takes these from JDBC, as milliseconds or in the column's own unit.
const char* InfiniteTimestamp(std::int64_t count, absl::Duration unit) {
  const std::int64_t least = 9'223'372'036'825'200'000 / (unit == absl::Milliseconds(1) ? 1000 : 1);
  return count >= least ? kEndOfTime : count <= -least ? kStartOfTime : nullptr;
}

// The days of an infinite date overflow 32 bits, in one way in a snapshot and in another later.
const char* InfiniteDate(std::int64_t days) {
  if (days == -2'147'472'692 || days == -622'191'234 || days == -622'191'233 ||
      days >= 2'146'033'979)
    return kEndOfTime;
  const bool is_least = days == -2'147'472'691 || days == -625'821'272 ||
                        days <= std::numeric_limits<std::int32_t>::min();
  return is_least ? kStartOfTime : nullptr;
}

// Of an integer whose highest byte comes first, which is used up.
std::string DigitsOf(Blob& bytes) {
  std::string digits;
  while (std::ranges::any_of(bytes, [](std::uint8_t byte) { return byte != 0; })) {
    int rest = 0;
    for (std::uint8_t& byte : bytes) {
      rest = rest * 256 + byte;
      byte = static_cast<std::uint8_t>(rest / 10);
      rest %= 10;
    }
    digits += static_cast<char>('0' + rest);
  }
  return {digits.rbegin(), digits.rend()};
}

void NegateBytes(Blob& bytes) {
  bool carries = true;
  for (std::size_t i = bytes.size(); i-- > 0; carries = carries && bytes[i] == 0)
    bytes[i] = static_cast<std::uint8_t>(~bytes[i] + (carries ? 1 : 0));
}

}  // namespace

std::string WithInfinityNamed(const std::string& text) {
  if (text.starts_with("+292278994-08-1")) return kEndOfTime;
  return text.starts_with("-292275055-05-1") ? kStartOfTime : text;
}

std::optional<std::string> TimeOf(std::string_view type, std::int64_t count) {
  if (!type.starts_with("io.debezium.time.") && !type.starts_with("org.apache.kafka.connect.data."))
    return std::nullopt;
  type.remove_prefix(type.rfind('.') + 1);
  absl::Duration unit = absl::Milliseconds(1);
  for (const auto& [prefix, own] :
       {std::pair<std::string_view, absl::Duration>("Micro", absl::Microseconds(1)),
        {"Nano", absl::Nanoseconds(1)}}) {
    if (!type.starts_with(prefix)) continue;
    type.remove_prefix(prefix.size());
    unit = own;
  }
  if (type == "Date" || type == "Timestamp") {
    const bool is_date = type == "Date";
    if (const char* infinite = is_date ? InfiniteDate(count) : InfiniteTimestamp(count, unit))
      return infinite;
    const absl::Time time = absl::UnixEpoch() + count * (is_date ? absl::Hours(24) : unit);
    const std::string text = absl::FormatTime(is_date ? "%E4Y-%m-%d" : "%E4Y-%m-%d %H:%M:%E*S",
                                              time, absl::UTCTimeZone());
    if (std::abs(absl::ToCivilYear(time, absl::UTCTimeZone()).year()) > kLastYear)
      throw Failure(
          Failure::Kind::kData,
          "the year of " + text + " has more than four digits, and would sort out of order");
    return text;
  }
  if (type != "Time") return std::nullopt;
  // MySQL's TIME is a duration, which may be negative or longer than a day.
  const absl::Duration length = absl::AbsDuration(count * unit);
  return absl::StrFormat(
      "%s%02d:%s", count < 0 ? "-" : "", absl::ToInt64Hours(length),
      absl::FormatTime("%M:%E*S", absl::UnixEpoch() + length, absl::UTCTimeZone()));
}

Blob BytesOf(const std::string& base64) {
  std::string bytes;
  if (!absl::Base64Unescape(base64, &bytes))
    throw Failure(Failure::Kind::kData, "a value is not in base64, as its schema says it is");
  return {bytes.begin(), bytes.end()};
}

// The bytes are an integer in two's complement, the highest first.
std::string DecimalOf(const std::string& base64, std::int64_t scale) {
  Blob bytes = BytesOf(base64);
  if (bytes.size() > kMostDecimalBytes || scale > kLargestScale || scale < -kLargestScale)
    throw Failure(Failure::Kind::kData,
                  absl::StrCat("a decimal is past the limit of ", kMostDecimalBytes,
                               " bytes, or of a scale of ", kLargestScale));
  const bool is_negative = !bytes.empty() && bytes.front() >= 128;
  if (is_negative) NegateBytes(bytes);
  std::string digits = DigitsOf(bytes);
  if (scale < 0 && !digits.empty()) digits.append(-scale, '0');
  const auto places = static_cast<std::size_t>(std::max<std::int64_t>(scale, 0));
  if (digits.size() <= places) digits.insert(0, places + 1 - digits.size(), '0');
  if (places > 0) digits.insert(digits.size() - places, ".");
  return is_negative ? "-" + digits : digits;
}

}  // namespace boundsql::core::follow

#include "runtime/follow/logical_types.h"

#include <array>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace boundsql::core::follow {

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
  const auto written = [&](const char* format, absl::Duration each) {
    return absl::FormatTime(format, absl::UnixEpoch() + count * each, absl::UTCTimeZone());
  };
  if (type == "Date") return written("%E4Y-%m-%d", absl::Hours(24));
  if (type == "Timestamp") return written("%E4Y-%m-%d %H:%M:%E*S", unit);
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
Value DecimalOf(const std::string& base64, int scale) {
  constexpr long double kLargestInteger = 0x1p63L;
  long double unscaled = 0;
  const Blob bytes = BytesOf(base64);
  for (const std::uint8_t& byte : bytes)
    unscaled = unscaled * 256 + (&byte == bytes.data() && byte >= 128 ? byte - 256 : byte);
  if (scale == 0 && std::abs(unscaled) < kLargestInteger)
    return static_cast<std::int64_t>(unscaled);
  return static_cast<double>(unscaled / std::pow(10.0L, scale));
}

}  // namespace boundsql::core::follow

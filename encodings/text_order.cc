#include "encodings/text_order.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "absl/strings/str_replace.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core {
namespace {

constexpr int kHighSurrogates = 0xD800;
constexpr int kLowSurrogates = 0xDC00;
constexpr int kBitsOfSurrogate = 10;
constexpr int kFirstOfTwoUnits = 0x10000;
constexpr int kReplacementCharacter = 0xFFFD;

std::u16string InUtf16(const std::string& text) {
  const std::vector<utf8proc_uint8_t> bytes(text.begin(), text.end());
  std::u16string units;
  for (std::ptrdiff_t at = 0; at < std::ssize(bytes);) {
    utf8proc_int32_t point = 0;
    at += std::max<std::ptrdiff_t>(utf8proc_iterate(&bytes[at], std::ssize(bytes) - at, &point), 1);
    if (point >= kFirstOfTwoUnits) {
      units +=
          static_cast<char16_t>(kHighSurrogates + ((point - kFirstOfTwoUnits) >> kBitsOfSurrogate));
      point = kLowSurrogates + point % (1 << kBitsOfSurrogate);
    }
    units += static_cast<char16_t>(point < 0 ? kReplacementCharacter : point);
  }
  return units;
}

std::string InUtf8(const std::u16string& units) {
  std::string text;
  for (std::size_t at = 0; at < units.size(); ++at) {
    int point = units[at];
    if (point >= kHighSurrogates && point < kLowSurrogates && at + 1 < units.size())
      point = kFirstOfTwoUnits + ((point - kHighSurrogates) << kBitsOfSurrogate) + units[++at] -
              kLowSurrogates;
    std::array<utf8proc_uint8_t, 4> bytes{};
    text.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(point, bytes.data()));
  }
  return text;
}

// A key has each unit's low byte, and then its high byte unless that is 0. A mark stands before a
// low byte that is not ASCII, and a greater one before a high byte.
constexpr char kLowMark = '\x80';
constexpr char kHighMark = '\xFF';

std::string LittleEndianKey(const std::string& text) {
  std::string key;
  for (const char16_t unit : InUtf16(text)) {
    if ((unit & 0x80) != 0) key += kLowMark;
    key += static_cast<char>(unit & 0xFF);
    if (unit > 0xFF) key += {kHighMark, static_cast<char>(unit >> 8)};
  }
  return key;
}

std::string TextOfLittleEndianKey(const std::string& key) {
  std::u16string units;
  for (std::size_t at = 0; at < key.size(); ++at) {
    const bool is_high = key[at] == kHighMark;
    if (is_high || key[at] == kLowMark) ++at;
    const auto byte = static_cast<unsigned char>(key[at]);
    if (is_high) {
      units.back() |= byte << 8;
    } else {
      units += byte;
    }
  }
  return InUtf8(units);
}

}  // namespace

TextOrder::TextOrder(Engine& engine) {
  if (engine.dialect() != nullptr) return;
  // A connection learns its encoding only once it reads the schema.
  const Expr reads_schema = Enclose(Op::kExists, Scan({"", "sqlite_master"}, {}));
  const Value letter = Evaluate(engine, {Cast(Text("a"), Affinity::kBlob), reads_schema}).at(0);
  if (letter == Value(Blob{'a', 0})) encoding_ = Encoding::kLittleEndian;
  if (letter == Value(Blob{0, 'a'})) encoding_ = Encoding::kBigEndian;
}

// UTF-16BE differs from UTF-8 only in that U+E000 to U+FFFF come last of all. So their first bytes
// give way to two that UTF-8 does not use.
Value TextOrder::KeyOf(const Value& value) const {
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr || is_utf8()) return value;
  if (encoding_ == Encoding::kLittleEndian) return LittleEndianKey(*text);
  return absl::StrReplaceAll(*text, {{"\xEE", "\xF5"}, {"\xEF", "\xF6"}});
}

Value TextOrder::ValueOf(const Value& key) const {
  const auto* text = std::get_if<std::string>(&key);
  if (text == nullptr || is_utf8()) return key;
  if (encoding_ == Encoding::kLittleEndian) return TextOfLittleEndianKey(*text);
  return absl::StrReplaceAll(*text, {{"\xF5", "\xEE"}, {"\xF6", "\xEF"}});
}

}  // namespace boundsql::core

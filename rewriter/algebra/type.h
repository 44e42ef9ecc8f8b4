#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace boundsql::core {

// A static type of a strict engine. In SQLite each value has its own, and a column has none.
struct Type {
  // Of two numbers, or of two times, the later kind can hold the other.
  enum class Kind : std::uint8_t {
    kNull,
    kBoolean,
    kInteger,
    kDecimal,
    kReal,
    kText,
    kDate,
    kTimestamp,
    kOther,
  };
  static constexpr int kAnyScale = -1;

  Kind kind = Kind::kNull;
  // As the engine spells it.
  std::string name;
  // Of an integer or a decimal: all its digits, and those after the point.
  int digits = 0;
  int scale = 0;
  // A real of four bytes, and whether an exact number that meets one becomes one too.
  bool is_single = false;
  bool rounds_operands = false;
  // Whether a timestamp is an instant, which is shown in the session's time zone.
  bool is_zoned = false;
  // Of a timestamp: see Dialect::clock_change.
  const char* clock_change = nullptr;

  bool is_number() const { return kind >= Kind::kInteger && kind <= Kind::kReal; }
  bool is_time() const { return kind == Kind::kDate || kind == Kind::kTimestamp; }
};

using TypeRef = std::shared_ptr<const Type>;

inline constexpr int kDigitsOfInteger = 10;
inline constexpr int kDigitsOfBigint = 19;

// These three have names that all strict engines know, or that no statement spells out.
TypeRef IntegerType();
TypeRef BigintType();
TypeRef TextType();

}  // namespace boundsql::core

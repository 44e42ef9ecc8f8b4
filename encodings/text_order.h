#pragma once

#include "encodings/engine.h"

namespace boundsql::core {

// SQLite compares texts by their bytes in the database's own encoding. So in UTF-16LE 'ā' comes
// before 'b', though it comes after in UTF-8, which is what a Value holds.
class TextOrder {
 public:
  // That of UTF-8.
  TextOrder() = default;
  explicit TextOrder(Engine& engine);

  bool is_utf8() const { return encoding_ == Encoding::kUtf8; }

  // A value that CompareValues puts where the engine puts this one. ASCII stays as it is, and the
  // key of two texts joined is their keys joined.
  Value KeyOf(const Value& value) const;
  Value ValueOf(const Value& key) const;

  bool operator()(const Value& a, const Value& b) const { return Before(KeyOf(a), KeyOf(b)); }

 private:
  enum class Encoding : std::uint8_t { kUtf8, kLittleEndian, kBigEndian };

  Encoding encoding_ = Encoding::kUtf8;
};

}  // namespace boundsql::core

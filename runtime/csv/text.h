#pragma once

#include <iconv.h>

#include "runtime/csv/bytes.h"

namespace boundsql::core::csv {

// In bytes, in every encoding.
inline constexpr std::size_t kLongestCharacter = 4;

// Turns bytes into UTF-8.
class Decoder {
 public:
  explicit Decoder(const std::string& encoding);

  bool is_known() const { return converter_ != nullptr; }
  // Moves all whole characters from `bytes` to `text`. False if it meets bytes that are none.
  bool Decode(std::string& bytes, std::string& text);

 private:
  std::unique_ptr<void, int (*)(iconv_t)> converter_{nullptr, iconv_close};
};

// How many bytes at the start are whole characters of UTF-8.
std::size_t ValidUtf8Length(std::string_view bytes);

// The text of a file in UTF-8, without a byte-order mark.
class TextReader {
 public:
  TextReader(const File& file, const std::string& encoding, Monitor& monitor);

  bool Next(std::string& text);

 private:
  const File& file_;
  std::string encoding_;
  ByteReader bytes_;
  Decoder decoder_;
  std::string undecoded_;
  LineCounter lines_;
  bool at_start_ = true;
};

}  // namespace boundsql::core::csv

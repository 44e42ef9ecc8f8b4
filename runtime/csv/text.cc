#include "runtime/csv/text.h"

#include <utf8proc.h>

#include <cstring>
#include <utility>

#include "grammar/failure.h"

namespace boundsql::core::csv {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::uint64_t kHighBits = 0x8080808080808080;

}  // namespace

Decoder::Decoder(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) != -1) converter_.reset(converter);
}

bool Decoder::Decode(std::string& bytes, std::string& text) {
  text.resize(kLongestCharacter * bytes.size());
  char* from = bytes.data();
  char* to = text.data();
  std::size_t from_left = bytes.size();
  std::size_t to_left = text.size();
  const bool stopped =
      iconv(converter_.get(), &from, &from_left, &to, &to_left) == static_cast<std::size_t>(-1);
  const bool broken = stopped && errno == EILSEQ;
  text.resize(text.size() - to_left);
  bytes.erase(0, bytes.size() - from_left);
  return !broken;
}

std::size_t ValidUtf8Length(std::string_view bytes) {
  std::size_t at = 0;
  while (at < bytes.size()) {
    std::uint64_t eight = kHighBits;
    if (at + sizeof eight <= bytes.size()) std::memcpy(&eight, &bytes[at], sizeof eight);
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t length =
        (eight & kHighBits) == 0
            ? static_cast<utf8proc_ssize_t>(sizeof eight)
            : utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(&bytes[at]),
                               static_cast<utf8proc_ssize_t>(bytes.size() - at), &code);
    if (length <= 0) break;
    at += length;
  }
  return at;
}

TextReader::TextReader(const File& file, const std::string& encoding, Monitor& monitor)
    : file_(file), encoding_(encoding), bytes_(file, monitor), decoder_(encoding) {
  if (!decoder_.is_known()) throw Failure(Failure::Kind::kInvalid, "no such encoding: " + encoding);
}

bool TextReader::Next(std::string& text) {
  const bool has_more = bytes_.Append(undecoded_);
  if (undecoded_.empty()) return false;
  bool is_valid = true;
  if (encoding_ == "UTF-8") {
    text.assign(undecoded_, 0, ValidUtf8Length(undecoded_));
    undecoded_.erase(0, text.size());
    is_valid = undecoded_.size() < kLongestCharacter;
  } else {
    is_valid = decoder_.Decode(undecoded_, text);
  }
  if (std::exchange(at_start_, false) && text.starts_with(kByteOrderMark))
    text.erase(0, kByteOrderMark.size());
  const std::size_t nul = text.find('\0');
  lines_.Add(std::string_view(text).substr(0, nul));
  if (nul != std::string::npos)
    file_.ThrowAt(lines_.line(), "there is a NUL character, so this is not " + encoding_ + " text");
  // A character may be cut by the end of a chunk, but not by the end of the file.
  if (!is_valid || (!has_more && text.empty())) {
    file_.ThrowAt(lines_.line(), "this is not " + encoding_ +
                                     " text; mend it, or name the encoding as in " +
                                     File(file_.path).With("encoding = 'windows-1252'"));
  }
  return true;
}

}  // namespace boundsql::core::csv

#include "runtime/csv/lines.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "grammar/failure.h"

namespace boundsql::core::csv {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunkBytes = 1 << 16;
constexpr std::size_t kLongestLine = std::size_t{64} << 20;

// Takes a byte-order mark off the start of the file.
std::string TakeEncoding(std::string& start) {
  static constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks = {
      {{"\xEF\xBB\xBF", "UTF-8"},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE", "UTF-16LE"},
       {"\xFE\xFF", "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (!start.starts_with(mark)) continue;
    start.erase(0, mark.size());
    return encoding;
  }
  // With no mark, UTF-16 shows in the zero half of a first character that is ASCII.
  if (start.size() >= 2 && (start[0] == '\0') != (start[1] == '\0'))
    return start[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
  return "UTF-8";
}

}  // namespace

LineReader::LineReader(std::string path) : path_(std::move(path)) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path_, error);
  if (!exists(status)) throw Failure(Failure::Kind::kFile, "no such file: " + path_);
  // The file is read twice: for its types, and for its rows.
  if (!is_regular_file(status)) throw Failure(Failure::Kind::kFile, "not a regular file: " + path_);
  file_.open(path_, std::ios::binary);
  if (!file_)
    throw Failure(Failure::Kind::kFile,
                  "cannot read " + path_ + ": " + std::generic_category().message(errno));
}

void LineReader::ThrowAt(std::size_t line, const std::string& cause) const {
  throw Failure(Failure::Kind::kData, absl::StrCat(path_, ", line ", line, ": ", cause));
}

bool LineReader::Refill() {
  std::string chunk(kChunkBytes, '\0');
  file_.read(chunk.data(), kChunkBytes);
  if (file_.bad()) throw Failure(Failure::Kind::kFile, "cannot read " + path_);
  chunk.resize(file_.gcount());
  if (!decoder_) {
    if (chunk.starts_with("\x1F\x8B") || chunk.starts_with("PK\x03\x04")) {
      ThrowAt(1, "this is a compressed file or a workbook; unpack it, or save it as CSV");
    }
    encoding_ = TakeEncoding(chunk);
    decoder_.reset(iconv_open("UTF-8", encoding_.c_str()));
  }
  undecoded_ += chunk;
  if (undecoded_.empty()) return false;

  decoded_.erase(0, taken_);
  taken_ = 0;
  std::string text(2 * undecoded_.size(), '\0');
  char* from = undecoded_.data();
  char* to = text.data();
  std::size_t from_left = undecoded_.size();
  std::size_t to_left = text.size();
  const bool stopped =
      iconv(decoder_.get(), &from, &from_left, &to, &to_left) == static_cast<std::size_t>(-1);
  // A character may be cut by the end of a chunk, but not by the end of the file.
  const bool broken = stopped && (errno != EINVAL || chunk.empty());
  text.resize(text.size() - to_left);
  const std::size_t nul = text.find('\0');
  decoded_ += text.substr(0, nul);
  if (broken || nul != std::string::npos) {
    ThrowAt(line_number_ + 1 + std::ranges::count(decoded_, '\n'),
            "this is not " + encoding_ + " text; save the file as UTF-8");
  }
  undecoded_.erase(0, undecoded_.size() - from_left);
  return true;
}

bool LineReader::Next(std::string& line) {
  const auto is_end = [](char c) { return c == '\n' || c == '\r'; };
  std::size_t length = 0;
  while (true) {
    const auto begin = decoded_.begin() + static_cast<std::ptrdiff_t>(taken_);
    length =
        std::find_if(begin + static_cast<std::ptrdiff_t>(length), decoded_.end(), is_end) - begin;
    if (length > kLongestLine)
      ThrowAt(line_number_ + 1, "the line is longer than the limit of 64 MiB");
    // One more byte is needed to tell CR from CR LF.
    if (taken_ + length + 1 < decoded_.size() || !Refill()) break;
  }
  length += decoded_.compare(taken_ + length, 2, "\r\n") == 0 ? 2 : 1;
  line.assign(decoded_, taken_, length);
  taken_ += line.size();
  ++line_number_;
  return !line.empty();
}

}  // namespace boundsql::core::csv

#include "runtime/csv/bytes.h"

#include <filesystem>

#include "grammar/failure.h"

namespace boundsql::core::csv {
namespace {

constexpr unsigned kChunkBytes = 1 << 16;

}  // namespace

ByteReader::ByteReader(const File& file, Monitor& monitor) : file_(file), monitor_(monitor) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(file.path, error);
  if (!exists(status)) throw Failure(Failure::Kind::kFile, "no such file: " + file.path);
  // It is read more than once.
  if (!is_regular_file(status))
    throw Failure(Failure::Kind::kFile, "not a regular file: " + file.path);
  size_ = std::filesystem::file_size(file.path, error);
  stream_.reset(gzopen(file.path.c_str(), "rb"));
  if (!stream_)
    throw Failure(Failure::Kind::kFile,
                  "cannot read " + file.path + ": " + std::generic_category().message(errno));
}

bool ByteReader::Append(std::string& bytes) {
  const std::size_t before = bytes.size();
  bytes.resize(before + kChunkBytes);
  const int length = gzread(stream_.get(), bytes.data() + before, kChunkBytes);
  int outcome = Z_OK;
  gzerror(stream_.get(), &outcome);
  if (outcome == Z_ERRNO) throw Failure(Failure::Kind::kFile, "cannot read " + file_.path);
  if (length < 0 || outcome != Z_OK)
    throw Failure(Failure::Kind::kData, file_.path + ": the gzip data is damaged or cut short");
  bytes.resize(before + length);
  monitor_.Report("Reading " + file_.path, gzoffset(stream_.get()), size_);
  return length > 0;
}

void LineCounter::Add(std::string_view text) {
  if (text.empty()) return;
  for (const char end : {'\n', '\r'}) {
    for (std::size_t at = text.find(end); at != std::string_view::npos;
         at = text.find(end, at + 1)) {
      const bool follows_return = at == 0 ? after_return_ : text[at - 1] == '\r';
      if (end == '\r' || !follows_return) ++line_;
    }
  }
  after_return_ = text.back() == '\r';
}

}  // namespace boundsql::core::csv

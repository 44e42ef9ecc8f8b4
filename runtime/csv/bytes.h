#pragma once

#include <zlib.h>

#include <memory>

#include "encodings/monitor.h"
#include "runtime/csv/file.h"

namespace boundsql::core::csv {

// The bytes of a file, unpacked if it is gzipped. Reports its progress.
class ByteReader {
 public:
  ByteReader(const File& file, Monitor& monitor);

  // Appends the next chunk, and says whether there was one.
  bool Append(std::string& bytes);

 private:
  const File& file_;
  Monitor& monitor_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> stream_{nullptr, gzclose};
  std::uint64_t size_ = 0;
};

// Counts line ends of any kind, over the pieces of a text.
class LineCounter {
 public:
  void Add(std::string_view text);
  // The line on which the next piece would start.
  std::size_t line() const { return line_; }

 private:
  std::size_t line_ = 1;
  bool after_return_ = false;
};

}  // namespace boundsql::core::csv

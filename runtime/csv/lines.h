#pragma once

#include <iconv.h>

#include <fstream>
#include <memory>
#include <string>

namespace boundsql::core::csv {

// The lines of a text file in UTF-8, whether it was saved as that or as UTF-16 or UTF-32.
class LineReader {
 public:
  explicit LineReader(std::string path);

  // The line keeps its end, which is LF, CR LF or CR.
  bool Next(std::string& line);
  // Of the line last read, from 1.
  std::size_t line_number() const { return line_number_; }
  [[noreturn]] void ThrowAt(std::size_t line, const std::string& cause) const;

 private:
  bool Refill();

  std::string path_;
  std::ifstream file_;
  std::string encoding_;
  std::unique_ptr<void, int (*)(iconv_t)> decoder_{nullptr, iconv_close};
  std::string undecoded_;
  std::string decoded_;
  std::size_t taken_ = 0;
  std::size_t line_number_ = 0;
};

}  // namespace boundsql::core::csv

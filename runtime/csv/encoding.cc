// uchardet tells other scripts apart well. But it goes by the letter pairs of prose, and for a
// table of names in Latin letters it names nearly any code page. So there its answer only orders a
// few common ones, and the first that gives words is taken.

#include "runtime/csv/encoding.h"

#include <uchardet/uchardet.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "runtime/csv/text.h"

namespace boundsql::core::csv {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kSampleBytes = 1 << 20;
constexpr utf8proc_int32_t kFirstGreek = 0x370;
// Signs that do stand between two letters.
constexpr std::u32string_view kSignsInWords = U"\u00A0\u00AD‘’“”–—·´°…×•®™«»";
// Letters of Windows-1252 that are far more often another code page's.
constexpr std::u32string_view kRareInTheWest = U"ýÝðÐþÞšŠžŽŸƒ";

bool IsHigh(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

std::optional<std::string> MarkedEncoding(std::string_view start) {
  static constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks = {
      {{"\xEF\xBB\xBF", "UTF-8"},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE", "UTF-16LE"},
       {"\xFE\xFF", "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (start.starts_with(mark)) return encoding;
  }
  // With no mark, UTF-16 shows in the zero halves of its line ends.
  const std::size_t end = std::min(start.find("\n\0"sv), start.find("\r\0"sv));
  if (start.size() >= 2 && (start[0] == '\0') != (start[1] == '\0'))
    return start[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
  if (end != std::string_view::npos && end + 2 < start.size())
    return end % 2 == 0 ? "UTF-16LE" : "UTF-16BE";
  return std::nullopt;
}

// The lines that are not plain ASCII.
struct Sample {
  std::string text;
  // Of the first byte that is no UTF-8; 0 if there is none.
  std::size_t line = 0;
};

Sample SampleOf(const File& file, Monitor& monitor) {
  ByteReader reader(file, monitor);
  Sample sample;
  LineCounter lines;
  std::string bytes;
  for (bool more = true; more && sample.line == 0;) {
    more = reader.Append(bytes);
    const std::size_t valid = ValidUtf8Length(bytes);
    lines.Add(std::string_view(bytes).substr(0, valid));
    bytes.erase(0, valid);
    if (bytes.size() >= (more ? kLongestCharacter : 1)) sample.line = lines.line();
  }
  if (sample.line == 0) return sample;

  ByteReader again(file, monitor);
  for (bytes.clear(); sample.text.size() < kSampleBytes;) {
    const bool more = again.Append(bytes);
    const bool takes_rest = !more || bytes.size() > kSampleBytes;
    std::string_view rest = std::string_view(bytes).substr(
        0, takes_rest ? bytes.size() : bytes.find_last_of("\r\n") + 1);
    const std::size_t taken = rest.size();
    while (!rest.empty()) {
      const std::string_view line =
          rest.substr(0, std::min(rest.find_first_of("\r\n"), rest.size() - 1) + 1);
      if (std::ranges::any_of(line, IsHigh)) sample.text += line;
      rest.remove_prefix(line.size());
    }
    bytes.erase(0, taken);
    if (!more) break;
  }
  return sample;
}

// Whether more of its high bytes are in characters of UTF-8 than not.
bool IsMostlyUtf8(std::string_view bytes) {
  std::ptrdiff_t balance = 0;
  while (!bytes.empty()) {
    const std::size_t valid = ValidUtf8Length(bytes);
    balance +=
        std::ranges::count_if(bytes.substr(0, valid), IsHigh) - (valid < bytes.size() ? 2 : 0);
    bytes.remove_prefix(std::min(valid + 1, bytes.size()));
  }
  return balance >= 0;
}

// Accents stand among plain letters, and the letters of other scripts among each other.
bool IsLatin(std::string_view bytes) {
  std::ptrdiff_t inside_runs = 0;
  for (std::size_t i = 2; i < bytes.size(); ++i)
    inside_runs += std::ranges::all_of(bytes.substr(i - 2, 3), IsHigh) ? 1 : 0;
  return inside_runs * 5 < std::ranges::count_if(bytes, IsHigh);
}

std::string Detected(const std::string& bytes) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), bytes.data(), bytes.size());
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

bool IsLetter(utf8proc_int32_t code) {
  const utf8proc_category_t category = utf8proc_category(code);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_MC;
}

// Whether the bytes read as words in that encoding, with none of the letters `unlikely`.
bool GivesWords(std::string bytes, const std::string& encoding, bool latin,
                std::u32string_view unlikely = {}) {
  Decoder decoder(encoding);
  std::string text;
  if (encoding.empty() || !decoder.is_known() || !decoder.Decode(bytes, text)) return false;
  std::vector<utf8proc_int32_t> codes(text.size() + 2);
  const utf8proc_ssize_t length =
      utf8proc_decompose(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                         static_cast<utf8proc_ssize_t>(text.size()), codes.data() + 1,
                         static_cast<utf8proc_ssize_t>(text.size()), UTF8PROC_STABLE);
  std::ptrdiff_t other_script = 0;
  for (utf8proc_ssize_t i = 1; i <= length; ++i) {
    const utf8proc_int32_t code = codes[i];
    if (code < 0x80) continue;
    const auto is_among = [&](std::u32string_view some) {
      return some.find(static_cast<char32_t>(code)) != std::u32string_view::npos;
    };
    const bool breaks_word =
        IsLetter(code)
            ? utf8proc_category(code) == UTF8PROC_CATEGORY_LU &&
                  utf8proc_category(codes[i - 1]) == UTF8PROC_CATEGORY_LL
            : IsLetter(codes[i - 1]) && IsLetter(codes[i + 1]) && !is_among(kSignsInWords);
    if (utf8proc_category(code) == UTF8PROC_CATEGORY_CC || is_among(unlikely) ||
        (latin && breaks_word))
      return false;
    other_script += IsLetter(code) && code >= kFirstGreek ? 1 : 0;
  }
  return latin || other_script > 0;
}

std::optional<std::string> CodePageOf(const std::string& bytes) {
  const std::string detected = Detected(bytes);
  if (!IsLatin(bytes))
    return GivesWords(bytes, detected, false) ? std::optional(detected) : std::nullopt;
  const bool seems_western =
      detected == "ISO-8859-1" || detected == "ISO-8859-15" || detected == "WINDOWS-1252";
  if (GivesWords(bytes, "WINDOWS-1252", true, seems_western ? U"" : kRareInTheWest))
    return "WINDOWS-1252";
  const std::string other = detected == "ISO-8859-9" ? "WINDOWS-1254" : "WINDOWS-1250";
  return GivesWords(bytes, other, true) ? std::optional(other) : std::nullopt;
}

}  // namespace

std::string FindEncoding(const File& file, Monitor& monitor) {
  std::string start;
  ByteReader(file, monitor).Append(start);
  for (const std::string_view magic :
       {"PK\x03\x04"sv, "\xD0\xCF\x11\xE0"sv, "BZh9"sv, "\x28\xB5\x2F\xFD"sv, "\xFD\x37zXZ"sv}) {
    if (start.starts_with(magic))
      file.ThrowAt(1, "this is a workbook or an archive; save it as CSV, or unpack it");
  }
  if (file.encoding) return *file.encoding;
  if (const std::optional<std::string> marked = MarkedEncoding(start)) return *marked;
  const Sample sample = SampleOf(file, monitor);
  if (sample.line == 0) return "UTF-8";
  if (IsMostlyUtf8(sample.text))
    file.ThrowAt(sample.line, "this line is not UTF-8, though the rest of the file is; mend it");
  const std::optional<std::string> code_page = CodePageOf(sample.text);
  if (!code_page) {
    file.ThrowAt(sample.line, "this is not UTF-8, and its code page is unclear; name it as in " +
                                  file.With("encoding = 'macintosh'"));
  }
  monitor.Warn(file.At(sample.line, "this is not UTF-8, so the file is read as " + *code_page +
                                        "; " + file.With("encoding = '...'") +
                                        " names its encoding"));
  return *code_page;
}

}  // namespace boundsql::core::csv

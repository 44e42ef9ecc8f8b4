#include "grammar/string_literals.h"

namespace boundsql::syntax {
namespace {

struct Escapes {
  std::string_view letters;
  // One for each letter.
  std::string_view controls;
  // After a backslash these start the number of a character.
  std::string_view numbers;
  // These keep their backslash, for LIKE.
  std::string_view kept;
};

constexpr Escapes kPrefixedEscapes{"bfnrt", "\b\f\n\r\t", "uUx01234567", ""};
constexpr Escapes kSparkEscapes{"bnrtZ", "\b\n\r\t\x1A", "uU0123", "%_"};

}  // namespace

bool HasEscapes(std::string_view string, const Rules& rules) {
  if (rules.strings == Rules::Strings::kEscaped) return string[0] == '\'' || string[0] == '"';
  return string[0] == 'E' || string[0] == 'e';
}

std::string TextOf(const Token& string) {
  const bool always_escapes = string.rules->strings == Rules::Strings::kEscaped;
  if (always_escapes && string.text.find("${") != std::string_view::npos)
    ThrowUnsupported("a ${variable} in a text", string.span);
  if (!HasEscapes(string.text, *string.rules)) return string.Unquoted();

  const Escapes& escapes = always_escapes ? kSparkEscapes : kPrefixedEscapes;
  const char quote = string.text.back();
  std::string text;
  for (std::size_t i = string.text.find(quote) + 1; i + 1 < string.text.size(); ++i) {
    const char first = string.text[i];
    const char last = first == '\\' || first == quote ? string.text[++i] : first;
    if (first != '\\') {
      text += last;
      continue;
    }
    if (escapes.numbers.find(last) != std::string_view::npos)
      ThrowUnsupported("an escape by number", string.span);
    if (escapes.kept.find(last) != std::string_view::npos) text += first;
    const std::size_t letter = escapes.letters.find(last);
    text += letter == std::string_view::npos ? last : escapes.controls[letter];
  }
  return text;
}

}  // namespace boundsql::syntax

#include "runtime/csv/file.h"

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::csv {

using syntax::Token;

File::File(const std::string& name) : path(name) {
  const std::vector<Token> call = syntax::Scan(name);
  if (call.size() != 1 || call.front().kind != Token::Kind::kFile) return;
  const std::vector<Token> tokens =
      syntax::Scan(call.front().text.substr(std::string_view("read_csv").size()));
  path = tokens.at(1).Unquoted();
  for (std::size_t i = 2; i + 1 < tokens.size(); i += 4) {
    if (i + 4 >= tokens.size() || !tokens[i].Is(",") || !tokens[i + 2].Is("=")) {
      throw Failure(Failure::Kind::kSyntax,
                    "read_csv takes a path, and then options such as skip = 2 or dates = 'dmy'");
    }
    Set(syntax::FoldName(tokens[i + 1].Unquoted()), tokens[i + 3].Unquoted());
    absl::StrAppend(&written_options_, ", ", std::string(tokens[i + 1].text), " = ",
                    std::string(tokens[i + 3].text));
  }
}

void File::Set(const std::string& option, const std::string& value) {
  const auto require = [&](bool holds, const char* rule) {
    if (!holds)
      throw Failure(Failure::Kind::kInvalid,
                    absl::StrCat("the option ", option, " must be ", rule));
  };
  const std::string word = syntax::FoldName(value);
  if (option == "encoding") {
    require(!value.empty() && value.find('/') == std::string::npos,
            "a name such as 'windows-1252'");
    encoding = absl::AsciiStrToUpper(value);
  } else if (option == "delimiter") {
    const std::string one = word == "\\t" || word == "tab" ? "\t" : value;
    require(one.size() == 1 && one.find_first_of("\"\r\n") == std::string::npos,
            "one character, or 'tab'");
    delimiter = one.front();
  } else if (option == "skip" || option == "footer") {
    require(absl::SimpleAtoi(value, option == "skip" ? &skip.emplace() : &footer),
            "a whole number");
  } else if (option == "header" || option == "quotes") {
    require(absl::SimpleAtob(value, option == "header" ? &header : &quotes.emplace()),
            "true or false");
  } else if (option == "decimal") {
    require(value == "." || value == ",", "'.' or ','");
    decimal = value.front();
  } else if (option == "dates") {
    require(word == "dmy" || word == "mdy" || word == "text", "'dmy', 'mdy' or 'text'");
    dates = word == "dmy"   ? DateOrder::kDayFirst
            : word == "mdy" ? DateOrder::kMonthFirst
                            : DateOrder::kText;
  } else if (option == "null") {
    null = value;
  } else if (option == "text") {
    for (const absl::string_view column : absl::StrSplit(value, ','))
      text.emplace_back(absl::StripAsciiWhitespace(column));
  } else {
    const std::vector<std::string> known = {"encoding", "delimiter", "skip",  "footer", "header",
                                            "quotes",   "decimal",   "dates", "null",   "text"};
    const std::vector<std::string> near = NearNames(option, known);
    throw Failure(Failure::Kind::kUnknownName, "read_csv has no option " + option, std::nullopt,
                  near.empty() ? known : near);
  }
}

std::string File::With(const std::string& option) const {
  return absl::StrCat("read_csv(", sql::QuoteValue(path), written_options_, ", ", option, ")");
}

std::string File::At(std::size_t line, const std::string& message) const {
  return absl::StrCat(path, ", line ", line, ": ", message);
}

void File::ThrowAt(std::size_t line, const std::string& cause) const {
  throw Failure(Failure::Kind::kData, At(line, cause));
}

}  // namespace boundsql::core::csv

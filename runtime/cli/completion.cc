#include "runtime/cli/completion.h"

#include <algorithm>
#include <filesystem>
#include <ranges>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "runtime/cli/commands.h"

namespace boundsql::cli {
namespace {

using Words = std::vector<std::string>;

constexpr const char* kSqlKeywords =
    "BETWEEN CASE CREATE DELETE DISTINCT DROP EXCEPT EXISTS EXPLAIN FROM GROUP HAVING INSERT "
    "INTERSECT INTO JOIN LEFT LIMIT NULL ORDER SELECT TABLE UNION UPDATE VALUES VIEW WHEN WHERE "
    "WITH read_csv";

bool IsWordByte(unsigned char byte) {
  return absl::ascii_isalnum(byte) || byte == '_' || byte >= 0x80;
}

Words PathsLike(const std::string& start) {
  const std::string folder = start.substr(0, start.rfind('/') + 1);
  Words paths;
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored))
    paths.push_back(folder + entry.path().filename().string() +
                    (entry.is_directory(ignored) ? "/" : ""));
  return paths;
}

Words NamesIn(Connection& connection, bool with_columns) {
  Words names;
  const Result<std::vector<TableSchema>> tables = connection.Tables(false);
  if (!tables.ok()) return names;
  for (const TableSchema& table : *tables) {
    names.push_back(table.name);
    for (const TableSchema::Column& column : table.columns) {
      if (with_columns) names.push_back(column.name);
    }
  }
  return names;
}

Completion Among(Words words, const std::string& typed) {
  std::erase_if(words,
                [&](const std::string& word) { return !absl::StartsWithIgnoreCase(word, typed); });
  std::ranges::sort(words);
  words.erase(std::ranges::unique(words).begin(), words.end());
  return {typed.size(), words};
}

Completion CompleteCommand(const std::string& line, Connection& connection) {
  const std::size_t space = line.find(' ');
  const std::string argument = line.substr(space + 1);
  Words names;
  for (const Command& command : Commands()) {
    names.push_back(command.name);
    if (space == std::string::npos || command.name != line.substr(0, space)) continue;
    return Among(command.argument == "FILE" ? PathsLike(argument)
                 : command.argument.empty() ? command.choices
                                            : NamesIn(connection, false),
                 argument);
  }
  return Among(names, line);
}

}  // namespace

Completion Complete(const std::string& line, Connection& connection) {
  if (line.starts_with('.')) return CompleteCommand(line, connection);
  if (std::ranges::count(line, '\'') % 2 == 1) {
    const std::string path = line.substr(line.rfind('\'') + 1);
    return Among(PathsLike(path), path);
  }
  const std::string typed(std::ranges::find_if_not(std::views::reverse(line), IsWordByte).base(),
                          line.end());
  Words words = NamesIn(connection, true);
  const bool in_lower_case = typed == absl::AsciiStrToLower(typed);
  Words keywords = Keywords();
  for (const absl::string_view keyword : absl::StrSplit(kSqlKeywords, ' '))
    keywords.emplace_back(keyword);
  for (const std::string& keyword : keywords)
    words.push_back(in_lower_case ? absl::AsciiStrToLower(keyword) : keyword);
  Completion completion = Among(words, typed);
  for (std::string& word : completion.words) {
    if (!std::ranges::all_of(word, [](char c) { return IsWordByte(c) || c == '.'; }))
      word = '"' + absl::StrReplaceAll(word, {{"\"", "\"\""}}) + '"';
  }
  return completion;
}

}  // namespace boundsql::cli

// Each `console` block of the README and the docs is run, and must print what it shows.

#include <gtest/gtest.h>

#include <algorithm>

#include "absl/strings/str_split.h"
#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using Lines = std::vector<std::string>;

// A command starts with "$ ", and goes on until its double quotes are closed.
int CheckBlock(const std::string& block, const std::string& folder) {
  std::vector<std::pair<std::string, std::string>> commands;
  for (const std::string& line :
       Lines(absl::StrSplit(block.substr(0, block.find("\n```")), '\n'))) {
    if (line.starts_with("$ ")) {
      commands.emplace_back(line.substr(2), "");
    } else if (std::ranges::count(commands.back().first, '"') % 2 == 1) {
      commands.back().first += "\n" + line;
    } else {
      commands.back().second += line + "\n";
    }
  }
  for (const auto& [command, shown] : commands)
    EXPECT_EQ(Shell(command + " 2>&1", folder).out, shown) << command;
  return static_cast<int>(commands.size());
}

std::vector<std::filesystem::path> Pages() {
  std::vector<std::filesystem::path> pages = {SourcePath("README.md")};
  for (const auto& entry : std::filesystem::directory_iterator(SourcePath("docs"))) {
    if (entry.path().extension() == ".md") pages.push_back(entry.path());
  }
  return pages;
}

TEST(Docs, ShowWhatTheCommandsPrint) {
  int commands = 0;
  for (const std::filesystem::path& page : Pages()) {
    const Scratch folder;
    std::filesystem::create_directory_symlink(SourcePath("examples"), folder.Path("examples"));
    const Lines blocks = absl::StrSplit(ReadFile(page), "```console\n");
    for (std::size_t i = 1; i < blocks.size(); ++i)
      commands += CheckBlock(blocks[i], folder.Path(""));
  }
  EXPECT_GT(commands, 5);
}

TEST(Docs, HaveNoBlockOfSqlThatNoTestRuns) {
  for (const std::filesystem::path& page : Pages()) {
    // tests/engines runs these.
    if (page.filename() == "tour.md" || page.filename() == "python.md") continue;
    const Lines parts = absl::StrSplit(ReadFile(page), "```");
    for (std::size_t i = 1; i < parts.size(); i += 2) {
      const std::string language = parts[i].substr(0, parts[i].find('\n'));
      EXPECT_TRUE(language == "console" || language == "sh" || language == "cmake") << page;
    }
  }
}

TEST(IncludeCheck, NamesAnIncludeAgainstTheDirection) {
  const Scratch tree;
  const auto check = [&](const std::string& header) {
    tree.Write("one.h", "#include " + header + "\n");
    return Shell("cmake -DFILES=" + ShellQuote(tree.Path("one.h")) +
                 " '-DALLOWED=grammar;rewriter/algebra' -DFORBIDDEN=sqlite3 -P " +
                 ShellQuote(SourcePath("cmake/check_includes.cmake")));
  };
  EXPECT_EQ(check("\"rewriter/algebra/plan.h\"").status, 0);
  EXPECT_EQ(check("<vector>").status, 0);
  for (const std::string header :
       {"encodings/engine.h", "rewriter/sql/print.h", "boundsql/driver.h", "sqlite3.h"}) {
    const Outcome outcome = check('"' + header + '"');
    EXPECT_EQ(outcome.status, 1);
    EXPECT_NE(outcome.err.find(header), std::string::npos) << outcome.err;
  }
}

TEST(Examples, Run) {
  for (const auto& entry : std::filesystem::directory_iterator(SourcePath("examples"))) {
    if (entry.path().extension() != ".sql") continue;
    const Outcome outcome = Shell("boundsql -f " + ShellQuote(entry.path()), SourcePath(""));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_NE(outcome.out.find("certain"), std::string::npos);
  }
}

}  // namespace
}  // namespace boundsql::testing

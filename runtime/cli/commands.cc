#include "runtime/cli/commands.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "runtime/cli/grid.h"

namespace boundsql::cli {
namespace {

constexpr int kMostFilesOpen = 20;

bool Print(Line header, std::vector<Line> lines, Console& console) {
  for (Line& line : lines) std::ranges::transform(line, line.begin(), Printable);
  if (std::exchange(console.wrote_table, true)) std::cout << '\n';
  const Grid grid(std::move(header), lines, TerminalWidth(STDOUT_FILENO), std::cout);
  return std::cout.flush() || Fail("cannot write the output");
}

// Calls `visit` for the table of that name, or with no name for all.
template <typename Visit>
bool ForTables(const std::string& name, Console& console, const Visit& visit) {
  const Result<std::vector<TableSchema>> tables = console.connection.Tables();
  console.progress.Clear();
  if (!tables.ok()) return Fail(tables.error().message);
  bool found = name.empty();
  for (const TableSchema& table : *tables) {
    if (!name.empty() && !absl::EqualsIgnoreCase(table.name, name)) continue;
    found = true;
    visit(table);
  }
  return found || Fail("no such table: " + name);
}

bool ListTables(const std::string& name, Console& console) {
  std::vector<Line> lines;
  const auto add = [&](const TableSchema& table) {
    Line uncertain;
    for (const TableSchema::Column& column : table.columns) {
      if (column.uncertain) uncertain.push_back(column.name);
    }
    lines.push_back({table.name, table.is_view ? "view" : "table", absl::StrJoin(uncertain, ", "),
                     table.error            ? "unreadable: " + table.error->message
                     : table.uncertain_rows ? "uncertain"
                                            : "exact"});
  };
  return ForTables(name, console, add) &&
         Print({"name", "kind", "uncertain_columns", "row_counts"}, lines, console);
}

bool ListColumns(const std::string& name, Console& console) {
  std::vector<Line> lines;
  const auto add = [&](const TableSchema& table) {
    if (table.error) lines.push_back({table.name, "", "", "unreadable: " + table.error->message});
    for (const TableSchema::Column& column : table.columns)
      lines.push_back(
          {table.name, column.name, column.type, column.uncertain ? "uncertain" : "exact"});
    if (table.uncertain_rows) lines.push_back({table.name, "(row)", "", "uncertain"});
  };
  return ForTables(name, console, add) &&
         Print({"table", "column", "type", "values"}, lines, console);
}

bool SetMode(const std::string& mode, Console& console) {
  console.options.format = mode == "bars"   ? Format::kBars
                           : mode == "csv"  ? Format::kCsv
                           : mode == "json" ? Format::kJson
                                            : Format::kTable;
  return true;
}

bool ReadFile(const std::string& path, Console& console) {
  if (path.empty()) return Fail("usage: .read FILE");
  if (console.files_open == kMostFilesOpen)
    return Fail(".read is nested deeper than the limit of 20");
  std::ifstream file;
  if (!OpenScript(path, file)) return false;
  ++console.files_open;
  const bool succeeded = Script(console).RunAll(file);
  --console.files_open;
  return succeeded;
}

bool SetTimer(const std::string& state, Console& console) {
  console.timer = state == "on";
  return true;
}

bool Quit(const std::string& /*argument*/, Console& console) { return console.has_quit = true; }

std::string Usage(const Command& command) {
  const std::string argument = command.argument + absl::StrJoin(command.choices, "|");
  return command.name + (argument.empty() ? "" : " " + argument);
}

bool Help(const std::string& /*argument*/, Console& console) {
  std::vector<Line> lines;
  for (const Command& command : Commands()) lines.push_back({Usage(command), command.summary});
  return Print({"command", "effect"}, lines, console);
}

}  // namespace

const std::vector<Command>& Commands() {
  static const std::vector<Command> kCommands = {
      {".tables",
       {},
       "[NAME]",
       "Lists tables and views, with what is uncertain in them",
       ListTables},
      {".schema", {}, "[NAME]", "Lists their columns", ListColumns},
      {".mode", {"table", "bars", "csv", "json"}, "", "Sets how results are shown", SetMode},
      {".read", {}, "FILE", "Runs the statements in a file", ReadFile},
      {".timer", {"on", "off"}, "", "Shows how long each statement takes", SetTimer},
      {".help", {}, "", "Shows this list", Help},
      {".quit", {}, "", "Leaves, as does Ctrl-D", Quit},
      {".exit", {}, "", "The same", Quit},
  };
  return kCommands;
}

bool RunCommand(const std::string& line, Console& console) {
  const std::string text = line.substr(0, line.find_last_not_of("; \t\r") + 1);
  const std::string name = text.substr(0, text.find_first_of(" \t"));
  std::string argument(absl::StripAsciiWhitespace(text.substr(name.size())));
  if (argument.size() > 1 && argument.front() == argument.back() &&
      (argument.front() == '\'' || argument.front() == '"'))
    argument = argument.substr(1, argument.size() - 2);

  const auto command = std::ranges::find(Commands(), name, &Command::name);
  if (command == Commands().end()) {
    Line near;
    for (const Command& other : Commands()) {
      if (other.name.starts_with(name.substr(0, 3))) near.push_back(other.name);
    }
    return Fail("no such command: " + name + "; .help lists them", near);
  }
  if (!command->choices.empty() && std::ranges::count(command->choices, argument) == 0)
    return Fail("usage: " + Usage(*command));
  return command->run(argument, console);
}

}  // namespace boundsql::cli

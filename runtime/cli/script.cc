#include "runtime/cli/script.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <iterator>
#include <utility>

#include "absl/strings/str_format.h"
#include "runtime/cli/commands.h"
#include "runtime/cli/output.h"

namespace boundsql::cli {
namespace {

// A text with many semicolons in its strings is searched for its end only each time it has doubled.
constexpr std::size_t kAlwaysSearchedBytes = 1 << 16;

// Whether the text is only white space and whole comments.
bool IsBlank(std::string_view text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n\xEF\xBB\xBF"), text.size()));
    const std::string_view close = text.starts_with("--") ? "\n" : "*/";
    const std::size_t end = text.starts_with("--") || text.starts_with("/*")
                                ? text.find(close, 2)
                                : std::string_view::npos;
    if (end == std::string_view::npos) return text.empty();
    text.remove_prefix(end + close.size());
  }
}

}  // namespace

bool Script::has_pending() const { return !IsBlank(std::string_view(text_).substr(done_)); }

bool Script::AddLine(const std::string& line) {
  const std::size_t dot = line.find('.');
  if (dot != std::string::npos && !has_pending() && IsBlank(line.substr(0, dot))) {
    text_ += '\n';
    Discard();
    return RunCommand(line.substr(dot), console_);
  }
  text_.append(line).push_back('\n');
  if (line.find(';') == std::string::npos ||
      (searched_ > kAlwaysSearchedBytes && text_.size() < 2 * searched_))
    return true;
  return RunComplete();
}

bool Script::Finish() { return RunComplete() && (!has_pending() || Run(text_.size() - done_)); }

bool Script::RunAll(std::istream& input) {
  for (std::string line; !console_.has_quit && std::getline(input, line);) {
    if (!AddLine(line)) return false;
  }
  return Finish();
}

void Script::Discard() {
  done_ = text_.size();
  Forget();
}

bool Script::RunComplete() {
  const Dialect dialect = console_.options.query.dialect.value_or(console_.connection.dialect());
  while (const std::optional<std::size_t> length =
             StatementLength(std::string_view(text_).substr(done_), dialect)) {
    if (!Run(*length)) return false;
  }
  Forget();
  return true;
}

// Keeps the whole line on which the next statement starts, for its errors to show.
void Script::Forget() {
  const std::size_t line_start = done_ == 0 ? 0 : text_.rfind('\n', done_ - 1) + 1;
  first_line_ += std::ranges::count(std::string_view(text_).substr(0, line_start), '\n');
  text_.erase(0, line_start);
  done_ -= line_start;
  searched_ = text_.size() - done_;
}

bool Script::Run(std::size_t length) {
  if (InterruptScope::WasPressed()) return Fail("interrupted");
  const std::size_t start = std::exchange(done_, done_ + length);
  const std::string_view statement = std::string_view(text_).substr(start, length);
  const auto began = std::chrono::steady_clock::now();
  QueryOptions options = console_.options.query;
  options.marks_fractions = console_.options.format == Format::kCsv;
  Result<ResultSet> rows = [&] {
    const TidyExit tidy(console_.connection);
    return console_.connection.Execute(statement, {}, options);
  }();
  console_.progress.Clear();
  std::optional<Error> error = rows.ok() ? Write(*rows) : rows.error();
  if (!std::cout.flush() && !error) error = Error{Error::Kind::kFile, "cannot write the output"};
  if (!error) {
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - began;
    if (console_.timer) std::cerr << absl::StrFormat("Time: %.3f s\n", time.count());
    return true;
  }
  if (error->kind == Error::Kind::kInterrupted) return Fail("interrupted");
  if (error->position) {
    error->position->offset += start;
  } else if (const std::size_t first = statement.find_first_not_of(" \t\r\n");
             first != std::string_view::npos) {
    error->position = {.offset = start + first};
  }
  std::cerr << Describe(*error, text_, first_line_);
  return false;
}

std::optional<Error> Script::Write(ResultSet& rows) {
  for (const std::string& warning : rows.warnings()) std::cerr << "Warning: " + warning + "\n";
  const Format format = console_.options.format;
  if (rows.encoded_names().empty()) return ForEachRow(rows, std::cout, [] {});
  if (format == Format::kJson) return WriteJson(rows, std::cout);
  if (format == Format::kCsv) return WriteCsv(rows, std::cout);
  if (std::exchange(console_.wrote_table, true)) std::cout << '\n';
  return WriteTable(rows, std::cout, {TerminalWidth(STDOUT_FILENO), format == Format::kBars});
}

bool Fail(const std::string& message, std::vector<std::string> suggestions) {
  std::cerr << Describe({Error::Kind::kInvalid, message, std::nullopt, std::move(suggestions)}, "");
  return false;
}

bool OpenScript(const std::string& path, std::ifstream& file) {
  file.open(path, std::ios::binary);
  if (!file) return Fail("cannot read " + path + ": " + std::generic_category().message(errno));
  std::error_code ignored;
  return !std::filesystem::is_directory(path, ignored) ||
         Fail("cannot read " + path + ": it is a directory");
}

bool PrintRewritten(Connection& connection, std::istream& input, const Options& options) {
  const std::string script(std::istreambuf_iterator<char>(input), {});
  const Result<std::string> rewritten = connection.Rewrite(script, {}, options.query);
  if (!rewritten.ok()) std::cerr << Describe(rewritten.error(), script);
  return rewritten.ok() && std::cout << *rewritten << std::flush;
}

}  // namespace boundsql::cli

#include "runtime/cli/script.h"

#include <algorithm>
#include <iostream>
#include <iterator>
#include <utility>

#include "runtime/cli/output.h"

namespace boundsql::cli {
namespace {

// A text with many semicolons in its strings is searched for its end only each time it has doubled.
constexpr std::size_t kAlwaysSearchedBytes = 1 << 16;

class Runner {
 public:
  Runner(Connection& connection, const Options& options)
      : connection_(connection), options_(options) {}

  bool has_pending() const {
    return text_.find_first_not_of(" \t\r\n", done_) != std::string::npos;
  }

  // Both say whether all went well.
  bool AddLine(const std::string& line) {
    text_.append(line).push_back('\n');
    if (line.find(';') == std::string::npos ||
        (searched_ > kAlwaysSearchedBytes && text_.size() < 2 * searched_))
      return true;
    return RunComplete();
  }

  bool Finish() { return RunComplete() && Run(text_.size() - done_); }

  void Discard() {
    done_ = text_.size();
    Forget();
  }

 private:
  bool RunComplete() {
    while (const std::optional<std::size_t> length =
               StatementLength(std::string_view(text_).substr(done_))) {
      if (!Run(*length)) return false;
    }
    Forget();
    return true;
  }

  // Keeps the whole line on which the next statement starts, for its errors to show.
  void Forget() {
    const std::size_t line_start = done_ == 0 ? 0 : text_.rfind('\n', done_ - 1) + 1;
    first_line_ += std::ranges::count(std::string_view(text_).substr(0, line_start), '\n');
    text_.erase(0, line_start);
    done_ -= line_start;
    searched_ = text_.size() - done_;
  }

  bool Run(std::size_t length) {
    const std::size_t start = std::exchange(done_, done_ + length);
    const std::string_view statement = std::string_view(text_).substr(start, length);
    Result<ResultSet> rows = connection_.Execute(statement, {}, options_.query);
    std::optional<Error> error = rows.ok() ? Write(*rows) : rows.error();
    if (!std::cout.flush() && !error) error = Error{Error::Kind::kFile, "cannot write the output"};
    if (!error) return true;
    if (error->position) {
      error->position->offset += start;
    } else if (const std::size_t first = statement.find_first_not_of(" \t\r\n");
               first != std::string_view::npos) {
      error->position = {.offset = start + first};
    }
    std::cerr << Describe(*error, text_, first_line_);
    return false;
  }

  std::optional<Error> Write(ResultSet& rows) {
    if (rows.encoded_names().empty()) return ForEachRow(rows, std::cout, [] {});
    if (options_.format == Format::kJson) return WriteJson(rows, std::cout);
    if (options_.format == Format::kCsv) return WriteCsv(rows, std::cout);
    if (std::exchange(wrote_table_, true)) std::cout << '\n';
    return WriteTable(rows, std::cout);
  }

  Connection& connection_;
  const Options& options_;
  std::string text_;
  std::size_t done_ = 0;
  std::size_t searched_ = 0;
  std::size_t first_line_ = 1;
  bool wrote_table_ = false;
};

}  // namespace

int RunScript(Connection& connection, std::istream& input, const Options& options,
              bool interactive) {
  Runner runner(connection, options);
  if (interactive)
    std::cout << "BoundSQL " << Version()
              << ". End each statement with a semicolon, and leave with Ctrl-D.\n";
  for (std::string line;;) {
    if (interactive)
      std::cout << (runner.has_pending() ? "     ...> " : "boundsql> ") << std::flush;
    if (!std::getline(input, line) ||
        (interactive && !runner.has_pending() && (line == ".quit" || line == ".exit")))
      break;
    if (runner.AddLine(line)) continue;
    if (!interactive) return kStatementFailed;
    runner.Discard();
  }
  return runner.Finish() ? kSuccess : kStatementFailed;
}

int PrintRewritten(Connection& connection, std::istream& input, const Options& options) {
  const std::string script(std::istreambuf_iterator<char>(input), {});
  const Result<std::string> rewritten = connection.Rewrite(script, {}, options.query);
  if (!rewritten.ok()) {
    std::cerr << Describe(rewritten.error(), script);
    return kStatementFailed;
  }
  return std::cout << *rewritten << std::flush ? kSuccess : kStatementFailed;
}

}  // namespace boundsql::cli

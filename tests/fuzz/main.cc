// Usage: boundsql_fuzz ROUNDS [FIRST_SEED]. Each round mangles one statement and one CSV file. A
// fault is a sanitizer's report, an internal error, or a table left behind.

#include <zlib.h>

#include <filesystem>
#include <iostream>

#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "tests/support/database.h"
#include "tests/support/random.h"

// The leak checker needs ptrace, which containers often deny.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the sanitizer looks for this name.
extern "C" const char* __asan_default_options() { return "detect_leaks=0:handle_abort=1"; }

namespace boundsql::testing {
namespace {

using namespace std::string_literals;
using Texts = std::vector<std::string>;

Texts Statements() {
  Texts statements;
  for (const auto& file : std::filesystem::directory_iterator(SourcePath("tests/cases"))) {
    for (const std::string& block : Texts(absl::StrSplit(ReadFile(file), "\n\n"))) {
      std::string sql;
      for (const std::string& line :
           Texts(absl::StrSplit(block.substr(0, block.find("\n----")), '\n'))) {
        if (!line.starts_with('#') && !line.starts_with("load ")) sql += line + "\n";
      }
      for (const std::string& one : Texts(absl::StrSplit(sql, ';', absl::SkipWhitespace())))
        statements.push_back(one);
    }
  }
  std::ranges::sort(statements);
  return statements;
}

std::string Mangled(std::string text, const Texts& others, const Texts& pieces, Random& random) {
  for (int edits = random.Of({1, 1, 1, 2, 4}); edits > 0; --edits) {
    const std::string& other = random.Of(others);
    // Most edits keep words whole, or hardly any statement would get past the scanner.
    const auto place = [&](const std::string& in) {
      const std::size_t at = random.Below(in.size() + 1);
      return random.Percent(70) ? std::min(in.find_first_of(" ,\n", at), in.size()) : at;
    };
    const std::size_t at = place(text);
    const std::size_t length = std::min(place(text.substr(at)), random.Of<std::size_t>({1, 8, 40}));
    switch (random.Below(6)) {
      case 0:
        text.erase(at, length);
        break;
      case 1:
        text.replace(at, length, other.substr(place(other), random.Below(40)));
        break;
      case 2:
        text.insert(at, 1, static_cast<char>(random.Below(256)));
        break;
      case 3:
        for (int copies = random.Of({1, 3, 200}); copies > 0; --copies)
          text.insert(at, text.substr(at, length));
        break;
      default:
        text.insert(at, random.Of(pieces));
    }
  }
  return text;
}

std::string Gzipped(const std::string& bytes, const Scratch& folder) {
  gzFile file = gzopen(folder.Path("packed").c_str(), "wb");
  gzwrite(file, bytes.data(), bytes.size());
  gzclose(file);
  return ReadFile(folder.Path("packed"));
}

class Fuzzer {
 public:
  Fuzzer() {
    // The cases' own tables let many statements be bound.
    database_.Ask(ReadFile(SourcePath("tests/fixtures/shop.sql")));
    for (const std::string& statement : statements_) {
      if (statement.find("CREATE TABLE") < 2)
        static_cast<void>(database_.connection().Execute(statement));
    }
  }

  // Whether the statement was accepted.
  bool TryStatement(Random& random) {
    static const Texts kPieces = {"(",
                                  ")",
                                  ",",
                                  "'",
                                  "\"",
                                  " NOT ",
                                  " IN ",
                                  " AS ",
                                  "*",
                                  "{",
                                  "}",
                                  "σ_{",
                                  "⋈",
                                  "/*",
                                  "--",
                                  "?",
                                  "?0",
                                  ":a",
                                  " 9223372036854775808",
                                  " 1e999",
                                  " x'",
                                  " NULL ",
                                  " BOUNDS(",
                                  " GUESS ",
                                  " WITH ",
                                  " LIMIT ",
                                  " OVER () ",
                                  " read_csv('f',",
                                  "\\join",
                                  "EXPLAIN DOUBT "};
    std::string sql = Mangled(random.Of(statements_), statements_, kPieces, random);
    std::erase(sql, ';');
    const Result<std::string> rewritten = database_.connection().Rewrite(sql);
    if (!rewritten.ok()) Check(rewritten.error(), sql, sql);
    return rewritten.ok();
  }

  bool TryFile(Random& random) {
    static const Texts kFiles = {
        "id,name,price,day\n1,\"a,\"\"b\",1234.5,2024-01-31\n2,NA,,31/01/2024\n",
        "Title;;\r\n\r\nx;x__low;x__high\r\n1,5;1;1.234,5\r\nTotal;;\r\n",
        "sep=|\rname|when\rJos\xE9|3 Jan 24 1:02 PM\r\xCC\xEE\xF1|1.2.2024",
        "\xFF\xFE"
        "a\0\t\0b\0\n\0"
        "1\0\t\0"
        "2\0\n\0"s,
        "\xEF\xBB\xBF\"a\",\"b\"\n\"\",\"x\ny\"\n\"-007\",\"'=1\"\n"};
    static const Texts kPieces = {",",
                                  ";",
                                  "\t",
                                  "\"",
                                  "\"\"",
                                  "\r",
                                  "\n",
                                  "\r\n",
                                  " ",
                                  "\0"s,
                                  "\xC3",
                                  "é",
                                  "\u00A0",
                                  "NA",
                                  "-",
                                  ".",
                                  "e999",
                                  "/",
                                  "9223372036854775808",
                                  "__low",
                                  "__null",
                                  "row__high",
                                  "# ",
                                  "\x1F\x8B"};
    static const Texts kOptions = {"",
                                   "",
                                   "",
                                   ", skip = 2",
                                   ", footer = 1",
                                   ", header = false",
                                   ", decimal = ','",
                                   ", dates = 'mdy'",
                                   ", encoding = 'utf-16'",
                                   ", encoding = 'shift_jis'",
                                   ", delimiter = ' '",
                                   ", null = 'x'",
                                   ", text = 'name'"};
    std::string bytes = Mangled(random.Of(kFiles), kFiles, kPieces, random);
    // A long file has records, and characters, across the ends of chunks.
    if (random.Percent(1)) {
      const std::string rows =
          Mangled(bytes.substr(bytes.size() / 2), kFiles, kPieces, random) + "\n";
      while (bytes.size() < 300'000) bytes += rows;
    }
    if (random.Percent(5))
      bytes = Gzipped(bytes, folder_).substr(0, random.Of({bytes.size() / 2, std::string::npos}));
    const std::string options = random.Percent(5)
                                    ? Mangled(random.Of(kOptions), kOptions, kOptions, random)
                                    : random.Of(kOptions);
    const std::string sql =
        "SELECT * FROM read_csv(" + Literal(folder_.Write("fuzz.csv", bytes)) + options + ")";
    const std::optional<Error> error = ReadAll(sql);
    if (error) Check(*error, sql, sql + " on " + bytes);
    if (!database_.Plain("SELECT 1 FROM temp.sqlite_master WHERE name LIKE 'read_csv%'").empty())
      Fail("a table is left", bytes);
    return !error;
  }

 private:
  std::optional<Error> ReadAll(const std::string& sql) {
    Result<ResultSet> rows = database_.connection().Execute(sql);
    if (!rows.ok()) return rows.error();
    for (Result<bool> more = true;; more = rows->Next()) {
      if (!more.ok()) return more.error();
      if (!*more) return std::nullopt;
    }
  }

  [[noreturn]] static void Fail(const std::string& fault, const std::string& input) {
    throw std::runtime_error(fault + "\n" + absl::CHexEscape(input.substr(0, 2000)));
  }

  static void Check(const Error& error, const std::string& sql, const std::string& input) {
    const std::string drawn = Describe(error, sql);
    if (error.kind == Error::Kind::kInternal) Fail(drawn, input);
  }

  Texts statements_ = Statements();
  Scratch folder_;
  Database database_;
};

int Run(std::uint64_t rounds, std::uint64_t first_seed) {
  Fuzzer fuzzer;
  std::uint64_t statements = 0;
  std::uint64_t files = 0;
  std::uint64_t faults = 0;
  for (std::uint64_t seed = first_seed; seed < first_seed + rounds; ++seed) {
    Random random(seed);
    try {
      statements += fuzzer.TryStatement(random) ? 1 : 0;
      files += fuzzer.TryFile(random) ? 1 : 0;
    } catch (const std::runtime_error& fault) {
      std::cout << "seed " << seed << ": " << fault.what() << '\n' << std::flush;
      ++faults;
    }
  }
  std::cout << rounds << " rounds, " << faults << " faults; " << statements << " statements and "
            << files << " files were accepted\n";
  return faults == 0 ? 0 : 1;
}

}  // namespace
}  // namespace boundsql::testing

int main(int argc, char** argv) try {
  return boundsql::testing::Run(argc > 1 ? std::stoull(argv[1]) : 1000,
                                argc > 2 ? std::stoull(argv[2]) : 0);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}

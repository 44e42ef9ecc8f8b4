#include "tests/support/shell.h"

#include <gmock/gmock.h>
#include <poll.h>
#include <pty.h>
#include <sys/wait.h>

#include <csignal>

#include "tests/support/database.h"

namespace boundsql::testing {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;

constexpr const char* kPrompt = "boundsql> ";
constexpr const char* kEndless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) ";

// The command line on a terminal of its own.
class Terminal {
 public:
  Terminal(const Scratch& folder, unsigned short columns) {
    const winsize size{24, columns, 0, 0};
    child_ = forkpty(&master_, nullptr, nullptr, &size);
    if (child_ == 0) {
      const std::string command = "cd " + ShellQuote(folder.Path("")) +
                                  " && HOME=. TERM=xterm exec " + ShellQuote(CommandPath()) +
                                  " shop.db";
      execl("/bin/sh", "sh", "-c", command.c_str(), nullptr);
      _exit(1);
    }
    Await(kPrompt);
  }
  ~Terminal() {
    kill(child_, SIGKILL);
    waitpid(child_, nullptr, 0);
    close(master_);
  }

  void Type(const std::string& keys) const {
    ASSERT_EQ(write(master_, keys.data(), keys.size()), keys.size());
  }

  // What is shown until `text`.
  std::string Await(const std::string& text) {
    constexpr int kPatienceMs = 60'000;
    while (shown_.find(text) == std::string::npos) {
      pollfd ready{master_, POLLIN, 0};
      char byte = 0;
      if (poll(&ready, 1, kPatienceMs) != 1 || read(master_, &byte, 1) != 1)
        throw std::runtime_error("no " + text + " in " + shown_);
      if (byte != '\r') shown_ += byte;
    }
    return std::exchange(shown_, "");
  }

  // The echo and the output of one line.
  std::string Enter(const std::string& line) {
    Type(line + "\n");
    std::string output = Await("\n");
    output += Await(kPrompt);
    return output.substr(0, output.rfind('\n') + 1);
  }

 private:
  pid_t child_ = 0;
  int master_ = -1;
  std::string shown_;
};

class Console : public ::testing::Test {
 protected:
  Console() {
    Database(folder_.Path("shop.db")).Ask(ReadFile(SourcePath("tests/fixtures/shop.sql")));
  }
  Outcome Run(const std::string& script) {
    return Shell("boundsql shop.db", folder_.Path(""), script);
  }

  Scratch folder_;
};

TEST_F(Console, ListsWhatIsUncertain) {
  EXPECT_EQ(Run("CREATE VIEW big AS SELECT id FROM orders WHERE amount > 45;\n-- "
                "Now:\n.tables\n.schema BIG\n")
                .out,
            "name       kind   uncertain_columns  row_counts\n"
            "---------  -----  -----------------  ----------\n"
            "big        view                      uncertain\n"
            "customers  table  age                exact\n"
            "orders     table  customer, amount   exact\n"
            "\n"
            "table  column  type     values\n"
            "-----  ------  -------  ---------\n"
            "big    id      INTEGER  exact\n"
            "big    (row)            uncertain\n");
}

TEST_F(Console, DrawsErrorBars) {
  EXPECT_EQ(
      Run(".mode bars\nVALUES (BOUNDS(0, 10, 20)), (30), (BOUNDS(15, 20, NULL)), (NULL);").out,
      "column1       0                            30  (row)\n"
      "------------  -------------------------------  -------\n"
      "10 [0, 20]    |---------o---------|            certain\n"
      "30                                          o  certain\n"
      "20 [15, inf]                 |----o--------->  certain\n"
      "NULL                                           certain\n");
}

TEST_F(Console, RunsCommandsInScripts) {
  folder_.Write("inner file.sql", ".mode csv\r\nSELECT 'a\n.b' AS t,\n.5 AS x;\r\n");
  const Outcome outcome = Run(".timer on\n.read 'inner file.sql'\n.quit\nSELECT 2;");
  EXPECT_EQ(outcome.out, "t,x\n\"a\n.b\",0.5\n");
  EXPECT_THAT(outcome.err, HasSubstr("Time: "));
  EXPECT_THAT(Run(".help").out, HasSubstr(".mode table|bars|csv|json"));
}

TEST_F(Console, AWrongCommandStopsAScript) {
  folder_.Write("self.sql", ".read self.sql\n");
  for (const auto& [script, message] : {std::pair(".tabels\nSELECT 1;", "Did you mean .tables?"),
                                        {".mode wide", "usage: .mode"},
                                        {".schema none", "no such table: none"},
                                        {".read self.sql", "nested deeper"}}) {
    const Outcome outcome = Run(script);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST_F(Console, TablesFitTheTerminalAndAreNeverCut) {
  const std::string query = "SELECT 1 AS n, printf('%.50c', 'x') AS long;";
  EXPECT_THAT(Run(query).out, HasSubstr(std::string(50, 'x') + "\n"));
  Terminal terminal(folder_, 30);
  terminal.Type(query + "\n");
  EXPECT_THAT(terminal.Await("x\n" + std::string(kPrompt)),
              HasSubstr("\n1  " + std::string(27, 'x') + "\n   " + std::string(23, 'x') + "\n"));
  terminal.Type("SELECT 1e12 AS a, 2e12 AS b, 3e12 AS c;\n");
  EXPECT_THAT(terminal.Await("3000000000000\n"),
              HasSubstr("a  1000000000000\nb  2000000000000\nc  3"));
}

TEST_F(Console, CompletesNamesAndRemembersStatements) {
  const auto answer = EndsWith("\nmax(id)\n-------\n4\n");
  EXPECT_THAT(Terminal(folder_, 80).Enter("sele\t max(id) FR\t customers\x01\x05;"), answer);
  Terminal next(folder_, 80);
  EXPECT_THAT(next.Enter("\x1B[A"), answer);
  EXPECT_THAT(next.Enter(".sch\t ord\t"), HasSubstr("orders  amount    INTEGER  uncertain"));
}

TEST_F(Console, CtrlCEndsOnlyTheStatement) {
  Terminal terminal(folder_, 200);
  terminal.Enter("BEGIN; DELETE FROM orders WHERE id = 10;");
  terminal.Type(std::string(kEndless) + "SELECT i FROM n;\n");
  terminal.Await("\n1500\n");
  terminal.Type("\x03");
  terminal.Await("Error: interrupted\n" + std::string(kPrompt));
  terminal.Type("SELECT half a statement\n");
  terminal.Await("...> ");
  // A key's echo shows that the editor is waiting.
  terminal.Type("z");
  terminal.Await("z");
  terminal.Type("\x03");
  terminal.Await(kPrompt);
  EXPECT_THAT(terminal.Enter("SELECT count(*) AS n FROM orders; ROLLBACK;"),
              EndsWith("\nn\n-\n3\n"));
}

TEST_F(Console, AnErrorLeavesTheShellRunning) {
  Terminal terminal(folder_, 80);
  EXPECT_THAT(terminal.Enter("SELECT * FROM ordres;"), HasSubstr("Did you mean orders?"));
  EXPECT_THAT(terminal.Enter("SELECT 'é' AS e;"), EndsWith("\ne\n-\né\n"));
}

}  // namespace
}  // namespace boundsql::testing

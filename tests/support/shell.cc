#include "tests/support/shell.h"

#include <sys/wait.h>
#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/support/database.h"

namespace boundsql::testing {

std::string ShellQuote(const std::string& text) {
  return "'" + absl::StrReplaceAll(text, {{"'", "'\\''"}}) + "'";
}

std::string CommandPath() { return BOUNDSQL_BINARY_DIR "/boundsql"; }

Outcome Shell(const std::string& command, const std::string& folder, const std::string& input) {
  const Scratch streams;
  const std::string script =
      absl::StrCat("PATH=", ShellQuote(BOUNDSQL_BINARY_DIR), ":$PATH; cd ", ShellQuote(folder),
                   "; {\n", command, "\n} <", ShellQuote(streams.Write("in", input)), " >",
                   ShellQuote(streams.Path("out")), " 2>", ShellQuote(streams.Path("err")));
  const pid_t child = fork();
  if (child == 0) {
    execl("/bin/sh", "sh", "-c", script.c_str(), nullptr);
    _exit(127);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(streams.Path("out")),
          ReadFile(streams.Path("err"))};
}

}  // namespace boundsql::testing

#include "runtime/cli/shell.h"

#include <histedit.h>
#include <langinfo.h>

#include <algorithm>
#include <clocale>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "runtime/cli/completion.h"
#include "runtime/cli/grid.h"

namespace boundsql::cli {
namespace {

constexpr int kLinesRemembered = 2000;
constexpr std::size_t kMostChoicesShown = 100;

std::string HistoryFile() {
  if (const char* const named = std::getenv("BOUNDSQL_HISTORY")) return named;
  const char* const home = std::getenv("HOME");
  return home == nullptr ? "" : std::string(home) + "/.boundsql_history";
}

std::string CommonStart(const std::vector<std::string>& words) {
  std::string common = words.front();
  for (const std::string& word : words)
    common.erase(
        std::ranges::mismatch(common, word, {}, absl::ascii_tolower, absl::ascii_tolower).in1,
        common.end());
  return common;
}

// libedit, with history and completion.
class LineEditor {
 public:
  explicit LineEditor(Connection& connection) : connection_(connection) {
    // libedit drops what is no character in the locale, and statements are UTF-8 whatever that is.
    std::setlocale(LC_CTYPE, "");
    if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
    editor_.reset(el_init("boundsql", stdin, stdout, stderr));
    history(history_.get(), &event_, H_SETSIZE, kLinesRemembered);
    history(history_.get(), &event_, H_SETUNIQUE, 1);
    history(history_.get(), &event_, H_LOAD, HistoryFile().c_str());
    EditLine* const editor = editor_.get();
    el_set(editor, EL_CLIENTDATA, this);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_SIGNAL, 1);
    el_set(editor, EL_HIST, history, history_.get());
    el_set(
        editor, EL_PROMPT, +[](EditLine* own) { return Of(own).prompt_.data(); });
    el_set(
        editor, EL_ADDFN, "complete", "Complete the word",
        +[](EditLine* own, int /*key*/) { return Of(own).CompleteWord(); });
    el_set(editor, EL_BIND, "^I", "complete", nullptr);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
    // Ctrl-C is a key here. As a signal, it would be missed between one read and the next.
    el_set(editor, EL_SETTY, "-d", "intr=", nullptr);
    el_set(
        editor, EL_ADDFN, "cancel", "Give up the line",
        +[](EditLine* /*own*/, int /*key*/) -> unsigned char {
          std::raise(SIGINT);
          return CC_EOF;
        });
    el_set(editor, EL_BIND, "^C", "cancel", nullptr);
    el_source(editor, nullptr);
  }

  // Nothing at the end of the input, or after Ctrl-C.
  std::optional<std::string> Read(const std::string& prompt) {
    prompt_ = prompt;
    const InterruptScope interrupts(nullptr);
    idle_.emplace(connection_);
    int length = 0;
    const char* text = nullptr;
    // Other signals, such as that of a resized window, can end the wait too.
    do {
      text = el_gets(editor_.get(), &length);
    } while (text == nullptr && length < 0 && errno == EINTR && !InterruptScope::WasPressed());
    idle_.reset();
    if (text == nullptr) return std::nullopt;
    const std::string line = text;
    return line.substr(0, line.find_last_not_of('\n') + 1);
  }

  void Remember(const std::string& entry) {
    if (entry.find_first_not_of(" \t\n") == std::string::npos) return;
    history(history_.get(), &event_, H_ENTER, entry.c_str());
    history(history_.get(), &event_, H_SAVE, HistoryFile().c_str());
  }

 private:
  static LineEditor& Of(EditLine* editor) {
    void* self = nullptr;
    el_get(editor, EL_CLIENTDATA, &self);
    return *static_cast<LineEditor*>(self);
  }

  unsigned char CompleteWord() {
    const LineInfo* const info = el_line(editor_.get());
    const std::string line(info->buffer, info->cursor);
    // Pasted SQL is often indented with tabs.
    if (line.empty() || line.back() == '\t' || (line.back() == ' ' && !line.starts_with('.'))) {
      el_insertstr(editor_.get(), "  ");
      return CC_REFRESH;
    }
    idle_.reset();
    auto [typed, words] = Complete(line, connection_);
    if (words.empty()) return CC_ERROR;
    const std::string common = CommonStart(words);
    if (common.size() > typed || words.size() == 1) {
      const auto starts_character = [](char byte) { return (byte & 0xC0) != 0x80; };
      el_deletestr(editor_.get(), static_cast<int>(std::ranges::count_if(
                                      line.substr(line.size() - typed), starts_character)));
      el_insertstr(editor_.get(), common.c_str());
      return CC_REFRESH;
    }
    const bool are_many = words.size() > kMostChoicesShown;
    words.resize(std::min(words.size(), kMostChoicesShown));
    std::cout << '\n'
              << Printable(absl::StrJoin(words, "  ")) << (are_many ? "  ..." : "") << '\n'
              << std::flush;
    return CC_REDISPLAY;
  }

  Connection& connection_;
  std::optional<IdleScope> idle_;
  std::string prompt_;
  HistEvent event_{};
  std::unique_ptr<History, void (*)(History*)> history_{history_init(), history_end};
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor_{nullptr, el_end};
};

}  // namespace

bool RunShell(Console& console) {
  std::cout << "BoundSQL " << Version()
            << ". End each statement with a semicolon. .help lists the commands.\n"
            << std::flush;
  LineEditor editor(console.connection);
  Script script(console);
  // A statement of several lines is one entry of the history.
  std::string entry;
  while (!console.has_quit) {
    const std::optional<std::string> line =
        editor.Read(script.has_pending() ? "     ...> " : "boundsql> ");
    if (!line) std::cout << '\n' << std::flush;
    if (!line && !InterruptScope::WasPressed()) break;
    const InterruptScope interrupts(&console.connection);
    console.wrote_table = false;
    if (line) entry += (entry.empty() ? "" : "\n") + *line;
    if (!line || !script.AddLine(*line)) script.Discard();
    if (!script.has_pending()) editor.Remember(std::exchange(entry, ""));
  }
  return script.Finish();
}

}  // namespace boundsql::cli

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace boundsql {

// A half-open range of bytes in the statement's text.
struct Span {
  std::size_t begin = 0;
  std::size_t end = 0;
};

// The one exception of the internals. The public interface turns it into an error value.
class Failure : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    kSyntax,
    kUnknownName,
    kInvalid,
    kUnsupported,
    kLimit,
    kData,
    kFile,
    kLocked,
    kEngine,
    kInternal,
    kInterrupted,
  };

  Failure(Kind kind, const std::string& message, std::optional<Span> span = std::nullopt,
          std::vector<std::string> suggestions = {});

  Kind kind() const { return kind_; }
  // Whether the cause lies in the moment, and not in the statement or the data.
  bool is_transient() const { return kind_ == Kind::kInterrupted || kind_ == Kind::kLocked; }
  const std::optional<Span>& span() const { return span_; }
  const std::vector<std::string>& suggestions() const { return suggestions_; }

 private:
  Kind kind_;
  std::optional<Span> span_;
  std::vector<std::string> suggestions_;
};

// The candidates that are closest to `name`, if they are close enough to be what a typo meant.
std::vector<std::string> NearNames(std::string_view name,
                                   const std::vector<std::string>& candidates);

// Refuses a construct by name.
[[noreturn]] void ThrowUnsupported(const std::string& what, Span span);

// Guards an invariant of our own code. A broken one must stop the query, not give wrong bounds.
void Require(bool holds, const char* invariant);

}  // namespace boundsql

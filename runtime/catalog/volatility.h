#pragma once

#include <deque>
#include <set>
#include <string>
#include <vector>

#include "grammar/scanner.h"

namespace boundsql::core {

class Schema;

// In lower case.
std::set<std::string> NamesIn(const std::vector<syntax::Token>& tokens);

// Whether SQL may give other rows while its tables stay the same. This goes by its tokens, and by
// those of the views that it names.
class Volatility {
 public:
  explicit Volatility(Schema& schema) : schema_(schema) {}

  bool MayBeVolatile(const std::string& sql);
  bool MayReadClock(const std::string& sql);
  bool NamesViewOutsideMain(const std::string& sql);
  // Those of all the views that they name follow them.
  std::vector<syntax::Token> WithTokensOfViews(std::vector<syntax::Token> tokens);

 private:
  Schema& schema_;
  // Texts that tokens point into.
  std::deque<std::string> definitions_;
};

}  // namespace boundsql::core

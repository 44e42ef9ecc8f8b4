#pragma once

#include "grammar/syntax.h"

namespace boundsql::core {

// The list in WITH (name = value, ...). Each getter gives nothing if its option is not there, and
// throws if the value is not allowed.
class Options {
 public:
  explicit Options(const std::vector<syntax::Setting>& given) : given_(given) {}

  std::optional<std::int64_t> Integer(const std::string& name, std::int64_t least,
                                      std::int64_t most);
  std::optional<double> Number(const std::string& name, double least, double most);
  std::optional<double> Positive(const std::string& name, double most);
  // The position of its value among `choices`.
  std::optional<std::size_t> Choice(const std::string& name,
                                    const std::vector<std::string>& choices);
  // Null if it is not there.
  const syntax::Name* Find(const std::string& name);
  // Throws for an option that no getter has asked for.
  void RefuseOthers() const;

 private:
  const std::vector<syntax::Setting>& given_;
  std::vector<std::string> known_;
};

// The value of a SET. `unit` and `other_choice` are for the message.
std::int64_t NumberBetween(std::int64_t least, std::int64_t most, const syntax::Setting& setting,
                           const char* unit, const char* other_choice = "");

}  // namespace boundsql::core

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grammar/syntax.h"
#include "rewriter/algebra/typed.h"

namespace boundsql::core {

// A name that a FROM clause offers.
struct Entry {
  std::string table;
  std::string name;
  Typed value;
  // Not part of `*`.
  bool hidden = false;
  // Merged away by USING, and so reachable only through its table.
  bool merged = false;
  // The primary key of its table, if that has one.
  Columns table_key;
};

// The names that one SELECT's expressions can use.
struct Scope {
  std::vector<Entry> entries;
  // The result's aliases, which count only where no column has the name.
  std::vector<Entry> aliases;
  const std::vector<std::pair<syntax::Name, syntax::Window>>* windows = nullptr;
  const Scope* outer = nullptr;
  // Set by the first aggregate call. The call itself may be folded away, as in count(*) IS NULL.
  std::optional<Span> aggregate;

  // Looks here and then outwards. Throws if the name is ambiguous.
  std::optional<Entry> Find(const std::vector<syntax::Name>& path) const;
  [[noreturn]] void ThrowUnknown(const syntax::Expr& column) const;
  bool Provides(const Column& column) const;
};

// Gives a repeated name the suffix _2, _3 and so on, and so too a name that `is_reserved`.
std::vector<std::string> UniqueNames(
    std::vector<std::string> names,
    const std::function<bool(const std::string&)>& is_reserved = nullptr);

}  // namespace boundsql::core

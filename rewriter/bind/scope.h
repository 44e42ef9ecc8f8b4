#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grammar/rules.h"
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
  // What the engine calls it, if that is not `name`, which heads it in a result.
  std::string engine_name;

  const std::string& EngineName() const { return engine_name.empty() ? name : engine_name; }
};

// The name as the engine reads it, and whether that is its name `known`.
std::string AsRead(const syntax::Name& name, const syntax::Rules& rules);
bool Means(const syntax::Name& name, const std::string& known, const syntax::Rules& rules);

// The names that one SELECT's expressions can use.
struct Scope {
  std::vector<Entry> entries;
  // The result's aliases, which count only where no column has the name.
  std::vector<Entry> aliases;
  const std::vector<std::pair<syntax::Name, syntax::Window>>* windows = nullptr;
  const Scope* outer = nullptr;
  // Set by the first aggregate call. The call itself may be folded away, as in count(*) IS NULL.
  std::optional<Span> aggregate;

  // What a typed engine sees of all that, in the clause that is being bound.
  bool engine_sees_aliases = false;
  // Aliases that come even before the columns, except in an aggregate.
  std::vector<Entry> leading_aliases;
  // ON does not see so many of the first entries, which stand before a comma.
  std::size_t unseen_entries = 0;
  // Whether the entries are of earlier tables in FROM, which only a lateral join could read.
  bool is_lateral = false;

  // Looks here and then outwards, first as the engine does. Where that finds nothing, and so the
  // engine would reject the name, it looks as SQLite does. Throws if the name is ambiguous.
  std::optional<Entry> Find(const std::vector<syntax::Name>& path,
                            const syntax::Rules& rules = syntax::SqliteRules()) const;
  [[noreturn]] void ThrowUnknown(const syntax::Expr& column) const;
  bool Provides(const Column& column) const;
};

// Gives a repeated name the suffix _2, _3 and so on, and so too a name that `is_reserved`.
std::vector<std::string> UniqueNames(
    std::vector<std::string> names,
    const std::function<bool(const std::string&)>& is_reserved = nullptr);

}  // namespace boundsql::core

#include "rewriter/bind/scope.h"

#include <algorithm>
#include <set>
#include <span>

#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

using syntax::SameName;

std::string Spelled(const std::vector<syntax::Name>& path) {
  std::string text;
  for (const syntax::Name& name : path) absl::StrAppend(&text, text.empty() ? "" : ".", name.text);
  return text;
}

const Entry* FindIn(std::span<const Entry> entries, const std::vector<syntax::Name>& path,
                    const syntax::Rules& rules) {
  const Entry* found = nullptr;
  for (const Entry& entry : entries) {
    const bool reachable =
        path.size() == 1 ? !entry.merged : Means(path[path.size() - 2], entry.table, rules);
    if (!reachable || !Means(path.back(), rules.is_typed ? entry.EngineName() : entry.name, rules))
      continue;
    if (found != nullptr && found->hidden == entry.hidden) {
      throw Failure(Failure::Kind::kInvalid, "ambiguous column name: " + Spelled(path),
                    Span{path.front().span.begin, path.back().span.end},
                    found->table == entry.table ? std::vector<std::string>()
                                                : std::vector{found->table + "." + found->name,
                                                              entry.table + "." + entry.name});
    }
    if (found == nullptr || !entry.hidden) found = &entry;
  }
  return found;
}

// Of several with one name, SQLite takes the first and DuckDB the last.
const Entry* FindAlias(const std::vector<Entry>& aliases, const std::vector<syntax::Name>& path,
                       const syntax::Rules& rules) {
  const Entry* found = nullptr;
  for (const Entry& alias : aliases) {
    if (path.size() == 1 && Means(path[0], alias.name, rules) &&
        (found == nullptr || rules.is_typed))
      found = &alias;
  }
  return found;
}

const Entry* FindHere(const Scope& scope, const std::vector<syntax::Name>& path,
                      const syntax::Rules& rules) {
  if (const Entry* alias = FindAlias(scope.leading_aliases, path, rules)) return alias;
  const std::span entries =
      std::span(scope.entries).subspan(rules.is_typed ? scope.unseen_entries : 0);
  if (const Entry* entry = FindIn(entries, path, rules)) return entry;
  return !rules.is_typed || scope.engine_sees_aliases ? FindAlias(scope.aliases, path, rules)
                                                      : nullptr;
}

std::optional<Entry> FindOutwards(const Scope& innermost, const std::vector<syntax::Name>& path,
                                  const syntax::Rules& rules) {
  for (const Scope* scope = &innermost; scope != nullptr; scope = scope->outer) {
    const Entry* const found = FindHere(*scope, path, rules);
    if (found == nullptr) continue;
    if (scope->is_lateral)
      ThrowUnsupported("a lateral join, which reads an earlier table of FROM,", path.back().span);
    if (scope != &innermost && found->value.expr->Has(kAggregated | kWindowed))
      ThrowUnsupported("an outer query's aggregate in a subquery", path.back().span);
    return *found;
  }
  return std::nullopt;
}

}  // namespace

std::string AsRead(const syntax::Name& name, const syntax::Rules& rules) {
  return rules.folds_names && name.quote == 0 ? syntax::FoldName(name.text) : name.text;
}

bool Means(const syntax::Name& name, const std::string& known, const syntax::Rules& rules) {
  return SameName(name.text, known) && (!rules.folds_names || AsRead(name, rules) == known);
}

std::optional<Entry> Scope::Find(const std::vector<syntax::Name>& path,
                                 const syntax::Rules& rules) const {
  if (path.size() == 1 && path[0].quote == 0 && rules.value_keywords.Has(path[0].text))
    return std::nullopt;
  std::optional<Entry> found = FindOutwards(*this, path, rules);
  return found || !rules.is_typed ? found : FindOutwards(*this, path, syntax::SqliteRules());
}

void Scope::ThrowUnknown(const syntax::Expr& column) const {
  const std::string& wanted = column.path.back().text;
  std::vector<std::string> names;
  std::vector<std::string> meant;
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    for (const std::vector<Entry>* list : {&scope->entries, &scope->aliases}) {
      for (const Entry& entry : *list) {
        if (!entry.hidden) names.push_back(entry.name);
        if (SameName(entry.name, wanted) && !entry.table.empty())
          meant.push_back(entry.table + "." + entry.name);
        if (SameName(entry.name + "__low", wanted)) meant.push_back("LOW(" + entry.name + ")");
        if (SameName(entry.name + "__high", wanted)) meant.push_back("HIGH(" + entry.name + ")");
      }
    }
  }
  throw Failure(Failure::Kind::kUnknownName, "no such column: " + Spelled(column.path), column.span,
                meant.empty() ? NearNames(wanted, names) : meant);
}

bool Scope::Provides(const Column& column) const {
  return std::ranges::any_of(
      entries, [&](const Entry& entry) { return Contains(ColumnsOf({entry.value.expr}), column); });
}

std::vector<std::string> UniqueNames(std::vector<std::string> names,
                                     const std::function<bool(const std::string&)>& is_reserved) {
  std::set<std::string> wanted;
  for (const std::string& name : names) wanted.insert(syntax::FoldName(name));
  std::set<std::string> taken;
  for (std::string& name : names) {
    const std::string base = name;
    const auto is_free = [&] {
      const std::string folded = syntax::FoldName(name);
      return !taken.contains(folded) && (name == base || !wanted.contains(folded)) &&
             !(is_reserved && is_reserved(name));
    };
    for (int copy = 2; !is_free(); ++copy) name = absl::StrCat(base, "_", copy);
    taken.insert(syntax::FoldName(name));
  }
  return names;
}

}  // namespace boundsql::core

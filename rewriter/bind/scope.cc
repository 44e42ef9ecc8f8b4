#include "rewriter/bind/scope.h"

#include <algorithm>
#include <set>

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

const Entry* FindIn(const std::vector<Entry>& entries, const std::vector<syntax::Name>& path) {
  const Entry* found = nullptr;
  for (const Entry& entry : entries) {
    const bool reachable =
        path.size() == 1 ? !entry.merged : SameName(entry.table, path[path.size() - 2].text);
    if (!reachable || !SameName(entry.name, path.back().text)) continue;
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

}  // namespace

std::optional<Entry> Scope::Find(const std::vector<syntax::Name>& path) const {
  if (const Entry* entry = FindIn(entries, path)) return *entry;
  for (const Entry& alias : aliases) {
    if (path.size() == 1 && SameName(alias.name, path[0].text)) return alias;
  }
  std::optional<Entry> found = outer == nullptr ? std::nullopt : outer->Find(path);
  if (found && found->value.expr->Has(kAggregated | kWindowed)) {
    throw Failure(Failure::Kind::kUnsupported,
                  "an outer query's aggregate in a subquery is not supported over uncertain data",
                  path.back().span);
  }
  return found;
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

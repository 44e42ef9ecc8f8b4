#include "rewriter/bind/item_names.h"

#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "grammar/scanner.h"

namespace boundsql::core {
namespace {

using ItemNames = syntax::Rules::ItemNames;

// A name that a cast around the expression keeps.
std::string InheritedName(const syntax::Expr& expr, const syntax::Rules& rules) {
  using Kind = syntax::Expr::Kind;
  if (expr.kind == Kind::kColumn) return AsRead(expr.path.back(), rules);
  if (expr.kind == Kind::kCast) return InheritedName(*expr.args.front(), rules);
  if (rules.item_names != ItemNames::kAlsoCallsAndTypes) return "";
  if (expr.kind == Kind::kCall) return expr.text;
  if (expr.kind == Kind::kCase) return InheritedName(*expr.args.back(), rules);
  const auto* select = expr.kind == Kind::kSubquery
                           ? std::get_if<syntax::Select>(&expr.query->arms.front().body)
                           : nullptr;
  if (select == nullptr || !select->items.front().expr) return "";
  const syntax::Item& item = select->items.front();
  return item.alias ? AsRead(*item.alias, rules) : ImplicitName(*item.expr, "", rules);
}

}  // namespace

std::string ImplicitName(const syntax::Expr& item, const std::string& spelling,
                         const syntax::Rules& rules) {
  using Kind = syntax::Expr::Kind;
  if (!rules.is_typed) return "";
  if (rules.item_names != ItemNames::kColumns) {
    if (std::string inherited = InheritedName(item, rules); !inherited.empty()) return inherited;
  }
  // The engine's own spelling of the expression, which only a natural join is likely to meet.
  if (rules.item_names != ItemNames::kAlsoCallsAndTypes)
    return absl::StrReplaceAll(spelling, {{" ", ""}, {"\n", ""}, {"\t", ""}});
  if (item.kind == Kind::kCast || item.kind == Kind::kTypedLiteral)
    return syntax::FoldName(item.text.substr(0, item.text.find_first_of(" ('")));
  return item.kind == Kind::kCase ? "case" : item.kind == Kind::kExists ? "exists" : "?column?";
}

void NameAsEngine(const std::vector<std::string>& names, const syntax::Rules& rules,
                  std::vector<Entry>& entries) {
  const auto key = [&](const std::string& name) {
    return rules.folds_names ? name : syntax::FoldName(name);
  };
  std::map<std::string, int> uses;
  for (const std::string& name : names) ++uses[key(name)];
  std::set<std::string> taken;
  for (std::size_t i = 0; i < names.size(); ++i) {
    // Such a name is ambiguous to the engine, so ours for the column will do.
    if (!rules.numbers_repeated_names && uses[key(names[i])] > 1) continue;
    std::string name = names[i];
    for (int copy = 1; !taken.insert(key(name)).second; ++copy)
      name = absl::StrCat(names[i], "_", copy);
    entries[i].engine_name = std::move(name);
  }
}

}  // namespace boundsql::core

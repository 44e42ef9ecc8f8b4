// SET. A typed engine has settings of its own too.

#include "grammar/parse.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {

Action PlanSetting(const Statement& statement) {
  const std::vector<syntax::Token>& tokens = statement.text.tokens;
  if (statement.is_typed() && (tokens.size() < 2 || !Settings::Has(tokens[1].Unquoted())))
    return AsWritten();
  const auto setting = std::get<syntax::Setting>(syntax::Parse(tokens).statement);
  Settings changed = statement.planner.settings();
  changed.Apply(setting);
  if (changed.view_cache.bytes > 0 && statement.is_typed())
    statement.RefuseOnThisEngine("the view cache", setting.name.span);
  return changed;
}

}  // namespace boundsql::core

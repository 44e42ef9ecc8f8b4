// The engine has rejected a plain statement. Binding it may tell more of the cause.

#include "grammar/parse.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

void BindForErrors(const Statement& statement) {
  const syntax::Parsed parsed = syntax::Parse(statement.text.tokens);
  Binder binder(statement.planner.catalog(), statement.text, parsed);
  if (const auto* query = std::get_if<syntax::QueryPtr>(&parsed.statement)) binder.Bind(**query);
  if (const auto* create = std::get_if<syntax::CreateAs>(&parsed.statement))
    binder.Bind(*create->query);
  if (const auto* write = std::get_if<syntax::Write>(&parsed.statement))
    PlanWrite(statement, *write, binder);
}

}  // namespace

Failure Explained(const Statement& statement, const Failure& failure) {
  using Kind = Failure::Kind;
  const std::string message = failure.what();
  std::optional<Span> span = failure.span();
  std::vector<std::string> suggestions;
  const std::size_t end = statement.text.Whole().end;
  if (message == "incomplete input")
    return {Kind::kSyntax, "syntax error: the statement ends too early", Span{end, end}};
  try {
    if (failure.kind() == Kind::kUnknownName || failure.kind() == Kind::kSyntax)
      BindForErrors(statement);
  } catch (const Failure& own) {
    if (own.kind() == failure.kind()) suggestions = own.suggestions();
    if (own.kind() == failure.kind() && (!span || own.kind() == Kind::kUnknownName))
      span = own.span();
  }
  const std::string name = message.substr(message.find_last_of(" .") + 1);
  if (message.starts_with("no such table: "))
    suggestions = NearNames(name, statement.schema().TableNames());
  // The engine gives at most the start of a token.
  for (const syntax::Token& token : statement.text.tokens) {
    const bool is_named =
        failure.kind() == Kind::kUnknownName && token.CanBeName() && token.Unquoted() == name;
    if (span ? span->begin == span->end && span->begin == token.span.begin : is_named)
      span = token.span;
  }
  return {failure.kind(), message, span, suggestions};
}

}  // namespace boundsql::core

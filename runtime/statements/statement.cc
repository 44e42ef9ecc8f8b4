#include "runtime/statements/statement.h"

#include "absl/strings/str_cat.h"
#include "grammar/strict_tokens.h"

namespace boundsql::core {

syntax::TableName Statement::TableNameAt(std::size_t& position) const {
  const std::vector<syntax::Token>& tokens = text.tokens;
  syntax::TableName name;
  if (TokenIs(position + 1, ".")) {
    name.schema = tokens[position].Unquoted();
    position += 2;
  }
  if (position < tokens.size()) name.name = {tokens[position].Unquoted(), tokens[position].span};
  ++position;
  return name;
}

std::vector<syntax::TableName> Statement::NamedAfterVerb(std::size_t end) const {
  std::vector<syntax::Token> tokens(text.tokens.begin(), text.tokens.begin() + end);
  std::erase_if(tokens, [](const syntax::Token& token) { return token.IsAny({"IF", "EXISTS"}); });
  tokens[1].text = "TABLE";
  return syntax::PossibleTables(tokens);
}

bool Statement::MayNeedRewriting() const {
  return MayHaveOwnSyntax(text.tokens, text.dialect) || schema().routes().NamesDoubt(text);
}

BindOptions Statement::OptionsFor(const syntax::Parsed& parsed) const {
  return parsed.tables.size() > 2 ? BindOptions{NamesIn(text.tokens)} : BindOptions();
}

Binder Statement::BinderFor(const syntax::Parsed& parsed) const {
  return {planner.CatalogWith(OptionsFor(parsed)), text, parsed};
}

void Statement::RefuseOnThisEngine(const std::string& what, Span span) const {
  throw Failure(Failure::Kind::kUnsupported,
                absl::StrCat(what, " is not supported on ", text.dialect->name), span);
}

}  // namespace boundsql::core

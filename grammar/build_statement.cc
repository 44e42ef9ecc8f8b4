#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/engine_syntax.h"
#include "grammar/limits.h"
#include "grammar/strict_tokens.h"
#include "grammar/tree_builder.h"

namespace boundsql::syntax {

void ThrowTooDeep(Span span) {
  throw Failure(Failure::Kind::kLimit,
                absl::StrCat("the statement is nested deeper than the limit of ", kMaxNesting),
                span);
}

Parsed TreeBuilder::Finish(Parser::StatementContext* statement) {
  for (std::size_t i = 0; i < tokens_.size(); ++i) Defer([&] { RefusePhraseAt(tokens_, i); });
  parsed_.statement = Build(statement);
  if (!refusals_.empty()) throw Failure(refusals_.begin()->second);
  return std::move(parsed_);
}

void TreeBuilder::Defer(const std::function<void()>& check) try {
  check();
} catch (const Failure& refusal) {
  refusals_.emplace(refusal.span().value_or(Span()).begin, refusal);
}

std::optional<Failure> TreeBuilder::TakeRefusal(Span span) {
  const auto first = refusals_.lower_bound(span.begin);
  const auto end = refusals_.lower_bound(span.end);
  std::optional<Failure> taken = first == end ? std::nullopt : std::optional(first->second);
  refusals_.erase(first, end);
  return taken;
}

Statement TreeBuilder::Build(Parser::StatementContext* statement) {
  if (auto* explain = statement->explain()) {
    if (explain->doubt != nullptr) parsed_.extensions.push_back(SpanOf(explain));
    return Explain{Build(explain->standaloneQuery()),
                   explain->engine != nullptr  ? Explain::Kind::kEnginePlan
                   : explain->doubt != nullptr ? Explain::Kind::kDoubt
                                               : Explain::Kind::kSteps};
  }
  if (auto* create = statement->createAs()) return Build(create);
  if (auto* insert = statement->insert()) return Build(insert);
  if (auto* update = statement->update()) return Build(update);
  if (auto* remove = statement->remove()) return Build(remove);
  if (auto* setting = statement->setting()) return Build(setting->namedOption());
  if (auto* missing = statement->missingRows()) return Build(missing);
  if (auto* estimator = statement->estimator()) return Build(estimator);
  return Build(statement->standaloneQuery());
}

Setting TreeBuilder::Build(Parser::NamedOptionContext* option) const {
  Name value = NameOf(option->stop);
  if (option->minus != nullptr) value.text.insert(0, "-");
  return {Build(option->name(0)), value};
}

Name TreeBuilder::NameOf(const antlr4::Token* token) const {
  const Token& name = TokenOf(token);
  if (name.kind == Token::Kind::kFile) return {name.Unquoted(), name.span, '\''};
  const char quote = name.kind == Token::Kind::kWord ? '\0'
                     : name.kind == Token::Kind::kString && name.text.back() != '"'
                         ? '\''
                         : name.text.front();
  return {name.Unquoted(), name.span, quote};
}

std::vector<Name> TreeBuilder::Build(Parser::NameListContext* list) {
  return list == nullptr ? std::vector<Name>() : BuildAll(list->name());
}

TableName TreeBuilder::Build(Parser::TableNameContext* name) const {
  return {name->start == name->stop ? "" : SchemaNameOf(TokenOf(name->start)), NameOf(name->stop)};
}

std::optional<Name> TreeBuilder::Build(Parser::AliasContext* alias) const {
  if (alias == nullptr) return std::nullopt;
  return NameOf(alias->stop);
}

CreateAs TreeBuilder::Build(Parser::CreateAsContext* create) {
  return {.view = TokenOf(create->kind).Is("VIEW"),
          .temporary = create->temporary != nullptr,
          .if_not_exists = create->ifNotExists != nullptr,
          .name = Build(create->tableName()),
          .columns = Build(create->nameList()),
          .query = Build(create->standaloneQuery())};
}

void TreeBuilder::NoteEngineClause(const char* clause, antlr4::ParserRuleContext* node,
                                   Write& write) const {
  if (node != nullptr && !write.engine_clause) write.engine_clause = Name{clause, SpanOf(node)};
}

template <typename Context>
Write TreeBuilder::StartWrite(Write::Kind kind, Context* write) {
  Write built{
      .kind = kind, .with = Build(write->with()), .table = Build(write->target()->tableName())};
  parsed_.tables.push_back(built.table);
  if (auto* alias = write->target()->name()) built.alias = Build(alias);
  if constexpr (requires { write->conflictRule(); }) {
    if (auto* rule = write->conflictRule()) {
      built.on_conflict = absl::AsciiStrToUpper(NameOf(rule->rule_).text);
    }
  }
  if constexpr (requires { write->limit(); }) {
    if (write->expr() != nullptr) built.where = Build(write->expr());
    NoteEngineClause("ORDER BY", write->orderBy(), built);
    NoteEngineClause("LIMIT", write->limit(), built);
  }
  NoteEngineClause("RETURNING", write->returning(), built);
  return built;
}

Write TreeBuilder::Build(Parser::InsertContext* insert) {
  Write write = StartWrite(Write::Kind::kInsert, insert);
  if (insert->replace != nullptr) write.on_conflict = "REPLACE";
  write.columns = Build(insert->nameList());
  if (auto* rows = insert->standaloneQuery()) write.rows = Build(rows);
  NoteEngineClause("ON CONFLICT", insert->upsert(0), write);
  return write;
}

Write TreeBuilder::Build(Parser::UpdateContext* update) {
  Write write = StartWrite(Write::Kind::kUpdate, update);
  if (auto* from = update->from()) write.from = Build(from);
  for (Parser::AssignmentContext* assignment : update->assignment()) {
    const std::vector<Name> columns = assignment->name() != nullptr
                                          ? std::vector{Build(assignment->name())}
                                          : Build(assignment->nameList());
    const ExprPtr value = Build(assignment->expr());
    const std::vector<ExprPtr> values =
        value->kind == Expr::Kind::kRow ? value->args : std::vector{value};
    if (values.size() != columns.size()) {
      NoteEngineClause("assigning several columns from one value", assignment, write);
      continue;
    }
    write.columns.insert(write.columns.end(), columns.begin(), columns.end());
    write.values.insert(write.values.end(), values.begin(), values.end());
  }
  return write;
}

Write TreeBuilder::Build(Parser::RemoveContext* remove) {
  return StartWrite(Write::Kind::kDelete, remove);
}

}  // namespace boundsql::syntax

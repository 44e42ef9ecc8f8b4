#pragma once

#include <functional>
#include <map>
#include <vector>

#include "BoundSqlParser.h"
#include "grammar/operator_stack.h"
#include "grammar/scanner.h"
#include "grammar/syntax.h"

// Private to this folder: the only header that shows ANTLR's types.
namespace boundsql::syntax {

using Parser = generated::BoundSqlParser;

[[noreturn]] void ThrowTooDeep(Span span);

// Turns ANTLR's parse tree into the syntax tree.
class TreeBuilder {
 public:
  explicit TreeBuilder(const std::vector<Token>& tokens) : tokens_(tokens) {}

  Parsed Finish(Parser::StatementContext* statement);

 private:
  const Token& TokenOf(const antlr4::Token* token) const { return tokens_[token->getTokenIndex()]; }
  const Rules& rules() const { return *tokens_.front().rules; }
  Span SpanOf(antlr4::ParserRuleContext* node) const {
    return {TokenOf(node->start).span.begin, TokenOf(node->stop).span.end};
  }

  template <typename Context>
  auto BuildAll(const std::vector<Context*>& nodes) {
    std::vector<decltype(Build(nodes.front()))> built;
    built.reserve(nodes.size());
    for (Context* node : nodes) built.push_back(Build(node));
    return built;
  }

  // build_statement.cc
  // Keeps back what `check` throws, since the engine can still run a query that reads exact data.
  void Defer(const std::function<void()>& check);
  // The first that was kept back within the span. The others there are dropped.
  std::optional<Failure> TakeRefusal(Span span);
  Statement Build(Parser::StatementContext* statement);
  Setting Build(Parser::NamedOptionContext* option) const;
  Name NameOf(const antlr4::Token* token) const;
  Name Build(Parser::NameContext* name) const { return NameOf(name->start); }
  std::vector<Name> Build(Parser::NameListContext* list);
  TableName Build(Parser::TableNameContext* name) const;
  std::optional<Name> Build(Parser::AliasContext* alias) const;
  CreateAs Build(Parser::CreateAsContext* create);
  Write Build(Parser::InsertContext* insert);
  Write Build(Parser::UpdateContext* update);
  Write Build(Parser::RemoveContext* remove);
  template <typename Context>
  Write StartWrite(Write::Kind kind, Context* write);
  void NoteEngineClause(const char* clause, antlr4::ParserRuleContext* node, Write& write) const;

  // build_estimators.cc
  Estimator Build(Parser::EstimatorContext* statement);
  MissingRows Build(Parser::MissingRowsContext* statement);
  QueryPtr BuildRows(Parser::RelationContext* relation);

  // build_query.cc
  QueryPtr Build(Parser::StandaloneQueryContext* query);
  QueryPtr Build(Parser::QueryContext* query);
  std::vector<Arm> WithIntersectionsFirst(const std::vector<Arm>& arms);
  std::vector<CommonTable> Build(Parser::WithContext* with);
  std::vector<OrderTerm> Build(Parser::OrderByContext* order);
  Arm Build(Parser::CoreContext* core);
  Select Build(Parser::SelectContext* select);
  Item Build(Parser::ItemContext* item);
  SourcePtr Build(Parser::FromContext* from);
  SourcePtr Joined(SourcePtr left, SourcePtr right, Parser::JoinContext* step);
  SourcePtr Build(Parser::SourceContext* source);
  Arm Build(Parser::LensContext* lens);
  template <typename Context>
  LensItem BuildLensItem(Context* item);
  std::vector<Arm> Build(Parser::AlgebraContext* algebra);
  SourcePtr Build(Parser::RelationContext* relation);
  SourcePtr Prefixed(const std::vector<Parser::PrefixOperatorContext*>& prefixes,
                     Parser::RelationContext* relation);
  SourcePtr Counted(Source source);

  // build_expression.cc
  std::vector<ExprPtr> Build(Parser::ExprListContext* list);
  ExprPtr Build(Parser::ExprContext* expr);
  ExprPtr Build(Parser::ConjunctionContext* conjunction);
  ExprPtr Build(Parser::PredicateContext* predicate);
  void Append(Parser::TestContext* test, OperatorStack& stack);
  ExprPtr Tested(Parser::TestContext* test, std::vector<ExprPtr> operands);
  ExprPtr Build(Parser::ValueContext* value);
  // With `ends_test` its first word is the last of a test such as IS NULL.
  void Append(Parser::ValueContext* value, OperatorStack& stack, bool ends_test = false);
  void Append(Parser::OperandContext* operand, OperatorStack& stack, bool ends_test);
  ExprPtr Build(Parser::PrimaryContext* primary);
  std::string Spelling(antlr4::ParserRuleContext* type) const;
  ExprPtr Build(Parser::BracketsContext* brackets);
  ExprPtr Build(Parser::RowContext* row);
  ExprPtr Build(Parser::CaseExprContext* node);
  ExprPtr Build(Parser::CallContext* call);
  Window Build(Parser::WindowContext* window);
  FrameEdge Build(Parser::FrameEdgeContext* edge);

  const std::vector<Token>& tokens_;
  Parsed parsed_;
  // By where they begin.
  std::map<std::size_t, Failure> refusals_;
  int sources_ = 0;
};

}  // namespace boundsql::syntax

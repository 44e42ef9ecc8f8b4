#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/limits.h"
#include "grammar/string_literals.h"
#include "grammar/tree_builder.h"

namespace boundsql::syntax {
namespace {

using ExprKind = Expr::Kind;

ExprPtr Make(Expr expr) {
  for (const ExprPtr& arg : expr.args) expr.height = std::max(expr.height, arg->height + 1);
  if (expr.height > kMaxExpressionHeight) {
    throw Failure(Failure::Kind::kLimit,
                  absl::StrCat("the expression is nested deeper than the limit of ",
                               kMaxExpressionHeight, " operators"),
                  Span{expr.span.end - 1, expr.span.end});
  }
  return std::make_shared<const Expr>(std::move(expr));
}

ExprPtr Binary(std::string_view op, const ExprPtr& left, const ExprPtr& right) {
  return Make(
      {ExprKind::kBinary, {left->span.begin, right->span.end}, std::string(op), {left, right}});
}

// Balanced, so that a generated list of thousands of conditions stays shallow.
ExprPtr Connected(std::string_view op, const std::vector<ExprPtr>& terms, std::size_t begin,
                  std::size_t end) {
  if (end - begin == 1) return terms[begin];
  const std::size_t middle = (begin + end + 1) / 2;
  return Binary(op, Connected(op, terms, begin, middle), Connected(op, terms, middle, end));
}

// As Rules::precedence lists it.
std::string_view LevelOfTest(const Token& word) {
  if (word.kind != Token::Kind::kWord) return word.Is("=") || word.Is("==") ? "=" : "<>";
  if (word.Is("BETWEEN") || word.Is("IN")) return word.text;
  return Words("IS ISNULL NOTNULL NULL").Has(word.text) ? "IS" : "LIKE";
}

ExprKind LiteralKind(const Token& token) {
  switch (token.kind) {
    case Token::Kind::kNumber:
      return ExprKind::kNumber;
    case Token::Kind::kString:
      return ExprKind::kString;
    case Token::Kind::kBlob:
      return ExprKind::kBlob;
    case Token::Kind::kTypedLiteral:
      return ExprKind::kTypedLiteral;
    case Token::Kind::kParameter:
      return ExprKind::kParameter;
    default:
      return ExprKind::kNull;
  }
}

}  // namespace

std::vector<ExprPtr> TreeBuilder::Build(Parser::ExprListContext* list) {
  return list == nullptr ? std::vector<ExprPtr>() : BuildAll(list->expr());
}

ExprPtr TreeBuilder::Build(Parser::ExprContext* expr) {
  const std::vector<ExprPtr> terms = BuildAll(expr->conjunction());
  return Connected("OR", terms, 0, terms.size());
}

ExprPtr TreeBuilder::Build(Parser::ConjunctionContext* conjunction) {
  const std::vector<ExprPtr> terms = BuildAll(conjunction->predicate());
  return Connected("AND", terms, 0, terms.size());
}

ExprPtr TreeBuilder::Build(Parser::PredicateContext* predicate) {
  OperatorStack stack;
  Append(predicate->value(), stack);
  for (Parser::TestContext* test : predicate->test()) Append(test, stack);
  ExprPtr built = stack.Finish();
  for (std::size_t i = 0; i < predicate->nots.size(); ++i) {
    built = Make({ExprKind::kUnary, SpanOf(predicate), "NOT", {built}});
  }
  return built;
}

// Only the values at the two ends of a test can be claimed by other operators.
void TreeBuilder::Append(Parser::TestContext* test, OperatorStack& stack) {
  const Token& word = TokenOf(test->kind);
  const int precedence = rules().PrecedenceOf(LevelOfTest(word));
  const std::vector<Parser::ValueContext*> values = test->value();
  if (values.empty()) {
    stack.Postfix(precedence, [&](const ExprPtr& subject) { return Tested(test, {subject}); });
    return;
  }
  const ExprPtr middle = values.size() > 1 ? Build(values.front()) : nullptr;
  stack.Infix(precedence, [this, test, middle](const ExprPtr& subject, const ExprPtr& last) {
    return Tested(test, middle ? std::vector{subject, middle, last} : std::vector{subject, last});
  });
  // In SQLite, IS takes any value. Elsewhere IS NULL is one operator.
  const bool is_postfix = rules().is_typed && word.Is("IS") && test->distinct == nullptr &&
                          Words("NULL TRUE FALSE").Has(TokenOf(values.back()->start).text);
  Append(values.back(), stack, is_postfix);
}

ExprPtr TreeBuilder::Tested(Parser::TestContext* test, std::vector<ExprPtr> operands) {
  const Token& word = TokenOf(test->kind);
  const Span span{operands.front()->span.begin, SpanOf(test).end};
  Expr built{ExprKind::kBinary, span, "", std::move(operands)};
  bool negated = (test->negated != nullptr) != (test->distinct != nullptr) || word.Is("NOTNULL");
  if (word.kind != Token::Kind::kWord) {
    built.text = LevelOfTest(word);
  } else if (word.Is("BETWEEN")) {
    built.kind = ExprKind::kBetween;
  } else if (word.Is("IN")) {
    if (auto* query = test->query()) built.query = Build(query);
    if (auto* table = test->tableName()) {
      built.query = std::make_shared<const Query>(
          SelectAll(Counted({.what = Build(table), .span = SpanOf(table)})));
    }
    const std::vector<ExprPtr> members = Build(test->exprList());
    if (rules().unwraps_subquery_after_in && members.size() == 1 &&
        members.front()->kind == ExprKind::kSubquery)
      built.query = members.front()->query;
    built.kind = built.query ? ExprKind::kInQuery : ExprKind::kInList;
    if (!built.query) built.args.insert(built.args.end(), members.begin(), members.end());
  } else if (word.Is("IS") || built.args.size() == 1) {
    if (built.args.size() == 1) built.args.push_back(Make({ExprKind::kNull, word.span}));
    built.text = negated ? "IS NOT" : "IS";
    built.distinct = test->distinct != nullptr;
    negated = false;
  } else {
    // `x LIKE pattern` is the call like(pattern, x).
    built.kind = ExprKind::kCall;
    built.text = FoldName(word.text);
    std::swap(built.args[0], built.args[1]);
  }
  const ExprPtr tested = Make(std::move(built));
  return negated ? Make({ExprKind::kUnary, tested->span, "NOT", {tested}}) : tested;
}

ExprPtr TreeBuilder::Build(Parser::ValueContext* value) {
  OperatorStack stack;
  Append(value, stack);
  return stack.Finish();
}

void TreeBuilder::Append(Parser::ValueContext* value, OperatorStack& stack, bool ends_test) {
  const std::vector<Parser::OperandContext*> operands = value->operand();
  Append(operands.front(), stack, ends_test);
  for (std::size_t i = 1; i < operands.size(); ++i) {
    const std::string_view op = TokenOf(value->operators[i - 1]).text;
    stack.Infix(rules().PrecedenceOf(op), std::bind_front(Binary, op));
    Append(operands[i], stack, false);
  }
}

void TreeBuilder::Append(Parser::OperandContext* operand, OperatorStack& stack, bool ends_test) {
  for (const antlr4::Token* node : operand->signs) {
    const std::string sign(TokenOf(node).text);
    const std::size_t begin = TokenOf(node).span.begin;
    stack.Prefix(rules().PrecedenceOf(sign + "x"), [sign, begin](const ExprPtr& value) {
      return Make({ExprKind::kUnary, {begin, value->span.end}, sign, {value}});
    });
  }
  stack.Operand(Build(operand->primary()));
  BuildAll(operand->brackets());
  if (ends_test) stack.Reduce();
  const auto append = [&](std::string_view op, ExprKind kind, const std::string& text, Span span) {
    stack.Postfix(rules().PrecedenceOf(op), [&](const ExprPtr& value) {
      return Make({kind, {value->span.begin, span.end}, text, {value}});
    });
  };
  for (Parser::ShortTypeContext* type : operand->shortType())
    append("::", ExprKind::kCast, Spelling(type), SpanOf(type));
  for (const Name& collation : BuildAll(operand->name()))
    append("COLLATE", ExprKind::kCollate, collation.text, collation.span);
}

ExprPtr TreeBuilder::Build(Parser::PrimaryContext* primary) {
  const Span span = SpanOf(primary);
  if (primary->literal != nullptr) {
    const Token& literal = TokenOf(primary->literal);
    const ExprKind kind = LiteralKind(literal);
    std::string text = literal.Unquoted();
    if (kind == ExprKind::kString) Defer([&] { text = TextOf(literal); });
    return Make({kind, span, std::move(text)});
  }
  if (auto* column = primary->columnName()) {
    std::vector<Name> path = BuildAll(column->name());
    path.insert(path.begin(), NameOf(column->start));
    return Make({.kind = ExprKind::kColumn, .span = span, .path = std::move(path)});
  }
  if (auto* brackets = primary->brackets()) return Build(brackets);
  if (auto* call = primary->call()) return Build(call);
  if (auto* node = primary->caseExpr()) return Build(node);
  if (auto* query = primary->query()) {
    return Make({.kind = primary->exists != nullptr ? ExprKind::kExists : ExprKind::kSubquery,
                 .span = span,
                 .query = Build(query)});
  }
  if (auto* row = primary->row()) {
    const ExprPtr built = Build(row);
    return built->args.size() == 1 ? built->args.front() : built;
  }
  return Make({ExprKind::kCast, span, Spelling(primary->typeName()), {Build(primary->cast)}});
}

std::string TreeBuilder::Spelling(antlr4::ParserRuleContext* type) const {
  std::string text;
  if (type == nullptr) return text;
  for (const Token* token = &TokenOf(type->start); token <= &TokenOf(type->stop); ++token)
    text += (text.empty() || !token->CanBeName() ? "" : " ") + std::string(token->text);
  return text;
}

ExprPtr TreeBuilder::Build(Parser::BracketsContext* brackets) {
  const Span span = SpanOf(brackets);
  Defer([&] { ThrowUnsupported("a subscript or a list in [ ]", span); });
  return Make({ExprKind::kRow, span, "", BuildAll(brackets->expr())});
}

ExprPtr TreeBuilder::Build(Parser::RowContext* row) {
  Expr built{ExprKind::kRow, SpanOf(row), "", Build(row->exprList())};
  return Make(std::move(built));
}

ExprPtr TreeBuilder::Build(Parser::CaseExprContext* node) {
  Expr built{ExprKind::kCase, SpanOf(node), "", BuildAll(node->arms)};
  built.args.push_back(node->otherwise != nullptr ? Build(node->otherwise)
                                                  : Make({ExprKind::kNull, built.span}));
  if (node->subject != nullptr) {
    built.subject = Build(node->subject);
    built.height = built.subject->height + 1;
  }
  return Make(std::move(built));
}

ExprPtr TreeBuilder::Build(Parser::CallContext* call) {
  Expr built{ExprKind::kCall, SpanOf(call), FoldName(NameOf(call->start).text),
             Build(call->exprList())};
  parsed_.calls.push_back({built.text, built.span});
  built.distinct = call->distinct != nullptr;
  // In EXTRACT(year FROM day) the first word names no column.
  if (call->from_ != nullptr && built.text == "extract" && built.args[0]->kind == ExprKind::kColumn)
    built.args[0] =
        Make({ExprKind::kString, built.args[0]->span, FoldName(built.args[0]->path.back().text)});
  if (call->from_ != nullptr && built.text != "extract" && built.text != "substring")
    throw Failure(Failure::Kind::kUnsupported,
                  "FROM in a call of " + built.text + "() is not supported", built.span);
  for (Parser::ExprContext* more : {call->from_, call->for_}) {
    if (more != nullptr) built.args.push_back(Build(more));
  }
  if (call->filter != nullptr) built.filter = Build(call->filter);
  if (auto* window = call->window()) built.window = std::make_shared<const Window>(Build(window));
  if (auto* name = call->name()) built.window = std::make_shared<const Window>(Window{Build(name)});
  return Make(std::move(built));
}

Window TreeBuilder::Build(Parser::WindowContext* window) {
  Window built{.partition = Build(window->exprList()), .order = Build(window->orderBy())};
  if (auto* base = window->name()) built.base = Build(base);
  if (auto* frame = window->frame()) {
    std::vector<FrameEdge> edges = BuildAll(frame->frameEdge());
    edges.resize(2);
    built.frame = {absl::AsciiStrToUpper(NameOf(frame->unit).text), edges[0], edges[1],
                   frame->excluded != nullptr};
  }
  return built;
}

FrameEdge TreeBuilder::Build(Parser::FrameEdgeContext* edge) {
  if (edge->side == nullptr) return {};
  return {TokenOf(edge->side).Is("PRECEDING") ? FrameEdge::Side::kPreceding
                                              : FrameEdge::Side::kFollowing,
          edge->expr() != nullptr ? Build(edge->expr()) : nullptr};
}

}  // namespace boundsql::syntax

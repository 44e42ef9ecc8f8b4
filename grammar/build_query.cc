#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/engine_syntax.h"
#include "grammar/limits.h"
#include "grammar/tree_builder.h"

namespace boundsql::syntax {
namespace {

[[noreturn]] void ThrowTooManyRelations(Span span) {
  throw Failure(Failure::Kind::kLimit,
                absl::StrCat("the statement reads more than the limit of ", kMaxRelations,
                             " tables and subqueries"),
                span);
}

Arm::Operator SetOperatorOf(const Token& token) {
  if (token.Is("UNION") || token.text == "\\union") return Arm::Operator::kUnion;
  if (token.Is("EXCEPT") || token.text == "\\diff") return Arm::Operator::kExcept;
  return Arm::Operator::kIntersect;
}

bool IsComma(Parser::JoinContext* step) { return step->comma != nullptr; }

}  // namespace

Query SelectAll(SourcePtr source) {
  const Span span = source->span;
  const Select select{.items = {Item{.span = span}}, .from = std::move(source)};
  return {.arms = {Arm{.body = select, .span = span}}, .span = span};
}

// Sources chain into a tree as deep as they are many, so their number is limited.
SourcePtr TreeBuilder::Counted(Source source) {
  if (++sources_ > 2 * kMaxRelations) ThrowTooManyRelations(source.span);
  if (const auto* table = std::get_if<TableName>(&source.what)) parsed_.tables.push_back(*table);
  return std::make_shared<const Source>(std::move(source));
}

QueryPtr TreeBuilder::Build(Parser::StandaloneQueryContext* query) {
  if (query->start != query->query()->start) parsed_.extensions.push_back(SpanOf(query));
  return Build(query->query());
}

QueryPtr TreeBuilder::Build(Parser::QueryContext* query) {
  Query built{
      .with = Build(query->with()), .order = Build(query->orderBy()), .span = SpanOf(query)};
  if (auto* lens = query->lens()) built.arms = {Build(lens)};
  if (auto* algebra = query->algebra()) built.arms = Build(algebra);
  bool extended = !built.arms.empty();
  if (built.arms.empty()) built.arms = BuildAll(query->core());
  if (built.arms.size() > kMaxRelations) ThrowTooManyRelations(built.arms[kMaxRelations].span);

  const std::vector<Parser::SetOperatorContext*> operators = query->setOperator();
  for (std::size_t i = 0; i < operators.size(); ++i) {
    Arm& arm = built.arms[i + 1];
    arm.op = SetOperatorOf(TokenOf(operators[i]->kind));
    arm.all = operators[i]->all != nullptr;
    const bool has_quantifier = operators[i]->start != operators[i]->stop;
    if (has_quantifier && !(arm.all && arm.op == Arm::Operator::kUnion)) extended = true;
  }
  if (rules().intersects_first && !operators.empty())
    built.arms = WithIntersectionsFirst(built.arms);
  if (extended) parsed_.extensions.push_back(built.span);
  if (auto* limit = query->limit()) {
    built.limit = Build(limit->expr(0));
    if (limit->expr(1) != nullptr) built.offset = Build(limit->expr(1));
    if (limit->comma != nullptr) std::swap(built.limit, built.offset);
  }
  built.refusal = TakeRefusal(built.span);
  return std::make_shared<const Query>(std::move(built));
}

// Arms group from the left, so a run of INTERSECT after another operator becomes a subquery.
std::vector<Arm> TreeBuilder::WithIntersectionsFirst(const std::vector<Arm>& arms) {
  const auto starts_run = [](const Arm& arm) { return arm.op != Arm::Operator::kIntersect; };
  auto run = std::find_if(arms.begin() + 1, arms.end(), starts_run);
  std::vector<Arm> grouped(arms.begin(), run);
  while (run != arms.end()) {
    const auto end = std::find_if(run + 1, arms.end(), starts_run);
    Arm& arm = grouped.emplace_back(*run);
    if (end - run > 1) {
      arm.span.end = end[-1].span.end;
      const auto query = std::make_shared<const Query>(Query{.arms = {run, end}, .span = arm.span});
      arm.body = SelectAll(Counted({.what = query, .span = arm.span})).arms.front().body;
    }
    run = end;
  }
  return grouped;
}

std::vector<CommonTable> TreeBuilder::Build(Parser::WithContext* with) {
  std::vector<CommonTable> tables;
  if (with == nullptr) return tables;
  using Recursion = Rules::Recursion;
  const bool is_recursive = rules().recursion == Recursion::kAll || with->recursive != nullptr;
  const Span owner = SpanOf(dynamic_cast<antlr4::ParserRuleContext*>(with->parent));
  for (Parser::CommonTableContext* table : with->commonTable()) {
    const Span span = SpanOf(table);
    const std::size_t seen_from = !is_recursive                                       ? span.end
                                  : rules().recursion == Recursion::kItselfIfDeclared ? span.begin
                                                                                      : owner.begin;
    tables.push_back({Build(table->name()),
                      Build(table->nameList()),
                      Build(table->query()),
                      span,
                      {seen_from, owner.end}});
  }
  return tables;
}

std::vector<OrderTerm> TreeBuilder::Build(Parser::OrderByContext* order) {
  std::vector<OrderTerm> terms;
  if (order == nullptr) return terms;
  for (Parser::OrderTermContext* term : order->orderTerm()) {
    const bool descending = term->descending != nullptr;
    terms.push_back({Build(term->expr()), descending,
                     term->first != nullptr || (!descending && term->last == nullptr),
                     term->first != nullptr || term->last != nullptr});
  }
  return terms;
}

Arm TreeBuilder::Build(Parser::CoreContext* core) {
  if (auto* select = core->select()) return {.body = Build(select), .span = SpanOf(core)};
  return {.body = Values{BuildAll(core->row())}, .span = SpanOf(core)};
}

Select TreeBuilder::Build(Parser::SelectContext* select) {
  Select built{.distinct = select->distinct != nullptr,
               .items = BuildAll(select->item()),
               .group_by = Build(select->exprList())};
  if (auto* from = select->from()) built.from = Build(from);
  if (select->where != nullptr) built.where = Build(select->where);
  if (select->having != nullptr) built.having = Build(select->having);
  for (Parser::NamedWindowContext* window : select->namedWindow()) {
    built.windows.emplace_back(Build(window->name()), Build(window->window()));
  }
  built.refusal = TakeRefusal(SpanOf(select));
  return built;
}

Item TreeBuilder::Build(Parser::ItemContext* item) {
  if (auto* expr = item->expr()) {
    Parser::AliasContext* alias = item->alias();
    if (alias == nullptr || alias->start == alias->stop)
      Defer([&] { RefuseFalseEndOfItem(tokens_, item->stop->getTokenIndex(), alias != nullptr); });
    return {.expr = Build(expr), .alias = Build(alias), .span = SpanOf(expr)};
  }
  Item star{.span = SpanOf(item)};
  if (auto* table = item->name()) star.table = Build(table);
  return star;
}

// Where JOIN binds tighter than a comma, `t, u JOIN w` is t beside the join of u and w. For an
// inner or a left join with ON that gives the same rows as grouping from the left, which also lets
// ON name t. So only the other joins are grouped apart.
SourcePtr TreeBuilder::Build(Parser::FromContext* from) {
  const auto depends_on_grouping = [&](Parser::JoinContext* step) {
    return step->nameList() != nullptr ||
           std::ranges::any_of(step->joinWord(), [&](Parser::JoinWordContext* word) {
             return Words("RIGHT FULL NATURAL").Has(TokenOf(word->start).text);
           });
  };
  const std::vector<Parser::JoinContext*> steps = from->join();
  SourcePtr joined = Build(from->source());
  for (auto step = steps.begin(); step != steps.end();) {
    Parser::JoinContext* const first = *step++;
    SourcePtr right = Build(first->source());
    if (rules().joins_first && IsComma(first) && first->stop == first->source()->stop) {
      const auto end = std::find_if(step, steps.end(), IsComma);
      for (const bool is_apart = std::any_of(step, end, depends_on_grouping);
           is_apart && step != end; ++step)
        right = Joined(right, Build((*step)->source()), *step);
    }
    joined = Joined(joined, right, first);
  }
  return joined;
}

SourcePtr TreeBuilder::Joined(SourcePtr left, SourcePtr right, Parser::JoinContext* step) {
  const Span span{left->span.begin, std::max(right->span.end, SpanOf(step).end)};
  Join join{.left = std::move(left),
            .right = std::move(right),
            .using_columns = Build(step->nameList()),
            .is_comma = IsComma(step)};
  if (auto* condition = step->expr()) join.condition = Build(condition);
  bool keeps_left = false;
  bool keeps_right = false;
  for (Parser::JoinWordContext* node : step->joinWord()) {
    const Token& word = TokenOf(node->start);
    join.natural = join.natural || word.Is("NATURAL");
    keeps_left = keeps_left || word.Is("LEFT") || word.Is("FULL");
    keeps_right = keeps_right || word.Is("RIGHT") || word.Is("FULL");
  }
  if (keeps_left) join.kind = keeps_right ? Join::Kind::kFull : Join::Kind::kLeft;
  if (keeps_right && !keeps_left) join.kind = Join::Kind::kRight;
  return Counted({.what = std::move(join), .span = span});
}

SourcePtr TreeBuilder::Build(Parser::SourceContext* source) {
  Parser::AliasContext* alias = source->alias();
  if (alias != nullptr || source->arguments != nullptr)
    RefuseTablePrefix(tokens_, source->start->getTokenIndex());
  if (alias != nullptr)
    Defer([&] { RefuseFalseTableAlias(tokens_, alias->start->getTokenIndex()); });
  Source built{.alias = Build(alias), .span = SpanOf(source)};
  if (auto* query = source->query()) {
    built.what = Build(query);
  } else if (auto* from = source->from()) {
    SourcePtr inner = Build(from);
    if (!built.alias) return inner;
    built.what = inner->what;
  } else if (source->arguments != nullptr) {
    built.what = TableFunction{Build(source->tableName()), Build(source->exprList())};
    // Its arguments stay as text in any case.
    if (auto* arguments = source->exprList()) TakeRefusal(SpanOf(arguments));
  } else {
    built.what = Build(source->tableName());
  }
  return Counted(std::move(built));
}

template <typename Context>
LensItem TreeBuilder::BuildLensItem(Context* item) {
  LensItem built{Build(item->name())};
  if (auto* interval = item->interval()) {
    built.low = Build(interval->value(0));
    built.high = Build(interval->value(1));
  }
  if (auto* guess = item->expr()) built.guess = Build(guess);
  if constexpr (requires { item->exprList(); }) built.values = Build(item->exprList());
  return built;
}

Arm TreeBuilder::Build(Parser::LensContext* lens) {
  const auto keyword = [&](const antlr4::Token* word) {
    return absl::AsciiStrToUpper(NameOf(word).text);
  };
  Lens built{keyword(lens->kind), Build(lens->relation())};
  built.name += built.name == "REPAIR" ? " KEY" : built.name == "PICK" ? " TUPLES" : "";
  for (const Name& name : Build(lens->nameList())) built.items.push_back({name});
  for (Parser::ImputedContext* item : lens->imputed()) built.items.push_back(BuildLensItem(item));
  if (lens->option != nullptr)
    built.options.emplace_back(keyword(lens->option), Build(lens->argument));
  for (Parser::VariableContext* item : lens->variable())
    built.variables.push_back(BuildLensItem(item));
  if (lens->check != nullptr) built.check = Build(lens->check);
  return {.body = std::move(built), .span = SpanOf(lens)};
}

// Joins bind tighter than set operators, so each run of joins is one arm of a compound query.
std::vector<Arm> TreeBuilder::Build(Parser::AlgebraContext* algebra) {
  std::vector<Arm> arms;
  Arm::Operator op = Arm::Operator::kUnion;
  SourcePtr joined = Prefixed(algebra->prefixOperator(), algebra->relation());
  const auto close_arm = [&] {
    arms.push_back(SelectAll(joined).arms.front());
    arms.back().op = op;
  };
  for (Parser::InfixStepContext* step : algebra->infixStep()) {
    const Token& infix = TokenOf(step->infixOperator()->kind);
    SourcePtr right = Prefixed(step->prefixOperator(), step->relation());
    if (infix.text == "\\join" || infix.text == "\\cross") {
      Join join{.left = joined, .right = right, .is_algebra = true};
      if (auto* condition = step->infixOperator()->expr()) join.condition = Build(condition);
      join.natural = infix.text == "\\join" && join.condition == nullptr;
      joined = Counted({.what = std::move(join), .span = {joined->span.begin, right->span.end}});
    } else {
      close_arm();
      op = SetOperatorOf(infix);
      joined = right;
    }
  }
  close_arm();
  return arms;
}

SourcePtr TreeBuilder::Build(Parser::RelationContext* relation) {
  if (auto* table = relation->tableName()) {
    return Counted({.what = Build(table), .span = SpanOf(relation)});
  }
  // Parentheses around algebra only group: the names of the tables inside stay in reach.
  Parser::QueryContext* query = relation->query();
  const QueryPtr built = Build(query);
  if (query->algebra() != nullptr && query->children.size() == 1 && built->arms.size() == 1 &&
      !built->refusal) {
    return std::get<Select>(built->arms.front().body).from;
  }
  return Counted({.what = built, .span = SpanOf(relation)});
}

SourcePtr TreeBuilder::Prefixed(const std::vector<Parser::PrefixOperatorContext*>& prefixes,
                                Parser::RelationContext* relation) {
  if (prefixes.size() > kMaxNesting) ThrowTooDeep(SpanOf(prefixes[kMaxNesting]));
  SourcePtr input = Build(relation);
  for (std::size_t i = prefixes.size(); i-- > 0;) {
    Parser::PrefixOperatorContext* prefix = prefixes[i];
    const std::string_view name = TokenOf(prefix->kind).text;
    Algebra step{.kind = Algebra::Kind::kDistinct, .input = input};
    std::optional<Name> alias;
    if (name == "\\select") {
      step.kind = Algebra::Kind::kSelect;
      step.condition = Build(prefix->expr());
    } else if (name == "\\project") {
      step.kind = Algebra::Kind::kProject;
      step.items = BuildAll(prefix->items(0)->item());
    } else if (name == "\\rename") {
      step.kind = Algebra::Kind::kRename;
      step.names = BuildAll(prefix->columns);
      if (prefix->table != nullptr) alias = Build(prefix->table);
    } else if (name == "\\aggr") {
      step.kind = Algebra::Kind::kAggregate;
      if (prefix->keys != nullptr) step.keys = BuildAll(prefix->keys->item());
      step.items = BuildAll(prefix->aggregates->item());
    }
    input = Counted({std::move(step), alias, {SpanOf(prefix).begin, SpanOf(relation).end}});
  }
  return input;
}

}  // namespace boundsql::syntax

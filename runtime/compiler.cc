#include "runtime/compiler.h"

#include <algorithm>

#include "encodings/triple/result.h"
#include "grammar/parse.h"
#include "rewriter/bounds/bound.h"
#include "rewriter/bounds/estimates.h"
#include "rewriter/bounds/explain.h"
#include "rewriter/bounds/explain_doubt.h"
#include "rewriter/bounds/sweep.h"
#include "rewriter/normalize/normalize.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {
namespace {

using syntax::Token;
using Kind = Failure::Kind;

// Statements that read no table's rows, and so need no look at the catalog.
bool IsHousekeeping(const Token& first) {
  return std::ranges::any_of(
      std::array{"BEGIN", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE", "PRAGMA", "VACUUM",
                 "ANALYZE", "REINDEX", "ATTACH", "DETACH"},
      [&](const char* keyword) { return first.Is(keyword); });
}

// Such as CREATE SAMPLE and SHOW MISSING ROWS.
bool IsOwnStatement(const std::vector<Token>& tokens) {
  return tokens.size() > 1 &&
         (tokens[1].Is("MISSING") ||
          FindEstimatorKind(syntax::FoldName(tokens[1].text)) != nullptr) &&
         std::ranges::any_of(std::array{"CREATE", "DROP", "REFRESH", "SHOW", "TEST"},
                             [&](const char* verb) { return tokens[0].Is(verb); });
}

// Whether a CREATE statement makes a view or table from a query.
bool CreatesFromQuery(const std::vector<Token>& tokens) {
  const auto end_of_head = std::ranges::find_if(
      tokens, [](const Token& t) { return t.Is("(") || t.Is("AS") || t.Is("ON"); });
  const std::size_t kind =
      tokens.size() > 2 && (tokens[1].Is("TEMP") || tokens[1].Is("TEMPORARY")) ? 2 : 1;
  return end_of_head != tokens.end() &&
         (tokens[kind].Is("VIEW") || (tokens[kind].Is("TABLE") && end_of_head->Is("AS")));
}

Plan ResultPlan(const BoundQuery& query) {
  return Keep(query.plan, ColumnsOf(Concat(query.outputs, KeyColumnsOf(query.order))));
}

}  // namespace

bool Compiler::EngineAccepts() {
  try {
    engine_.Query(text_.sql, {});
    return true;
  } catch (const Failure&) {
    return false;
  }
}

std::optional<sql::Script> Compiler::Compile() {
  const std::vector<Token>& tokens = text_.tokens;
  const Token& first = tokens.front();
  if (IsHousekeeping(first)) return std::nullopt;
  if (TokenIs(0, "SHOW") && TokenIs(1, "VIEW") && TokenIs(2, "CACHE")) return ShowViewCache();
  if (IsOwnStatement(tokens)) return CompileParsed(syntax::Parse(tokens));
  if (engine_.dialect() != nullptr) return CompileStrictly();
  if (first.Is("DROP") || first.Is("ALTER") || (first.Is("CREATE") && !CreatesFromQuery(tokens)))
    return CompileSchemaChange();
  if (!first.Is("SET") && !first.Is("(") && !catalog_.MayNeedRewriting(tokens)) return std::nullopt;

  std::optional<syntax::Parsed> parsed;
  try {
    parsed = syntax::Parse(tokens);
  } catch (const Failure&) {
    // What looked like our syntax may be SQL that our grammar does not cover.
    if (!catalog_.NamesUncertainData(tokens) && EngineAccepts()) return std::nullopt;
    throw;
  }
  return CompileParsed(*parsed);
}

std::optional<sql::Script> Compiler::CompileParsed(const syntax::Parsed& parsed) {
  if (const auto* setting = std::get_if<syntax::Setting>(&parsed.statement)) {
    Settings changed = settings_;
    changed.Apply(*setting);
    if (changed.view_cache.bytes > 0 && engine_.dialect() != nullptr)
      RefuseOnThisEngine("the view cache", setting->name.span);
    settings_ = changed;
    return sql::Script{};
  }
  if (const auto* write = std::get_if<syntax::Write>(&parsed.statement))
    RefuseIfReadOnly(write->table);
  Binder binder(catalog_, text_, parsed);
  if (const auto* missing = std::get_if<syntax::MissingRows>(&parsed.statement))
    return CompileMissingRows(*missing, binder);
  if (const auto* estimator = std::get_if<syntax::Estimator>(&parsed.statement))
    return CompileEstimator(*estimator, binder);
  if (binder.IsPlain() && !std::holds_alternative<syntax::CreateAs>(parsed.statement))
    return std::nullopt;
  if (parsed.tables.size() > 2) catalog_.GuessKeysAmong(text_.tokens);
  if (const auto* explain = std::get_if<syntax::Explain>(&parsed.statement))
    return CompileExplain(*explain, binder);
  if (const auto* create = std::get_if<syntax::CreateAs>(&parsed.statement))
    return CompileCreate(*create, binder);
  if (const auto* write = std::get_if<syntax::Write>(&parsed.statement))
    return CompileWrite(*write, binder);
  return CompileQuery(binder.Bind(*std::get<syntax::QueryPtr>(parsed.statement)));
}

Estimate Compiler::Estimated(const Plan& plan) const {
  return ApplyEstimators(plan, NewBounder().context());
}

Relation Compiler::Bound(const Plan& plan) const {
  return NewBounder()(
      Normalize(plan->Has(kEstimated) ? Keep(Estimated(plan).plan, plan->columns) : plan));
}

triple::EncodedResult Compiler::PlanQuery(const BoundQuery& query) const {
  const Estimate estimate = Estimated(ResultPlan(query));
  const Plan& plan = estimate.plan;
  // Which columns the result has, and what is refused, does not depend on the rows.
  const Relation always = Bound(plan);
  const Plan for_now = options_.runs_now ? PruneForNow(plan) : nullptr;
  const Relation now = for_now ? Bound(for_now) : always;
  // Other rules apply to exact tables, and they may put bounds on other columns.
  const bool fits = std::ranges::none_of(query.outputs, [&](const Column& output) {
    return always.IsExact(output) && !now.IsExact(output);
  });
  triple::EncodedResult result = triple::EncodeResult(
      fits ? now : always, always, query.outputs, estimate.intervals, query.order, options_.kept,
      engine_.dialect() == nullptr ? std::string::npos : engine_.dialect()->longest_name,
      options_.marks_fractions);
  result.plan = PruneColumns(result.plan);
  return result;
}

sql::Script Compiler::CompileQuery(const BoundQuery& query) const {
  const triple::EncodedResult result = PlanQuery(query);
  sql::Script script = PrintFor(engine_, result.plan, result.outputs, options_.staging);
  script.main.insert(script.main.find(' '), " " + std::string(sql::kResultMark));
  return script;
}

sql::Script Compiler::CompileExplain(const syntax::Explain& explain, Binder& binder) const {
  const BoundQuery query = binder.Bind(*explain.query);
  if (explain.kind == syntax::Explain::Kind::kEnginePlan) {
    sql::Script script = CompileQuery(query);
    script.main.insert(0, engine_.dialect() == nullptr ? "EXPLAIN QUERY PLAN " : "EXPLAIN ");
    return script;
  }
  Bounder bound = NewBounder();
  if (explain.kind == syntax::Explain::Kind::kDoubt) {
    if (query.plan->Has(kEstimated))
      ThrowUnsupported("EXPLAIN DOUBT of an estimate", explain.query->span);
    const Plan rows = ExplainDoubt(query.plan, bound);
    if (!rows)
      ThrowInvalid(
          "EXPLAIN DOUBT needs a query with an aggregate, such as sum(), that is not in a UNION, "
          "join or subquery",
          explain.query->span);
    return Show(rows);
  }
  Exprs cells;
  for (const ExplainedStep& step :
       Explain(Normalize(Sort(Keep(Estimated(ResultPlan(query)).plan, ResultPlan(query)->columns),
                              query.order)),
               bound)) {
    cells.insert(cells.end(), {Text(step.step), Text(step.uncertain_columns),
                               Text(step.uncertain_rows ? "uncertain" : "exact")});
  }
  return List({"step", "uncertain_columns", "row_counts"}, cells);
}

sql::Script Compiler::List(const std::vector<std::string>& names, const Exprs& cells) const {
  Columns columns;
  for (const std::string& name : names) {
    Exprs values = {Null()};
    for (std::size_t i = columns.size(); i < cells.size(); i += names.size())
      values.push_back(cells[i]);
    const bool is_number = ColumnForAny(name, values)->May(kIntegerClass);
    columns.push_back(NewColumn(name, {.type = is_number ? BigintType() : TextType()}));
  }
  return Show(Constants(columns, cells));
}

sql::Script Compiler::Show(const Plan& rows) const {
  std::vector<std::string> names;
  for (const Column& column : rows->columns) names.push_back(column->name);
  std::vector<sql::strict::Output> outputs;
  for (const std::string& name : UniqueNames(names))
    outputs.push_back({name, rows->columns[outputs.size()]->order.type});
  return PrintFor(engine_, PruneColumns(rows), outputs, options_.staging);
}

Compiler::Shape Compiler::Describe() {
  const syntax::Parsed parsed = syntax::Parse(text_.tokens);
  const BoundQuery query =
      Binder(catalog_, text_, parsed).Bind(*std::get<syntax::QueryPtr>(parsed.statement));
  if (!query.plan->Has(kEstimated)) return {query.outputs, Bound(ResultPlan(query))};
  Rows some = Lift(ResultPlan(query));
  some.counts.high = Infinity();
  return {query.outputs, {query.outputs, nullptr, some}};
}

Failure Compiler::Explained(const Failure& failure) {
  const std::string message = failure.what();
  std::optional<Span> span = failure.span();
  std::vector<std::string> suggestions;
  if (message == "incomplete input")
    return {Kind::kSyntax, "syntax error: the statement ends too early",
            Span{text_.Whole().end, text_.Whole().end}};
  try {
    if (failure.kind() == Kind::kUnknownName || failure.kind() == Kind::kSyntax) {
      const syntax::Parsed parsed = syntax::Parse(text_.tokens);
      CompileForErrors(parsed);
    }
  } catch (const Failure& own) {
    if (own.kind() == failure.kind()) suggestions = own.suggestions();
    if (own.kind() == failure.kind() && (!span || own.kind() == Kind::kUnknownName))
      span = own.span();
  }
  const std::string name = message.substr(message.find_last_of(" .") + 1);
  if (message.starts_with("no such table: ")) suggestions = NearNames(name, catalog_.TableNames());
  // The engine gives at most the start of a token.
  for (const Token& token : text_.tokens) {
    const bool is_named =
        failure.kind() == Kind::kUnknownName && token.CanBeName() && token.Unquoted() == name;
    if (span ? span->begin == span->end && span->begin == token.span.begin : is_named)
      span = token.span;
  }
  return {failure.kind(), message, span, suggestions};
}

void Compiler::CompileForErrors(const syntax::Parsed& parsed) {
  Binder binder(catalog_, text_, parsed);
  if (const auto* query = std::get_if<syntax::QueryPtr>(&parsed.statement)) binder.Bind(**query);
  if (const auto* create = std::get_if<syntax::CreateAs>(&parsed.statement))
    binder.Bind(*create->query);
  if (const auto* write = std::get_if<syntax::Write>(&parsed.statement))
    CompileWrite(*write, binder);
}

}  // namespace boundsql::core

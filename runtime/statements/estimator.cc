// CREATE, REFRESH and DROP of samples and their kin.

#include "absl/strings/str_cat.h"
#include "encodings/estimators/parts.h"
#include "encodings/registry.h"
#include "grammar/parse.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/statements/statement.h"

namespace boundsql::core {
namespace {

// Of an estimator's tables and triggers.
constexpr std::size_t kLongestSuffix = 11;

estimators::Input InputOf(const Statement& statement, const syntax::Query& query, Binder& binder) {
  const BoundQuery bound = binder.Bind(query);
  std::vector<std::string> names;
  for (const Column& output : bound.outputs) {
    if (syntax::FoldName(output->name).starts_with(estimators::kOwnPrefix))
      ThrowInvalid("the column " + output->name + " needs another name", query.span);
    names.push_back(output->name);
  }
  Definitions columns;
  for (const std::string& name : UniqueNames(names)) {
    const Column& output = bound.outputs[columns.size()];
    columns.push_back({NewColumn(name, output->order), output});
  }
  const Relation relation = statement.planner.Bound(Project(bound.plan, columns));
  if (relation.uncertain)
    ThrowInvalid(
        "these rows must be exact; select their GUESS, from tables with no rows declared missing",
        query.span);
  if (bound.plan->Has(kVolatile))
    ThrowInvalid(
        "these rows are read twice, so they cannot depend on a function such as random(); store "
        "them first",
        query.span);
  const auto* table =
      std::get_if<syntax::TableName>(&std::get<syntax::Select>(query.arms.front().body).from->what);
  return {table != nullptr ? table->name.text : statement.text.Spelling(query.span),
          relation.exact};
}

void RequireRunning(const Statement& statement, const syntax::Estimator& request) {
  if (!statement.planner.options().runs_now)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("BoundSQL fits a ", syntax::FoldName(request.kind.text),
                               " itself, so there is no SQL for this statement; run it"),
                  request.kind.span);
}

std::string ViewOf(const Statement& statement, const TableName& name,
                   const estimators::Kind& kind) {
  const std::string definition = statement.text.WithValues(statement.text.Whole());
  if (!statement.is_typed()) return sql::CreateConstantView(name, ViewColumnOf(kind), definition);
  return sql::strict::CreateConstantView(*statement.engine().dialect(), name, ViewColumnOf(kind),
                                         definition);
}

estimators::Outline OutlineOf(const Statement& statement, const syntax::Estimator& create,
                              const estimators::Kind& kind, Binder& binder) {
  const syntax::Name& table_name = create.table.name;
  const bool is_typed = statement.is_typed();
  const std::optional<TableInfo> table = statement.schema().Describe(
      {create.table.schema.empty() && !is_typed ? create.name.schema : create.table.schema,
       table_name});
  if (!table && table_name.quote != '\'') binder.ThrowUnknownTable(create.table);
  if (!table || table->view || table->is_virtual)
    ThrowInvalid(absl::StrCat("a ", kind.word, " watches its table by triggers, which a view, a ",
                              "file or a virtual table cannot have; store the rows in a table"),
                 table_name.span);
  if (!is_typed && !create.name.schema.empty() &&
      !syntax::SameName(create.name.schema, table->name.schema))
    ThrowInvalid(absl::StrCat("a ", kind.word, " must be in the database of its table"),
                 create.name.name.span);
  const TableName name = is_typed ? statement.schema().Resolved(create.name)
                                  : TableName{table->name.schema, create.name.name.text};
  return {name, *table, NamedColumns(table->name, table->columns, create.columns),
          NamedColumns(table->name, table->columns, create.by), ViewOf(statement, name, kind)};
}

Action FitEstimator(const Statement& statement, const syntax::Estimator& create,
                    const estimators::Kind& kind, Binder& binder) {
  const auto exists = [&](const TableName& name) {
    const bool is_taken = statement.engine().Describe(name).has_value();
    if (is_taken && !create.is_optional)
      ThrowInvalid("a table or view " + name.name + " already exists", create.name.name.span);
    return is_taken;
  };
  TableName name = statement.schema().Resolved(create.name);
  if (name.schema.empty() && !statement.is_typed()) name.schema = "main";
  if (exists(name)) return sql::Script();
  if (kind.tracking) {
    RequireRunning(statement, create);
    const estimators::Outline outline = OutlineOf(statement, create, kind, binder);
    if (exists(outline.name)) return sql::Script();
    return Task(
        [&kind, outline, given = create.options, around = statement.planner.surroundings()] {
          Options options(given);
          around.engine.Unnoticed([&] { kind.tracking->build(outline, options, around); });
        });
  }
  statement.planner.RequireRows();
  statement.require_repeatable();
  Options options(create.options);
  estimators::Creation creation{name, create.is_on_all, InputOf(statement, *create.source, binder)};
  for (const syntax::QueryPtr& margin : create.margins)
    creation.margins.push_back(InputOf(statement, *margin, binder));
  sql::Script script{.setup = kind.create(creation, options, statement.planner.surroundings())};
  script.setup.push_back(ViewOf(statement, name, kind));
  return script;
}

// An engine without transactions has its tables dropped again after a failure, so none of them may
// be the user's.
Action CreateEstimator(const Statement& statement, const syntax::Estimator& create,
                       const estimators::Kind& kind, Binder& binder) {
  const sql::Dialect* const dialect = statement.engine().dialect();
  const TableName name = statement.schema().Resolved(create.name);
  if (dialect == nullptr || statement.engine().Describe(name))
    return FitEstimator(statement, create, kind, binder);
  statement.planner.RequireRows();
  if (name.name.size() + kLongestSuffix > dialect->longest_name)
    ThrowInvalid("this name leaves no room for those of its tables", create.name.name.span);
  for (const char* part : Concat(kind.parts, {estimators::kChanged})) {
    if (statement.engine().Describe(estimators::PartOf(name, part)))
      ThrowInvalid("a table " + name.name + part + " already exists", create.name.name.span);
  }
  Action fit = FitEstimator(statement, create, kind, binder);
  if (dialect->has_transactions || !statement.planner.options().runs_now) return fit;
  return Task([&engine = statement.engine(), &kind, name, fit] {
    try {
      const auto* const script = std::get_if<sql::Script>(&fit);
      script != nullptr ? engine.RunAll(script->setup) : std::get<Task>(fit)();
    } catch (const Failure&) {
      engine.RunAll(kind.DropParts(engine, name));
      throw;
    }
  });
}

}  // namespace

Action PlanEstimator(const Statement& statement) {
  using Verb = syntax::Estimator::Verb;
  const syntax::Parsed parsed = syntax::Parse(statement.text.tokens);
  const auto& request = std::get<syntax::Estimator>(parsed.statement);
  Binder binder(statement.planner.catalog(), statement.text, parsed);
  const estimators::Kind& kind = *FindDoubtKind(request.kind.text)->estimator;
  if (request.verb == Verb::kCreate) return CreateEstimator(statement, request, kind, binder);
  const syntax::Name& own_name = request.name.name;
  const std::optional<TableInfo> info = statement.schema().Describe(request.name);
  // Another program may have dropped just its view.
  const TableName lost = statement.schema().Resolved(request.name);
  if (!info && request.verb == Verb::kDrop && kind.tracking &&
      statement.engine().Describe(estimators::PartOf(lost, kind.parts.front())) &&
      statement.engine().Describe(estimators::PartOf(lost, estimators::kFit)))
    return sql::Script{.setup = kind.DropParts(statement.engine(), lost)};
  if (!info && request.is_optional) return sql::Script();
  if (!info || KindOfView(*info) != &kind)
    throw Failure(Failure::Kind::kUnknownName,
                  absl::StrCat("no such ", kind.word, ": ", own_name.text), own_name.span);
  if (request.verb == Verb::kDrop)
    return sql::Script{.setup = kind.Drop(statement.engine(), info->name)};
  if (!kind.tracking)
    ThrowInvalid(absl::StrCat("a ", kind.word, " is not refreshed; drop it, and create it again"),
                 request.kind.span);
  RequireRunning(statement, request);
  return Task([&kind, name = info->name, around = statement.planner.surroundings()] {
    around.engine.Unnoticed([&] { kind.tracking->refresh(name, around); });
  });
}

}  // namespace boundsql::core

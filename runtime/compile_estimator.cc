// CREATE, REFRESH and DROP of samples and their kin.

#include "absl/strings/str_cat.h"
#include "encodings/estimators/parts.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/compiler.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {
namespace {

// Of an estimator's tables and triggers.
constexpr std::size_t kLongestSuffix = 11;

}  // namespace

estimators::Input Compiler::InputOf(const syntax::Query& query, Binder& binder) {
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
  const Relation relation = Bound(Project(bound.plan, columns));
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
  return {table != nullptr ? table->name.text : text_.Spelling(query.span), relation.exact};
}

void Compiler::RequireRunning(const syntax::Estimator& statement) const {
  if (!options_.runs_now)
    throw Failure(Failure::Kind::kUnsupported,
                  absl::StrCat("BoundSQL fits a ", syntax::FoldName(statement.kind.text),
                               " itself, so there is no SQL for this statement; run it"),
                  statement.kind.span);
}

estimators::Outline Compiler::OutlineOf(const syntax::Estimator& create,
                                        const estimators::Kind& kind, Binder& binder) {
  const syntax::Name& table_name = create.table.name;
  const bool is_strict = engine_.dialect() != nullptr;
  const std::optional<TableInfo> table = catalog_.Describe(
      {create.table.schema.empty() && !is_strict ? create.name.schema : create.table.schema,
       table_name});
  if (!table && table_name.quote != '\'') binder.ThrowUnknownTable(create.table);
  if (!table || table->view || table->is_virtual)
    ThrowInvalid(absl::StrCat("a ", kind.word, " watches its table by triggers, which a view, a ",
                              "file or a virtual table cannot have; store the rows in a table"),
                 table_name.span);
  if (!is_strict && !create.name.schema.empty() &&
      !syntax::SameName(create.name.schema, table->name.schema))
    ThrowInvalid(absl::StrCat("a ", kind.word, " must be in the database of its table"),
                 create.name.name.span);
  const TableName name = is_strict ? catalog_.Resolved(create.name)
                                   : TableName{table->name.schema, create.name.name.text};
  return {name, *table, NamedColumns(table->name, table->columns, create.columns),
          NamedColumns(table->name, table->columns, create.by), ViewOf(name, kind)};
}

std::string Compiler::ViewOf(const TableName& name, const estimators::Kind& kind) const {
  const std::string statement = text_.WithValues(text_.Whole());
  if (engine_.dialect() == nullptr)
    return sql::CreateConstantView(name, ViewColumnOf(kind), statement);
  return sql::strict::CreateConstantView(*engine_.dialect(), name, ViewColumnOf(kind), statement);
}

// An engine without transactions has its tables dropped again after a failure, so none of them may
// be the user's.
sql::Script Compiler::CreateEstimator(const syntax::Estimator& create, const estimators::Kind& kind,
                                      Binder& binder) {
  const sql::Dialect* const dialect = engine_.dialect();
  const TableName name = catalog_.Resolved(create.name);
  if (dialect == nullptr || engine_.Describe(name)) return FitEstimator(create, kind, binder);
  catalog_.RequireRows();
  if (name.name.size() + kLongestSuffix > dialect->longest_name)
    ThrowInvalid("this name leaves no room for those of its tables", create.name.name.span);
  for (const char* part : Concat(kind.parts, {estimators::kChanged})) {
    if (engine_.Describe(estimators::PartOf(name, part)))
      ThrowInvalid("a table " + name.name + part + " already exists", create.name.name.span);
  }
  if (dialect->has_transactions || !options_.runs_now) return FitEstimator(create, kind, binder);
  try {
    engine_.RunAll(FitEstimator(create, kind, binder).setup);
  } catch (const Failure&) {
    engine_.RunAll(kind.DropParts(engine_, name));
    throw;
  }
  return {};
}

sql::Script Compiler::FitEstimator(const syntax::Estimator& create, const estimators::Kind& kind,
                                   Binder& binder) {
  const auto exists = [&](const TableName& name) {
    const bool is_taken = engine_.Describe(name).has_value();
    if (is_taken && !create.is_optional)
      ThrowInvalid("a table or view " + name.name + " already exists", create.name.name.span);
    return is_taken;
  };
  TableName name = catalog_.Resolved(create.name);
  if (name.schema.empty() && engine_.dialect() == nullptr) name.schema = "main";
  if (exists(name)) return {};
  Options options(create.options);
  if (kind.tracking) {
    RequireRunning(create);
    const estimators::Outline outline = OutlineOf(create, kind, binder);
    if (!exists(outline.name))
      engine_.Unnoticed([&] { kind.tracking->build(outline, options, catalog_.surroundings()); });
    return {};
  }
  catalog_.RequireRows();
  estimators::Creation creation{name, create.is_on_all, InputOf(*create.source, binder)};
  for (const syntax::QueryPtr& margin : create.margins)
    creation.margins.push_back(InputOf(*margin, binder));
  sql::Script script{.setup = kind.create(creation, options, catalog_.surroundings())};
  script.setup.push_back(ViewOf(name, kind));
  return script;
}

sql::Script Compiler::CompileEstimator(const syntax::Estimator& statement, Binder& binder) {
  using Verb = syntax::Estimator::Verb;
  const estimators::Kind& kind = *FindEstimatorKind(syntax::FoldName(statement.kind.text));
  if (statement.verb == Verb::kCreate) return CreateEstimator(statement, kind, binder);
  const syntax::Name& own_name = statement.name.name;
  const std::optional<TableInfo> info = catalog_.Describe(statement.name);
  // Another program may have dropped just its view.
  const TableName lost = catalog_.Resolved(statement.name);
  if (!info && statement.verb == Verb::kDrop && kind.tracking &&
      engine_.Describe(estimators::PartOf(lost, kind.parts.front())) &&
      engine_.Describe(estimators::PartOf(lost, estimators::kFit)))
    return {.setup = kind.DropParts(engine_, lost)};
  if (!info && statement.is_optional) return {};
  if (!info || KindOfView(*info) != &kind)
    throw Failure(Failure::Kind::kUnknownName,
                  absl::StrCat("no such ", kind.word, ": ", own_name.text), own_name.span);
  if (statement.verb == Verb::kDrop) return {.setup = kind.Drop(engine_, info->name)};
  if (!kind.tracking)
    ThrowInvalid(absl::StrCat("a ", kind.word, " is not refreshed; drop it, and create it again"),
                 statement.kind.span);
  RequireRunning(statement);
  engine_.Unnoticed([&] { kind.tracking->refresh(info->name, catalog_.surroundings()); });
  return {};
}

}  // namespace boundsql::core

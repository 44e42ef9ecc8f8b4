// CREATE, REFRESH and DROP of samples and their kin.

#include "absl/strings/str_cat.h"
#include "encodings/estimators/parts.h"
#include "rewriter/sql/statements.h"
#include "runtime/compiler.h"
#include "runtime/estimator_kinds.h"

namespace boundsql::core {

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
  if (relation.uncertain) ThrowInvalid("these rows must be exact; select their GUESS", query.span);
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
  const std::optional<TableInfo> table = engine_.Describe(
      {create.table.schema.empty() ? create.name.schema : create.table.schema, table_name.text});
  if (!table && table_name.quote != '\'') binder.ThrowUnknownTable(create.table);
  if (!table || table->view || table->is_virtual)
    ThrowInvalid(absl::StrCat("a ", kind.word, " watches its table by triggers, which a view, a ",
                              "file or a virtual table cannot have; store the rows in a table"),
                 table_name.span);
  if (!create.name.schema.empty() && !syntax::SameName(create.name.schema, table->name.schema))
    ThrowInvalid(absl::StrCat("a ", kind.word, " must be in the database of its table"),
                 create.name.name.span);
  const TableName name{table->name.schema, create.name.name.text};
  return {name, *table, NamedColumns(table->name, table->columns, create.columns),
          NamedColumns(table->name, table->columns, create.by),
          sql::CreateConstantView(name, ViewColumnOf(kind), text_.Spelling(text_.Whole()))};
}

sql::Script Compiler::CreateEstimator(const syntax::Estimator& create, const estimators::Kind& kind,
                                      Binder& binder) {
  const auto exists = [&](const TableName& name) {
    const bool is_taken = engine_.Describe(name).has_value();
    if (is_taken && !create.is_optional)
      ThrowInvalid("a table or view " + name.name + " already exists", create.name.name.span);
    return is_taken;
  };
  const TableName name{create.name.schema.empty() ? "main" : create.name.schema,
                       create.name.name.text};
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
  script.setup.push_back(
      sql::CreateConstantView(name, ViewColumnOf(kind), text_.WithValues(text_.Whole())));
  return script;
}

sql::Script Compiler::CompileEstimator(const syntax::Estimator& statement, Binder& binder) {
  using Verb = syntax::Estimator::Verb;
  const estimators::Kind& kind = *FindEstimatorKind(syntax::FoldName(statement.kind.text));
  if (statement.verb == Verb::kCreate) return CreateEstimator(statement, kind, binder);
  const syntax::Name& own_name = statement.name.name;
  const std::optional<TableInfo> info = engine_.Describe({statement.name.schema, own_name.text});
  // Another program may have dropped just its view.
  const TableName lost{statement.name.schema, own_name.text};
  if (!info && statement.verb == Verb::kDrop && kind.tracking &&
      engine_.Describe(estimators::PartOf(lost, kind.parts.front())) &&
      engine_.Describe(estimators::PartOf(lost, estimators::kFit)))
    return {.setup = kind.DropParts(lost)};
  if (!info && statement.is_optional) return {};
  if (!info || KindOfView(*info) != &kind)
    throw Failure(Failure::Kind::kUnknownName,
                  absl::StrCat("no such ", kind.word, ": ", own_name.text), own_name.span);
  if (statement.verb == Verb::kDrop) return {.setup = kind.Drop(info->name)};
  if (!kind.tracking)
    ThrowInvalid(absl::StrCat("a ", kind.word, " is not refreshed; drop it, and create it again"),
                 statement.kind.span);
  RequireRunning(statement);
  engine_.Unnoticed([&] { kind.tracking->refresh(info->name, catalog_.surroundings()); });
  return {};
}

}  // namespace boundsql::core

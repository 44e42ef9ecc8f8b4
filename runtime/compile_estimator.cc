// CREATE and DROP of samples and their kin.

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

sql::Script Compiler::DropEstimator(const TableName& name, const estimators::Kind& kind) {
  sql::Script script{.setup = {sql::DropIfExists("VIEW", name)}};
  for (const char* part : kind.parts)
    script.setup.push_back(sql::DropIfExists("TABLE", estimators::PartOf(name, part)));
  return script;
}

sql::Script Compiler::CompileEstimator(const syntax::Estimator& statement, Binder& binder) {
  const estimators::Kind& kind = *FindEstimatorKind(syntax::FoldName(statement.kind.text));
  const syntax::Name& own_name = statement.name.name;
  if (!statement.source) {
    const std::optional<TableInfo> info = engine_.Describe({statement.name.schema, own_name.text});
    if (info && KindOfView(*info) == &kind) return DropEstimator(info->name, kind);
    if (!info && statement.is_optional) return {};
    throw Failure(Failure::Kind::kUnknownName,
                  absl::StrCat("no such ", kind.word, ": ", own_name.text), own_name.span);
  }

  const TableName name{statement.name.schema.empty() ? "main" : statement.name.schema,
                       own_name.text};
  if (engine_.Describe(name)) {
    if (statement.is_optional) return {};
    ThrowInvalid("a table or view " + name.name + " already exists", own_name.span);
  }
  catalog_.RequireRows();
  estimators::Creation creation{name, statement.is_on_all, InputOf(*statement.source, binder)};
  for (const syntax::QueryPtr& margin : statement.margins)
    creation.margins.push_back(InputOf(*margin, binder));
  Options options(statement.options);
  sql::Script script{.setup = kind.create(creation, options, catalog_.surroundings())};
  script.setup.push_back(
      sql::CreateConstantView(name, ViewColumnOf(kind), text_.WithValues(text_.Whole())));
  return script;
}

}  // namespace boundsql::core

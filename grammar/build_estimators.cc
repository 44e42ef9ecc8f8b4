#include "grammar/tree_builder.h"

namespace boundsql::syntax {

QueryPtr TreeBuilder::BuildRows(Parser::RelationContext* relation) {
  Query query = SelectAll(Build(relation));
  query.span = SpanOf(relation);
  return std::make_shared<const Query>(std::move(query));
}

Estimator TreeBuilder::Build(Parser::EstimatorContext* statement) {
  const Token& verb = TokenOf(statement->start);
  Estimator built{.verb = verb.Is("CREATE") ? Estimator::Verb::kCreate
                          : verb.Is("DROP") ? Estimator::Verb::kDrop
                                            : Estimator::Verb::kRefresh,
                  .kind = NameOf(statement->kind),
                  .name = Build(statement->tableName(0)),
                  .is_optional = statement->optional != nullptr,
                  .is_on_all = statement->on != nullptr,
                  .columns = Build(statement->columns),
                  .by = Build(statement->by)};
  if (statement->tracked != nullptr) built.table = Build(statement->tracked);
  for (Parser::RelationContext* relation : statement->relation())
    (built.source ? built.margins.emplace_back() : built.source) = BuildRows(relation);
  if (auto* options = statement->optionList()) built.options = BuildAll(options->namedOption());
  return built;
}

MissingRows TreeBuilder::Build(Parser::MissingRowsContext* statement) {
  const Token& verb = TokenOf(statement->start);
  const auto optional = [&](auto* node) { return node != nullptr ? Build(node) : nullptr; };
  MissingRows built{.kind = verb.Is("DROP")                    ? MissingRows::Kind::kDrop
                            : verb.Is("SHOW")                  ? MissingRows::Kind::kShow
                            : verb.Is("TEST")                  ? MissingRows::Kind::kTest
                            : statement->relation() != nullptr ? MissingRows::Kind::kDerive
                                                               : MissingRows::Kind::kDeclare,
                    .if_exists = statement->ifExists != nullptr,
                    .where = optional(statement->where),
                    .check = optional(statement->check),
                    .measures = Build(statement->measures),
                    .by = Build(statement->by)};
  if (auto* name = statement->name()) built.name = Build(name);
  if (auto* table = statement->tableName()) built.table = Build(table);
  if (auto* counts = statement->interval()) {
    built.fewest = Build(counts->value(0));
    built.most = Build(counts->value(1));
  }
  if (auto* history = statement->relation()) built.history = BuildRows(history);
  if (auto* options = statement->optionList()) built.options = BuildAll(options->namedOption());
  return built;
}

}  // namespace boundsql::syntax

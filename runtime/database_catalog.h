#pragma once

#include <map>

#include "encodings/triple/table.h"
#include "grammar/scanner.h"

namespace boundsql::core {

// One statement's view of a database. It lives no longer, so it cannot go stale.
class DatabaseCatalog : public Catalog {
 public:
  // Each CSV file that the statement names is loaded into a temporary table of that name, and a
  // statement that drops it is added to `cleanup`.
  DatabaseCatalog(Engine& engine, std::vector<std::string>& cleanup)
      : engine_(engine), cleanup_(cleanup) {}

  // From the tokens alone. False means that the engine can run them as they are.
  bool MayNeedRewriting(const std::vector<syntax::Token>& tokens);
  bool NamesUncertainData(const std::vector<syntax::Token>& tokens);

  // Nothing for an unknown name, and for a view that must be bound.
  std::optional<triple::Table> FindTable(const syntax::TableName& name);

  std::variant<std::monostate, BaseTable, View> Find(const syntax::TableName& name) override;
  std::vector<std::string> TableNames() override;
  std::optional<Columns> DescribeQuery(const std::string& select) override;
  std::optional<FunctionKind> FindFunction(const std::string& name,
                                           std::size_t arguments) override {
    return engine_.FindFunction(name, arguments);
  }
  std::vector<std::string> FunctionNames() override { return engine_.FunctionNames(); }
  Plan ApplyLens(const LensCall& call) override;

 private:
  using Relation = std::variant<std::monostate, triple::Table, View>;

  const Relation& Lookup(const syntax::TableName& name);
  Relation Open(const syntax::TableName& name);
  Relation OpenView(TableInfo view);

  Engine& engine_;
  std::vector<std::string>& cleanup_;
  std::optional<std::vector<RelationName>> suspects_;
  std::map<std::pair<std::string, std::string>, Relation> relations_;
};

// A view in BoundSQL's own syntax is kept as an ordinary view with one constant column of this
// name, which holds its definition. The number is the format's version.
inline constexpr std::string_view kViewColumn = "boundsql_view_1";

}  // namespace boundsql::core

#pragma once

#include <set>

#include "runtime/catalog/mentions.h"
#include "runtime/catalog/schema.h"
#include "runtime/engines/inspector.h"

namespace boundsql::core {

// On a typed engine, the names in a statement are followed through the definitions of its views and
// functions, which tells the route to each uncertain table. The engine's plan then shows whether it
// scans one that this has missed.
class DefinitionRoutes : public Routes {
 public:
  explicit DefinitionRoutes(Schema& schema);

  Named Open(TableInfo relation) override;
  bool NamesDoubt(const StatementText& text) override;
  void CheckUnchanged(const StatementText& text) override;
  void CheckRewritten(const StatementText& text) override;
  void CheckScan(const triple::Table& table) override;
  void CheckWrite(const TableName& table, const syntax::Write& write) override;
  void CheckUtility(const StatementText& text) override;

 private:
  using Tokens = std::vector<syntax::Token>;
  // A mention of something uncertain.
  struct Doubt {
    std::string name;
    // Null unless it is a table whose own columns or declarations hold the doubt.
    const triple::Table* table = nullptr;
    TableUse use = TableUse::kRead;
  };

  // typed_routes.cc
  bool IsCleared(const StatementText& text);
  // `schema` is that of a name without one.
  std::vector<Doubt> DoubtsIn(const Tokens& tokens, const std::string& schema = "");
  // The table or the column whose guesses the SQL may read, if any.
  std::optional<std::string> FirstExposed(const Tokens& tokens, const std::vector<Doubt>& doubts);
  std::optional<std::string> RefusalOfRelatives(const triple::Table& table);
  void CheckPlan(const Trace& trace, const std::string& route);
  void CheckPlanAlone(const Trace& trace, const std::string& route,
                      std::set<std::string> accounted);
  Tokens TokensOf(const std::string& sql) const { return ScanFor(sql, &dialect_); }

  // typed_routines.cc. `route` is the view or the routine that the SQL is in, if any.
  void CheckCalls(const Tokens& tokens, const std::string& route);
  void CheckRoutine(const Routine& routine, const std::string& route);
  void CheckTexts(const Tokens& tokens, const std::string& route);
  void CheckAttached(const TableName& name, TableUse use);
  void CheckAttachedIn(const Tokens& tokens);
  void CheckTableFunctions(const StatementText& text);

  // typed_views.cc
  Named OpenView(const triple::Table& view, const ViewDefinition& definition);
  Named OpenViewOfFrame(const triple::Table& view);
  Named OpenRewrittenView(const triple::Table& view, const std::string& text);
  Named BoundView(const triple::Table& view, const ViewDefinition& definition,
                  const std::string& refusal);
  std::optional<Trace> TraceOf(const triple::Table& view);

  Backend& engine_;
  const sql::Dialect& dialect_;
  Inspector& inspector_;
  std::optional<bool> is_cleared_;
  std::optional<Trace> trace_;
  // In lower case: the uncertain tables to which a route is known, and the calls that are checked.
  std::set<std::string> accounted_;
  std::set<std::string> called_;
  std::set<std::tuple<std::string, std::string, TableUse>> attached_;
  // Whether any text or table so far has had a name as those of bounds are.
  bool has_met_bounds_ = false;
  std::vector<std::string> bound_views_;
  std::map<std::pair<std::string, std::string>, std::optional<std::string>> relatives_;
};

}  // namespace boundsql::core

#pragma once

#include <deque>
#include <map>
#include <set>

#include "encodings/estimators/kind.h"
#include "encodings/missing_rows/storage.h"
#include "encodings/monitor.h"
#include "encodings/triple/table.h"
#include "grammar/scanner.h"
#include "runtime/settings.h"

namespace boundsql::core {

// What a session keeps from one statement to the next, beside its settings.
struct Workspace {
  Monitor monitor;
  missing_rows::Library missing_rows;
  int loaded_files = 0;
  // For SHOW VIEW CACHE.
  std::function<Plan()> list_cached_views;
};

// One statement's view of a database. It lives no longer, so it cannot go stale.
class DatabaseCatalog : public Catalog {
 public:
  // Each CSV file that the statement names is loaded into a temporary table of that name, and a
  // statement that drops it is added to `cleanup`.
  DatabaseCatalog(Engine& engine, Workspace& workspace, const Settings& settings,
                  std::vector<std::string>& cleanup)
      : engine_(engine),
        workspace_(workspace),
        monitor_(workspace.monitor),
        library_(workspace.missing_rows),
        files_so_far_(workspace.loaded_files),
        settings_(settings),
        cleanup_(cleanup) {}

  // From the tokens alone. False means that the engine can run them as they are.
  bool MayNeedRewriting(const std::vector<syntax::Token>& tokens);
  bool NamesUncertainData(const std::vector<syntax::Token>& tokens);

  // From now on, a table that declares no key has those of the named columns taken for keys that
  // are unique in its first rows. The order of a long join depends on keys, and so do its bounds'
  // widths.
  void GuessKeysAmong(const std::vector<syntax::Token>& tokens) {
    key_candidates_ = NamesIn(tokens);
  }

  // As the engine reads the name. On a strict engine a file may have one too.
  TableName Resolved(const syntax::TableName& name) const;
  std::optional<TableInfo> Describe(const syntax::TableName& name);
  // Nothing for an unknown name, and for a view that must be bound.
  std::optional<triple::Table> FindTable(const syntax::TableName& name);

  std::vector<std::string> SchemasWithMissingRows();
  std::vector<TableName> TablesWithMissingRows();
  bool LacksRows(const TableName& table);
  // A table that lacks no rows has an empty list.
  std::shared_ptr<missing_rows::Declared> DeclaredOn(const triple::Table& table);
  Surroundings surroundings() {
    return {engine_, *this, monitor_, settings_.solver_timeout, settings_.estimates, runs_now_};
  }
  void NoteOnlyPrinting() { runs_now_ = false; }
  // For an engine that has only a copy of the schema. RequireRows then throws.
  void NoteLackOfRows() { has_rows_ = false; }
  void RequireRows() const;
  // From now on, a table stands for its known rows.
  void IgnoreMissingRows() { ignores_missing_rows_ = true; }
  // For SQL that a strict engine keeps, and that may so outlive a NOT NULL.
  void IgnoreConstraints() { ignores_constraints_ = true; }

  bool has_loaded_files() const { return !loaded_files_.empty(); }
  bool has_read_missing_rows() const { return has_read_missing_rows_; }

  const sql::Dialect* dialect() const override { return engine_.dialect(); }
  std::variant<std::monostate, BaseTable, View> Find(const syntax::TableName& name) override;
  std::vector<std::string> TableNames() override;
  std::optional<Columns> DescribeQuery(const std::string& select) override;
  std::optional<FunctionKind> FindFunction(const std::string& name,
                                           std::size_t arguments) override {
    return engine_.FindFunction(name, arguments);
  }
  std::vector<std::string> FunctionNames() override { return engine_.FunctionNames(); }
  bool MayBeVolatile(const std::string& sql) override;
  bool MayReadClock(const std::string& sql);
  bool NamesViewOutsideMain(const std::string& sql);
  // Those of all the views that they name follow them.
  std::vector<syntax::Token> WithTokensOfViews(std::vector<syntax::Token> tokens);
  Plan ApplyLens(const LensCall& call) override;
  DatabaseCatalog& ForFormulas() override;

 private:
  struct Estimator {
    const estimators::Kind* kind;
    TableName name;
  };
  using Relation = std::variant<std::monostate, triple::Table, View, Estimator>;

  // All views, and the tables that may have bounds.
  const std::vector<RelationName>& Suspects();
  void FindTablesThatLackRows(const std::string& schema);
  // On a strict engine: the tables that have declarations there.
  const std::optional<std::vector<std::string>>& DeclaringIn(const std::string& schema);
  // With its schema, on a strict engine too.
  const TableName& WholeName(const TableName& table);
  Relation& Lookup(const syntax::TableName& name);
  Relation Open(const syntax::TableName& name);
  Relation OpenStrictly(const syntax::TableName& name);
  Relation OpenView(TableInfo view);
  void GuessKeys(triple::Table& table);
  triple::Table WithConstraints(triple::Table table);
  static std::set<std::string> NamesIn(const std::vector<syntax::Token>& tokens);

  Engine& engine_;
  Workspace& workspace_;
  // Texts that tokens point into.
  std::deque<std::string> definitions_;
  Monitor& monitor_;
  missing_rows::Library& library_;
  int& files_so_far_;
  const Settings& settings_;
  std::vector<std::string>& cleanup_;
  std::optional<std::vector<RelationName>> suspects_;
  // Found with the suspects.
  std::vector<std::string> declaring_schemas_;
  std::vector<TableName> lacking_rows_;
  // Nothing for a schema that has no table of declarations.
  std::map<std::string, std::optional<std::vector<std::string>>> declaring_;
  std::map<std::pair<std::string, std::string>, TableName> whole_names_;
  std::map<std::pair<std::string, std::string>, std::vector<Row>> required_columns_;
  bool ignores_missing_rows_ = false;
  bool ignores_constraints_ = false;
  bool has_read_missing_rows_ = false;
  bool has_rows_ = true;
  bool runs_now_ = true;
  std::set<std::string> key_candidates_;
  // On a strict engine, the tables that they were copied to.
  std::set<std::string> loaded_files_;
  std::map<std::pair<std::string, std::string>, Relation> relations_;
  // On a strict engine: an empty SQLite database, once a formula needs one.
  std::unique_ptr<Engine> calculator_;
  std::unique_ptr<DatabaseCatalog> for_formulas_;
};

// Whether BoundSQL keeps the table for itself.
bool IsOwnTable(Engine& engine, const TableName& table);

// A view in BoundSQL's own syntax is kept as an ordinary view with one constant column of this
// name, which holds its definition. The number is the format's version.
inline constexpr std::string_view kViewColumn = "boundsql_view_1";

}  // namespace boundsql::core

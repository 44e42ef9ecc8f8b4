#pragma once

#include <variant>

#include "encodings/estimators/kind.h"
#include "encodings/own_syntax.h"
#include "encodings/triple/table.h"
#include "rewriter/bind/text.h"

namespace boundsql::core {

class Schema;

struct Estimator {
  const estimators::Kind* kind;
  TableName name;
};

// A view that reads uncertain data in a way that BoundSQL cannot bound.
struct OpaqueView {
  std::string refusal;
};

// What a name stands for.
using Named = std::variant<std::monostate, triple::Table, View, Estimator, OpaqueView>;

// The routes by which a statement reaches uncertain data. Tables and views that it names are bound.
// On any other route, such as a trigger or a macro, the engine would read guesses and take them for
// exact. So these checks throw a refusal that names the route, or warn of one that cannot be seen
// into.
class Routes {
 public:
  explicit Routes(Schema& schema) : schema_(schema) {}
  Routes(const Routes&) = delete;
  Routes& operator=(const Routes&) = delete;
  virtual ~Routes() = default;

  // A view that reads nothing uncertain, or that has its bounds already, is read as a table.
  virtual Named Open(TableInfo relation) = 0;
  // Whether the statement names uncertain data, and so has to be parsed.
  virtual bool NamesDoubt(const StatementText& text) = 0;

  // For a statement that goes to the engine as it is.
  virtual void CheckUnchanged(const StatementText& text) = 0;
  // For what a rewritten statement leaves to the engine: its functions and its settings.
  virtual void CheckRewritten(const StatementText& text) = 0;
  // For a table that a rewritten statement reads, or writes to.
  virtual void CheckScan(const triple::Table& table) = 0;
  virtual void CheckWrite(const TableName& table, const syntax::Write& write) = 0;
  // For COPY, TRUNCATE and ALTER on a typed engine, which have no query and can still run code.
  virtual void CheckUtility(const StatementText& /*text*/) {}

 protected:
  // Asks the engine once.
  bool MayHaveDoubt();

  Schema& schema_;

 private:
  std::optional<bool> may_have_doubt_;
};

std::unique_ptr<Routes> SqliteRoutes(Schema& schema);
std::unique_ptr<Routes> TypedRoutes(Schema& schema);

// Whether SQLite can prepare it.
bool IsAccepted(Engine& engine, std::string_view sql);

// A plain write of the same kind, which runs the same triggers, rules and defaults.
std::string ProbeOf(const TableName& table, const syntax::Write& write,
                    const sql::Dialect* dialect);

// `route` is such as "the trigger audit", and `doubt` such as "t.x".
std::string RefusalOfRoute(const std::string& route, const std::string& doubt);
[[noreturn]] void RefuseRoute(const std::string& route, const std::string& doubt);
void WarnOfOpaqueRoute(const std::string& route, Monitor& monitor);

// A view in BoundSQL's own syntax is kept as an ordinary view with one constant column of this
// name, which holds its definition. The number is the format's version.
inline constexpr std::string_view kViewColumn = "boundsql_view_1";

}  // namespace boundsql::core

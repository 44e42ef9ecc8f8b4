#include "runtime/catalog/routes.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/sql/quote.h"
#include "runtime/catalog/schema.h"

namespace boundsql::core {

bool Routes::MayHaveDoubt() {
  if (!may_have_doubt_) may_have_doubt_ = schema_.engine().MayHaveDoubt();
  return *may_have_doubt_;
}

bool IsAccepted(Engine& engine, std::string_view sql) try {
  engine.Query(sql, {});
  return true;
} catch (const Failure& failure) {
  if (failure.is_transient()) throw;
  return false;
}

std::string ProbeOf(const TableName& table, const syntax::Write& write,
                    const sql::Dialect* dialect) {
  const std::string name = dialect == nullptr ? sql::QuoteTable(table) : dialect->QuoteTable(table);
  if (write.kind == syntax::Write::Kind::kInsert) return "INSERT INTO " + name + " DEFAULT VALUES";
  if (write.kind == syntax::Write::Kind::kDelete) return "DELETE FROM " + name;
  const auto assign = [&](std::string* out, const syntax::Name& column) {
    const bool folds = dialect != nullptr && dialect->folds_names && column.quote == 0;
    *out += sql::QuoteName(folds ? syntax::FoldName(column.text) : column.text) + " = NULL";
  };
  return "UPDATE " + name + " SET " + absl::StrJoin(write.columns, ", ", assign);
}

std::string RefusalOfRoute(const std::string& route, const std::string& doubt) {
  return absl::StrCat(route, " reads ", doubt,
                      ", which is uncertain, and would take its guesses for exact");
}

void RefuseRoute(const std::string& route, const std::string& doubt) {
  throw Failure(Failure::Kind::kUnsupported, RefusalOfRoute(route, doubt));
}

void WarnOfOpaqueRoute(const std::string& route, Monitor& monitor) {
  monitor.Warn(absl::StrCat("BoundSQL cannot see into ", route,
                            "; if that reads an uncertain table, it takes the guesses for exact"));
}

}  // namespace boundsql::core

#pragma once

#include "runtime/catalog/schema.h"
#include "runtime/catalog/volatility.h"

namespace boundsql::core {

struct BindOptions {
  // A table that declares no key has those of these columns taken for keys that are unique in its
  // first rows. The order of a long join depends on keys, and so do its bounds' widths.
  std::set<std::string> key_candidates;
  // Whether a table stands for its known rows alone.
  bool ignores_missing_rows = false;
  // For SQL that a typed engine keeps, and that may so outlive a NOT NULL.
  bool ignores_constraints = false;
};

class Planner;

// Gives the binder a plan for each name of the schema.
class BindingCatalog : public Catalog {
 public:
  BindingCatalog(Planner& planner, BindOptions options);

  const sql::Dialect* dialect() const override { return schema_.engine().dialect(); }
  int SqliteMinorVersion() const override;
  std::variant<std::monostate, BaseTable, View> Find(const syntax::TableName& name) override;
  std::vector<std::string> TableNames() override { return schema_.TableNames(); }
  std::optional<Columns> DescribeQuery(const std::string& select) override;
  std::optional<FunctionKind> FindFunction(const std::string& name,
                                           std::size_t arguments) override {
    return schema_.engine().FindFunction(name, arguments);
  }
  std::vector<std::string> FunctionNames() override { return schema_.engine().FunctionNames(); }
  bool MayBeVolatile(const std::string& sql) override { return volatility_.MayBeVolatile(sql); }
  Plan ApplyLens(const LensCall& call) override;
  Catalog& ForFormulas() override;

  bool has_read_missing_rows() const { return has_read_missing_rows_; }

 private:
  BaseTable Read(const triple::Table& stored);
  const std::vector<std::vector<std::string>>& LikelyKeys(const triple::Table& table);

  Planner& planner_;
  Schema& schema_;
  const BindOptions options_;
  Volatility volatility_;
  std::map<const triple::Table*, std::vector<std::vector<std::string>>> likely_keys_;
  bool has_read_missing_rows_ = false;
};

}  // namespace boundsql::core

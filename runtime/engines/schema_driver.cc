#include "runtime/engines/schema_driver.h"

#include "absl/strings/str_cat.h"
#include "encodings/triple/storage.h"
#include "grammar/scanner.h"
#include "rewriter/sql/dialect.h"
#include "runtime/engines/typed_engine.h"
#include "runtime/session/errors.h"

namespace boundsql::core {
namespace {

class NoRows : public Driver::Rows {
 public:
  std::vector<TypedName> columns() const override { return {}; }
  Result<bool> Next(std::vector<Value>& /*row*/) override { return false; }
};

class Schema : public Driver {
 public:
  Schema(std::unique_ptr<Engine> schema, Dialect dialect)
      : schema_(std::move(schema)), dialect_(dialect) {}

  Dialect dialect() const override { return dialect_; }

  Result<std::unique_ptr<Rows>> Run(const std::string& sql) override {
    return Guarded("", [&]() -> std::unique_ptr<Rows> {
      if (syntax::Scan(sql).front().Is("CREATE")) schema_->Run(sql);
      return std::make_unique<NoRows>();
    });
  }

  Result<std::vector<TypedName>> Describe(const std::string& select) override {
    return Guarded("", [&] {
      const std::vector<syntax::Token> tokens = syntax::Scan(select);
      const bool is_table = select.starts_with("SELECT * FROM ") &&
                            (tokens.size() == 4 || (tokens.size() == 6 && tokens[4].Is(".")));
      std::optional<TableInfo> table =
          is_table ? schema_->Describe({"", tokens.back().Unquoted()}) : std::nullopt;
      if (!table) throw Failure(Failure::Kind::kUnknownName, "only tables are known");
      if (table->view || table->Find(triple::kLink) != nullptr)
        throw Failure(
            Failure::Kind::kUnsupported,
            absl::StrCat(RulesOf(dialect_)->name, " cannot read ", table->name.name,
                         " as SQLite has it; take a table of its rows as --csv gives them"));
      std::vector<TypedName> columns;
      for (const ColumnInfo& column : table->columns)
        columns.push_back({column.name, TypeOf(table->name, column)});
      return columns;
    });
  }

  std::optional<Error> Load(const std::string& /*table*/, const std::vector<TypedName>& /*columns*/,
                            const RowSource& /*next*/) override {
    return Error{Error::Kind::kUnsupported,
                 "SQL for another engine cannot read a file; load it into a table"};
  }

  bool InTransaction() override { return false; }

 private:
  std::string TypeOf(const TableName& table, const ColumnInfo& column) const {
    const sql::Dialect& rules = *RulesOf(dialect_);
    if (column.type.empty())
      throw Failure(Failure::Kind::kUnsupported,
                    absl::StrCat(rules.name, " needs a type for ", table.name, ".", column.name));
    return rules.Respelled(column.type);
  }

  std::unique_ptr<Engine> schema_;
  Dialect dialect_;
};

}  // namespace

std::unique_ptr<Driver> SchemaDriver(std::unique_ptr<Engine> schema, Dialect dialect) {
  return std::make_unique<Schema>(std::move(schema), dialect);
}

}  // namespace boundsql::core

#include "tests/oracle/spread_functions.h"
#include "tests/oracle/testbed.h"

namespace boundsql::testing {
namespace {

class OnSqlite : public Testbed {
 public:
  explicit OnSqlite(Answerer answerer) : answerer_(std::move(answerer)) {
    // The truth should not depend on SQLite's optimizer, which has faults of its own.
    sqlite3_test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, plain_.handle(), 0xFFFFFFFF);
    AddSpreadFunctions(plain_.handle());
    plain_.Plain(UncertainDatabase::PlainSchema() + "BEGIN");
    for (const std::string table : {"r", "s", "e"}) {
      clear_.emplace_back(plain_.handle(), "DELETE FROM " + table);
      insert_.emplace_back(plain_.handle(),
                           "INSERT INTO " + table + " VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
    }
  }

  Dialect dialect() const override { return Dialect::kSqlite; }

  Answer Ask(const UncertainDatabase& data, const std::string& setting, const std::string& query,
             Random& random) override {
    Database database;
    // SQLite's default, which some builds raise. Since 3.54 it also limits a statement's tables.
    sqlite3_limit(database.handle(), SQLITE_LIMIT_EXPR_DEPTH, 1000);
    database.Plain("PRAGMA temp_store = MEMORY;" + data.Script());
    database.Ask(data.StoringScript() + setting);
    // While another statement is being read, a query runs in the form in which it would be printed.
    std::optional<Result<ResultSet>> other;
    if (random.Percent(50)) other.emplace(database.connection().Execute("SELECT 1"));
    return answerer_(database, query);
  }

  PlainAnswers RunPlain(const std::string& query, const Worlds& worlds) override {
    PlainAnswers answers;
    try {
      const Prepared prepared(plain_.handle(), query);
      for (const UncertainDatabase::World& world : worlds) {
        for (std::size_t table = 0; table < world.size(); ++table) {
          clear_[table].Run();
          for (const PlainRow& row : world[table]) insert_[table].Run(row);
        }
        answers.emplace_back(prepared.Run());
      }
    } catch (const std::runtime_error& error) {
      answers.emplace_back(Error{Error::Kind::kEngine, error.what()});
    }
    return answers;
  }

 private:
  Answerer answerer_;
  Database plain_;
  std::vector<Prepared> clear_;
  std::vector<Prepared> insert_;
};

}  // namespace

Answer AskBoundSql(Database& database, const std::string& sql) { return database.Ask(sql); }

std::unique_ptr<Testbed> SqliteTestbed(Answerer answerer) {
  return std::make_unique<OnSqlite>(std::move(answerer));
}

}  // namespace boundsql::testing

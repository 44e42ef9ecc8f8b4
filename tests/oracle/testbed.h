#pragma once

#include <functional>

#include "tests/oracle/worlds.h"

namespace boundsql::testing {

// All that the oracle needs of an engine.
class Testbed {
 public:
  using Worlds = std::vector<UncertainDatabase::World>;
  // For each world its rows, or the error that the engine raises there.
  using PlainAnswers = std::vector<Result<PlainRows>>;

  Testbed() = default;
  Testbed(const Testbed&) = delete;
  Testbed& operator=(const Testbed&) = delete;
  virtual ~Testbed() = default;

  virtual Dialect dialect() const = 0;
  // Through BoundSQL, after the statement `setting`. Throws a std::runtime_error if that fails.
  virtual Answer Ask(const UncertainDatabase& data, const std::string& setting,
                     const std::string& query, Random& random) = 0;
  // By the engine alone. It may stop if the first world has an error.
  virtual PlainAnswers RunPlain(const std::string& query, const Worlds& worlds) = 0;
};

// Gives a query's bounded answer. Tests of the oracle itself put a broken one here.
using Answerer = std::function<Answer(Database&, const std::string& sql)>;
Answer AskBoundSql(Database& database, const std::string& sql);
std::unique_ptr<Testbed> SqliteTestbed(Answerer answerer);

// A way to reach PostgreSQL, DuckDB or Spark. An error of the engine is a std::runtime_error.
struct Client {
  Dialect dialect;
  // Empties the database, and runs plain statements.
  std::function<void(const std::string& script)> start_over;
  std::function<PlainRows(const std::string& query)> plain;
  std::function<Answer(const std::string& script)> bounded;
};
std::unique_ptr<Testbed> TypedTestbed(Client client);

}  // namespace boundsql::testing

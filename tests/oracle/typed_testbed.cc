// A statement costs these engines far more than its few rows do. So one query has all the worlds,
// and a database stays until another is asked for.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/oracle/testbed.h"

namespace boundsql::testing {
namespace {

class OnTypedEngine : public Testbed {
 public:
  explicit OnTypedEngine(Client client) : client_(std::move(client)) {}

  Dialect dialect() const override { return client_.dialect; }

  Answer Ask(const UncertainDatabase& data, const std::string& setting, const std::string& query,
             Random& /*random*/) override {
    if (std::string wanted = data.Script() + data.StoringScript(); wanted != stored_) {
      stored_.clear();
      client_.start_over(data.Script());
      client_.bounded(data.StoringScript());
      stored_ = std::move(wanted);
    }
    return client_.bounded(setting + query);
  }

  PlainAnswers RunPlain(const std::string& query, const Worlds& worlds) override {
    try {
      return RunTogether(query, worlds);
    } catch (const std::runtime_error& error) {
      if (worlds.size() == 1) return {Error{Error::Kind::kEngine, error.what()}};
    }
    PlainAnswers answers;
    for (const UncertainDatabase::World& world : worlds) {
      answers.push_back(RunPlain(query, {world}).front());
      if (!answers.front().ok()) break;
    }
    return answers;
  }

 private:
  std::string CommonTable(const std::string& name, const PlainRows& rows) const {
    std::vector<std::string> names;
    for (const TableColumn& column : TableColumns(dialect())) names.push_back(column.name);
    // VALUES needs a row.
    const PlainRows listed = rows.empty() ? PlainRows{PlainRow(names.size())} : rows;
    return absl::StrCat(kInWorld, name, " AS (SELECT * FROM (",
                        ValuesOf(listed, TableTypes(dialect()), dialect()), ") AS listed(",
                        absl::StrJoin(names, ", "), ")", rows.empty() ? " WHERE FALSE)" : ")");
  }

  PlainAnswers RunTogether(const std::string& query, const Worlds& worlds) const {
    std::vector<std::string> arms;
    for (const UncertainDatabase::World& world : worlds) {
      std::vector<std::string> tables;
      for (std::size_t i = 0; i < world.size(); ++i) {
        const std::string name(1, "rse"[i]);
        if (query.find(kInWorld + name) != std::string::npos)
          tables.push_back(CommonTable(name, world[i]));
      }
      arms.push_back(absl::StrCat("(", tables.empty() ? "" : "WITH ", absl::StrJoin(tables, ", "),
                                  " SELECT *, ", arms.size(), " AS world FROM (", query,
                                  ") AS answer)"));
    }
    PlainAnswers answers(worlds.size(), PlainRows());
    for (PlainRow& row : client_.plain(absl::StrJoin(arms, " UNION ALL "))) {
      PlainRows& answer = *answers.at(std::get<std::int64_t>(row.back()));
      row.pop_back();
      answer.push_back(std::move(row));
    }
    return answers;
  }

  Client client_;
  std::string stored_;
};

}  // namespace

std::unique_ptr<Testbed> TypedTestbed(Client client) {
  return std::make_unique<OnTypedEngine>(std::move(client));
}

}  // namespace boundsql::testing

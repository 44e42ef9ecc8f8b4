// Sound bounds can still be useless. These tests compare them with the best possible ones.

#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "tests/oracle/promises.h"
#include "tests/support/random.h"

namespace boundsql::testing {
namespace {

struct Range {
  int low;
  int guess;
  int high;

  std::string Sql() const { return absl::StrCat("BOUNDS(", low, ", ", guess, ", ", high, ")"); }
};

Range Near(Random& random, int guess, int percent, int reach) {
  if (!random.Percent(percent)) return {guess, guess, guess};
  return {guess - random.Between(0, reach), guess, guess + random.Between(0, reach)};
}

// The least and greatest value of each aggregate of each group, over all worlds.
using Extremes = std::map<PlainRow, std::vector<Cell>>;

void Widen(const PlainRow& row, std::size_t keys, Extremes& extremes) {
  std::vector<Cell>& cells = extremes[{row.begin(), row.begin() + static_cast<int>(keys)}];
  cells.resize(row.size() - keys);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Value& value = row[keys + i];
    if (value == Value()) continue;
    if (cells[i].low == Value() || CompareValues(value, cells[i].low) < 0) cells[i].low = value;
    if (cells[i].high == Value() || CompareValues(value, cells[i].high) > 0) cells[i].high = value;
  }
}

// `cells` has the rows of t(g, h, f, v) one after another.
Extremes OverAllWorlds(const std::vector<Range>& cells, const std::string& sql, std::size_t keys) {
  const Database plain;
  std::string rows = "WITH t(g, h, f, v) AS (VALUES (?, ?, ?, ?)";
  for (std::size_t i = 4; i < cells.size(); i += 4) rows += ", (?, ?, ?, ?)";
  const Prepared query(plain.handle(), rows + ") " + sql);
  Extremes extremes;
  PlainRow world(cells.size());
  const std::function<void(std::size_t)> choose = [&](std::size_t next) {
    if (next == cells.size()) {
      for (const PlainRow& row : query.Run(world)) Widen(row, keys, extremes);
      return;
    }
    for (int value = cells[next].low; value <= cells[next].high; ++value) {
      world[next] = value;
      choose(next + 1);
    }
  };
  choose(0);
  return extremes;
}

TEST(Tightness, AggregatesOfEachAnchorHaveTheirOptimalRange) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(seed);
    Database database;
    database.Ask("CREATE TABLE t(g INTEGER, h INTEGER, f INTEGER, v INTEGER)");
    std::vector<Range> cells;
    for (int row = random.Between(2, 5); row > 0; --row) {
      const std::vector<Range> own = {
          Near(random, random.Between(1, 2), 35, 1), Near(random, 1, 15, 1),
          Near(random, random.Between(0, 2), 35, 1), Near(random, random.Between(-4, 9), 40, 1)};
      database.Ask(absl::StrCat("INSERT INTO t VALUES (", own[0].Sql(), ", ", own[1].Sql(), ", ",
                                own[2].Sql(), ", ", own[3].Sql(), ")"));
      cells.insert(cells.end(), own.begin(), own.end());
    }
    const std::size_t keys = seed % 3;
    const std::string list = keys == 2 ? "g, h" : "g";
    const std::string sql =
        absl::StrCat("SELECT ", keys > 0 ? list + ", " : "",
                     "count(*), sum(v), min(v), max(v), avg(v) FROM t WHERE f > 0",
                     keys > 0 ? " GROUP BY " + list : "");
    const Extremes extremes = OverAllWorlds(cells, sql, keys);
    for (const AnswerRow& row : database.Ask(sql)) {
      PlainRow key;
      for (std::size_t i = 0; i < keys && row.cells[i].low == row.cells[i].high; ++i)
        key.push_back(row.cells[i].guess);
      if (key.size() < keys) continue;
      for (std::size_t i = keys; i < row.cells.size(); ++i) {
        const Cell& best = extremes.at(key)[i - keys];
        EXPECT_EQ(CompareValues(row.cells[i].low, best.low), 0)
            << "seed " << seed << ", column " << i << Show(Answer{row});
        EXPECT_EQ(CompareValues(row.cells[i].high, best.high), 0)
            << "seed " << seed << ", column " << i << Show(Answer{row});
      }
    }
  }
}

// Each order picks its customer by itself, so the best bounds add up each order's own extremes.
TEST(Tightness, ASumOverAForeignKeyJoinIsNearItsOptimalRange) {
  constexpr int kCustomers = 1500;
  constexpr int kOrders = 6000;
  Random random(1);
  std::vector<int> credits;
  std::string script =
      "CREATE TABLE c(id INTEGER PRIMARY KEY, credit INTEGER); CREATE TABLE o(c INTEGER, amount "
      "INTEGER); INSERT INTO c VALUES ";
  for (int id = 0; id < kCustomers; ++id) {
    credits.push_back(random.Between(1, 1000));
    absl::StrAppend(&script, id > 0 ? ", (" : "(", id, ", ", credits.back(), ")");
  }
  script += "; INSERT INTO o VALUES ";
  std::int64_t optimal_width = 0;
  for (int order = 0; order < kOrders; ++order) {
    std::vector<int> keys(random.Percent(2) ? random.Between(2, 8) : 1);
    for (int& key : keys) key = random.Between(0, kCustomers - 1);
    const Range key{std::ranges::min(keys), keys.front(), std::ranges::max(keys)};
    const Range amount = Near(random, random.Between(10, 99), 2, 9);
    const auto [least, greatest] =
        std::minmax_element(credits.begin() + key.low, credits.begin() + key.high + 1);
    optimal_width += amount.high * *greatest - amount.low * *least;
    absl::StrAppend(&script, order > 0 ? ", (" : "(", key.Sql(), ", ", amount.Sql(), ")");
  }
  Database database;
  database.Ask(script);
  const std::vector<Cell> cells =
      database.Ask("SELECT sum(amount * credit), count(*) FROM o JOIN c ON o.c = c.id")
          .front()
          .cells;
  const std::int64_t width =
      std::get<std::int64_t>(cells[0].high) - std::get<std::int64_t>(cells[0].low);
  EXPECT_GE(width, optimal_width);
  EXPECT_LE(width, optimal_width * 3 / 2);
  RecordProperty("width_over_optimal",
                 absl::StrCat(static_cast<double>(width) / static_cast<double>(optimal_width)));
  EXPECT_EQ(cells[1].low, Value(kOrders));
  EXPECT_EQ(cells[1].high, Value(kOrders));
}

}  // namespace
}  // namespace boundsql::testing

#pragma once

#include <gtest/gtest.h>

#include <map>
#include <set>

#include "tests/oracle/promises.h"

namespace boundsql::testing {

// What each group has been, over the plain answers of some worlds. A group is its first value.
class Ranges {
 public:
  void Add(const PlainRows& answer) {
    ++answers_;
    for (const PlainRow& row : answer) {
      Group& group = groups_[row.front()];
      ++group.answers;
      group.cells.resize(row.size());
      for (std::size_t i = 1; i < row.size(); ++i) group.cells[i].insert(row[i]);
    }
  }

  // The answer has just these groups, and each range is the least that holds its values.
  void ExpectExactly(const Answer& answer) const {
    ASSERT_EQ(answer.size(), groups_.size());
    for (const AnswerRow& row : answer) {
      const Group& group = groups_.at(row.cells.front().guess);
      EXPECT_EQ(row.count.low, group.answers == answers_ ? 1 : 0);
      for (std::size_t i = 1; i < row.cells.size(); ++i) {
        Values values = group.cells[i];
        const Cell& cell = row.cells[i];
        EXPECT_EQ(cell.null != Cell::Null::kNever, values.erase(Value()) > 0) << i;
        EXPECT_EQ(CompareValues(cell.low, values.empty() ? Value() : *values.begin()), 0) << i;
        EXPECT_EQ(CompareValues(cell.high, values.empty() ? Value() : *values.rbegin()), 0) << i;
      }
    }
  }

 private:
  struct Before {
    bool operator()(const Value& a, const Value& b) const { return CompareValues(a, b) < 0; }
  };
  using Values = std::set<Value, Before>;
  struct Group {
    int answers = 0;
    std::vector<Values> cells;
  };
  std::map<Value, Group> groups_;
  int answers_ = 0;
};

}  // namespace boundsql::testing

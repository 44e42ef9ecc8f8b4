#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "tests/support/database.h"
#include "tests/support/shell.h"

namespace boundsql::testing {
namespace {

using ::testing::HasSubstr;

std::string Insert(int id, const std::string& value) {
  return absl::Substitute(R"({"op":"c","before":null,"after":{"id":$0,"v":$1}})", id, value) + "\n";
}

class Follow : public ::testing::Test {
 protected:
  Follow() {
    database_.Plain("CREATE TABLE t(id INTEGER PRIMARY KEY, v REAL CHECK (v >= 0), note TEXT)");
  }

  Outcome Feed(const std::string& events, const std::string& table = "t") const {
    return Shell("boundsql data.db --follow " + table, folder_.Path(""), events);
  }
  std::string Rows(const std::string& table = "t") const {
    return Shell("sqlite3 data.db 'SELECT * FROM " + table + "' | paste -s", folder_.Path("")).out;
  }

  Scratch folder_;
  Database database_{folder_.Path("data.db")};
};

TEST_F(Follow, AppliesEachKindOfEventOnceOrTwice) {
  const std::string events = Insert(1, "1.5") + Insert(2, "2") + R"(
{"schema":null,"payload":{"op":"r","after":{"id":3,"v":3,"note":"it's; DROP TABLE t"}}}
{"op":"u","before":null,"after":{"id":1,"v":4,"note":"__debezium_unavailable_value"}}
{"op":"d","before":{"id":2,"v":null},"after":null,"source":{"db":"shop"},"ts_ms":1}
null
NULL
{"topic":"t","payload":"{\"op\":\"c\",\"after\":{\"id\":4,\"note\":{\"a\":[1]}}}"})";
  for (int round = 0; round < 2; ++round) {
    const Outcome outcome = Feed(events);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(Rows(), "1|4.0|\t3|3.0|it's; DROP TABLE t\t4||{\"a\":[1]}\n");
  }
  Feed("\xEF\xBB\xBF{\"op\":\"t\"}\r\n" + Insert(1, "1") +
       R"({"op":"u","before":{"id":1},"after":{"id":9,"v":2}})");
  EXPECT_EQ(Rows(), "9|2.0|\n");
}

TEST_F(Follow, ChangesOneOfEqualRowsWhereThereIsNoKey) {
  database_.Plain("CREATE TABLE bag(a, b); INSERT INTO bag VALUES (1, NULL), (1, NULL), (1, NULL)");
  const Outcome outcome = Feed(R"({"op":"d","before":{"a":1,"b":null}}
{"op":"u","before":{"a":1,"b":null},"after":{"a":1,"b":true}}
{"op":"d","before":{"a":2,"b":null}})",
                               "bag");
  EXPECT_THAT(outcome.err, HasSubstr("has no row like"));
  EXPECT_EQ(Rows("bag"), "1|1\t1|\n");
}

TEST_F(Follow, FindsRowsInTheCollationOfTheirKey) {
  database_.Plain(
      "CREATE TABLE keyed(e TEXT COLLATE NOCASE, UNIQUE (e COLLATE BINARY));"
      "CREATE TABLE bag(e TEXT COLLATE NOCASE);"
      "INSERT INTO keyed VALUES ('a'), ('A'); INSERT INTO bag VALUES ('a'), ('A')");
  for (const char* table : {"keyed", "bag"}) {
    Feed(R"({"op":"d","before":{"e":"A"}})", table);
    EXPECT_EQ(Rows(table), "a\n");
  }
}

TEST_F(Follow, TakesOnlyNumbersForADecimal) {
  database_.Plain("CREATE TABLE prices(p DECIMAL(10, 2))");
  EXPECT_THAT(Feed(R"({"op":"c","after":{"p":"20.25"}}
{"op":"c","after":{"p":"-Infinity"}}
{"op":"c","after":{"p":"B9A="}})",
                   "prices")
                  .err,
              HasSubstr("takes numbers"));
  EXPECT_EQ(Rows("prices"), "20.25\t-Inf\n");
}

TEST_F(Follow, ReadsTheTypesThatASchemaNames) {
  database_.Plain("CREATE TABLE typed(day DATE, at TEXT, price REAL, raw BLOB)");
  const Outcome outcome = Feed(
      R"({"schema":{"fields":[{"field":"after","fields":[)"
      R"({"field":"day","type":"int32","name":"io.debezium.time.Date"},)"
      R"({"field":"at","type":"int64","name":"io.debezium.time.MicroTimestamp"},)"
      R"({"field":"price","type":"bytes","name":"org.apache.kafka.connect.data.Decimal",)"
      R"("parameters":{"scale":"2"}},{"field":"raw","type":"bytes"}]}]},)"
      R"("payload":{"op":"c","after":{"day":19782,"at":1500000,"price":"+y4=","raw":"aGk="}}})",
      "typed");
  EXPECT_EQ(outcome.err, "");
  EXPECT_EQ(Rows("typed"), "2024-02-29|1970-01-01 00:00:01.5|-12.34|hi\n");
}

TEST_F(Follow, KeepsAValueForWhichThereIsAPlaceholder) {
  const std::string name = "__debezium_unavailable_value";
  const std::string quoted = '"' + name + '"';
  const auto for_each_byte = [&](const auto& spell) {
    return "[" + absl::StrJoin(name, ",", [&](std::string* out, char c) { *out += spell(c); }) +
           "]";
  };
  Feed(R"({"op":"c","after":{"id":1,"note":"old"}})");
  for (const std::string& placeholder :
       {"[" + quoted + "]", "[\"" + absl::Base64Escape(name) + "\"]",
        std::string(R"(["b68a35a7-17ad-35b3-af2a-ae46edb4545a"])"),
        absl::Substitute("{$0:$0}", quoted), absl::Substitute(R"("{\"$0\":\"$0\"}")", name),
        for_each_byte([](int byte) { return absl::StrCat(byte); }),
        for_each_byte([](int byte) { return absl::StrCat("\"", byte, ".00\""); }),
        for_each_byte([](char byte) {
          return R"({"scale":0,"value":")" + absl::Base64Escape(std::string(1, byte)) + "\"}";
        })}) {
    EXPECT_EQ(Feed(R"({"op":"u","after":{"id":1,"v":2,"note":)" + placeholder + "}}").err, "");
    EXPECT_EQ(Rows(), "1|2.0|old\n") << placeholder;
  }
  Feed(R"({"op":"u","after":{"id":1,"note":[95,95]}})");
  EXPECT_EQ(Rows(), "1|2.0|[95,95]\n");
}

TEST_F(Follow, CarriesSuchAValueAcrossAChangeOfKey) {
  const auto leave = [](int id, int position) {
    return absl::Substitute(R"({"op":"d","before":{"id":$0},"source":{"lsn":$1}})", id, position) +
           "\nnull\n";
  };
  const auto arrive = [](int id, int position) {
    return absl::Substitute(R"({"op":"c","after":{"id":$0,"note":"__debezium_unavailable_value"},)"
                            R"("source":{"lsn":$1}})",
                            id, position) +
           "\n";
  };
  Feed(R"({"op":"c","after":{"id":1,"note":"old"}})");
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(Feed(leave(1, 10) + arrive(2, 10) + leave(2, 11) + arrive(3, 11)).err, "");
    EXPECT_EQ(Rows(), "3||old\n");
  }
  for (const std::string& batch : {leave(3, 12), arrive(4, 12)})
    EXPECT_TRUE(database_.connection().ApplyChanges("t", batch).ok());
  EXPECT_EQ(Rows(), "4||old\n");
  // This delete is of another row.
  EXPECT_THAT(Feed(leave(4, 13) + arrive(5, 14)).err, HasSubstr("only a placeholder for note"));
  EXPECT_EQ(Rows(), "\n");
}

TEST_F(Follow, RoundsTheEndsOfALongDecimalOutwards) {
  database_.Plain("CREATE TABLE ranges(x REAL, x__low REAL, x__high REAL)");
  // Each is -12345678901234567.89.
  const std::string event =
      absl::Substitute(R"({"op":"c","after":{"x":$0,"x__low":$0,"x__high":$0}})",
                       R"({"scale":2,"value":"7t3vC4IWfus="})");
  EXPECT_EQ(Feed(event, "ranges").err, "");
  EXPECT_EQ(
      database_.Plain(
          "SELECT x__low <= -12345678901234568 AND x__high >= -12345678901234567 FROM ranges"),
      PlainRows{{std::int64_t{1}}});
}

TEST_F(Follow, ReadsADecimalThatHasItsOwnScale) {
  EXPECT_EQ(Feed(R"({"op":"c","after":{"id":1,"v":{"scale":2,"value":"MDk="},)"
                 R"("note":{"scale":2,"value":"7t3vC4IWfus="}}})")
                .err,
            "");
  EXPECT_EQ(Rows(), "1|123.45|-12345678901234567.89\n");
  EXPECT_THAT(Feed(Insert(2, "[1]")).err, HasSubstr("takes numbers, and this event has an array"));
  EXPECT_THAT(Feed(Insert(2, R"({"scale":999999999,"value":"MDk="})")).err,
              HasSubstr("past the limit"));
}

TEST_F(Follow, SortsInfiniteTimesAroundAllOthers) {
  database_.Plain("CREATE TABLE times(at TIMESTAMP)");
  const auto stored = [&](const char* type, const char* value) {
    database_.Plain("DELETE FROM times");
    const Outcome outcome =
        Feed(absl::Substitute(
                 R"({"schema":{"fields":[{"field":"after","fields":[{"field":"at",)"
                 R"("name":"io.debezium.time.$0"}]}]},"payload":{"op":"c","after":{"at":$1}}})",
                 type, value),
             "times");
    return outcome.status == 0 ? Rows("times") : outcome.err;
  };
  for (const char* type : {"Timestamp", "MicroTimestamp", "NanoTimestamp"}) {
    EXPECT_EQ(stored(type, "9223372036825200000"), "infinity\n");
    EXPECT_EQ(stored(type, "-9223372036832400000"), "-infinity\n");
  }
  EXPECT_EQ(stored("Date", "-2147472692"), "infinity\n");
  EXPECT_EQ(stored("Date", "-2147472691"), "-infinity\n");
  EXPECT_EQ(stored("ZonedTimestamp", R"("+292278994-08-16T23:00:00Z")"), "infinity\n");
  EXPECT_EQ(stored("Date", "2932896"), "9999-12-31\n");
  EXPECT_THAT(stored("Date", "2932897"), HasSubstr("10000-01-01 has more than four digits"));
}

TEST_F(Follow, StopsAtABadEventAndKeepsThoseBeforeIt) {
  // More than one batch.
  std::string good;
  for (int id = 1; id <= 30'000; ++id) good += Insert(id, "1");
  for (const auto& [bad, cause] : std::vector<std::pair<std::string, std::string>>{
           {R"({"op":"c","after":{"id":0)", "not one whole JSON value"},
           {R"({"op":"c","after":{"id":0,"nose":1}})", "Did you mean note?"},
           {R"({"op":"c","after":{"id":0,"v":-1}})", "CHECK constraint"},
           {R"({"op":"c","after":{"id":0,"v":"+y4="}})", "takes numbers"},
           {R"({"op":"x"})", "\"op\""},
           {R"({"op":"u","after":{"v":1}})", "neither a key"},
           {std::string(100'000, '['), "nested deeper"}}) {
    database_.Plain("DELETE FROM t");
    const Outcome outcome = Feed(absl::StrCat(good, "\n", bad, "\n", Insert(-1, "1")));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("line 30002"));
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(database_.Plain("SELECT count(*), min(id) FROM t"), (PlainRows{{30'000, 1}}));
  }
  EXPECT_THAT(Feed("", "tt").err, HasSubstr("no such table: tt"));
}

// The stream stays open until a query of another process has seen its events.
TEST_F(Follow, KeepsASynopsisCurrentWhileOthersQuery) {
  database_.Ask("CREATE SYNOPSIS s ON t (v) BY (id)");
  std::string events;
  for (int id = 1; id <= 5000; ++id) events += Insert(id, "2");
  folder_.Write("events", events);
  const Outcome outcome = Shell(
      "(cat events; for i in $(seq 600); do boundsql data.db --csv \"SET upkeep = 'manual'; SELECT "
      "LOW(count(v)) FROM s\" | grep ^5000 >&2 && break; sleep 0.1; done) | boundsql data.db "
      "--follow t",
      folder_.Path(""));
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("5000"));
  EXPECT_LT(std::get<std::int64_t>(database_.Plain("SELECT count(*) FROM s__log")[0][0]), 256);
}

}  // namespace
}  // namespace boundsql::testing

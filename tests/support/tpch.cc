#include "tests/support/tpch.h"

#include <algorithm>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace boundsql::testing::tpch {
namespace {

using Names = std::vector<std::string>;

struct Table {
  std::string name;
  // A name, with # for INTEGER and $ for REAL.
  std::string columns;
  std::string key;
  Names indexes;
};

const std::vector<Table>& Tables() {
  static const std::vector<Table> kTables = {
      {"region", "r_regionkey# r_name r_comment", "r_regionkey"},
      {"nation", "n_nationkey# n_name n_regionkey# n_comment", "n_nationkey"},
      {"supplier",
       "s_suppkey# s_name s_address s_nationkey# s_phone s_acctbal$ s_comment",
       "s_suppkey",
       {"s_nationkey"}},
      {"customer",
       "c_custkey# c_name c_address c_nationkey# c_phone c_acctbal$ c_mktsegment c_comment",
       "c_custkey",
       {"c_nationkey"}},
      {"part",
       "p_partkey# p_name p_mfgr p_brand p_type p_size# p_container p_retailprice$ p_comment",
       "p_partkey"},
      {"partsupp",
       "ps_partkey# ps_suppkey# ps_availqty# ps_supplycost$ ps_comment",
       "ps_partkey, ps_suppkey",
       {"ps_suppkey"}},
      {"orders",
       "o_orderkey# o_custkey# o_orderstatus o_totalprice$ o_orderdate o_orderpriority o_clerk "
       "o_shippriority# o_comment",
       "o_orderkey",
       {"o_custkey"}},
      {"lineitem",
       "l_orderkey# l_partkey# l_suppkey# l_linenumber# l_quantity$ l_extendedprice$ l_discount$ "
       "l_tax$ l_returnflag l_linestatus "
       "l_shipdate l_commitdate l_receiptdate l_shipinstruct l_shipmode l_comment",
       "l_orderkey, l_linenumber",
       {"l_partkey, l_suppkey", "l_suppkey"}},
  };
  return kTables;
}

Names Declarations(const Table& table) {
  Names columns = absl::StrSplit(table.columns, ' ');
  for (std::string& column : columns) {
    const char* const type = column.back() == '#'   ? " INTEGER"
                             : column.back() == '$' ? " REAL"
                                                    : " TEXT";
    column = column.substr(0, column.find_first_of("#$")) + type + " NOT NULL";
  }
  return columns;
}

Names NoisyColumns(const Table& table) {
  Names noisy;
  for (const std::string& declaration : Declarations(table)) {
    const std::string column = declaration.substr(0, declaration.find(' '));
    const bool spared = table.name == "region" || table.name == "nation" ||
                        column.ends_with("_comment") || table.key.find(column) != std::string::npos;
    if (!spared) noisy.push_back(column);
  }
  return noisy;
}

std::string Marks(std::size_t count) { return absl::StrJoin(Names(count, "?"), ", "); }

// A table `noise` of the rows that get a range: their keys, and the ends of all their noisy
// columns.
void DrawNoise(Database& database, const Table& table, double percent, Random& random) {
  const Names columns = NoisyColumns(table);
  const Names key = absl::StrSplit(table.key, ", ");
  Names fields;
  for (const std::string& part : key) fields.push_back("key_" + part + " INTEGER");
  for (const std::string& column : columns)
    fields.insert(fields.end(), {"least_" + column, "greatest_" + column});
  database.Plain(absl::StrCat("CREATE TEMP TABLE noise(", absl::StrJoin(fields, ", "), ")"));
  const Prepared insert(database.handle(),
                        "INSERT INTO noise VALUES (" + Marks(fields.size()) + ")");
  const Prepared read(database.handle(),
                      absl::StrCat("SELECT ", table.key, ", ", absl::StrJoin(columns, ", "),
                                   " FROM ", table.name, " WHERE rowid = ?"));
  // Row numbers have gaps where they are the key.
  const PlainRows rows = database.Plain("SELECT rowid FROM " + table.name + " ORDER BY 1");
  for (const PlainRow& row : rows) {
    std::vector<bool> hit(columns.size());
    for (auto&& one : hit) one = static_cast<double>(random.Below(1'000'000)) < percent * 10'000;
    if (std::ranges::count(hit, true) == 0) continue;
    const PlainRow values = read.Run(row).front();
    PlainRow noise(values.begin(), values.begin() + static_cast<int>(key.size()));
    for (std::size_t i = 0; i < columns.size(); ++i) {
      PlainRow drawn = {values[key.size() + i]};
      for (int more = hit[i] ? random.Between(1, 7) : 0; more > 0; --more)
        drawn.push_back(read.Run(random.Of(rows)).front()[key.size() + i]);
      noise.insert(noise.end(), {std::ranges::min(drawn), std::ranges::max(drawn)});
    }
    insert.Run(noise);
  }
}

Value Pick(const Cell& cell, Random& random) {
  const auto* low = std::get_if<std::int64_t>(&cell.low);
  if (low != nullptr && random.Percent(50))
    return *low +
           static_cast<std::int64_t>(random.Below(std::get<std::int64_t>(cell.high) - *low + 1));
  return random.Of({cell.low, cell.guess, cell.high});
}

}  // namespace

std::map<int, std::string> Queries() {
  std::map<int, std::string> queries;
  const std::filesystem::path path = DataPath("tpch_queries.sql");
  if (path.empty()) return queries;
  const Names parts = absl::StrSplit(ReadFile(path), "-- Q");
  for (std::size_t i = 1; i < parts.size(); ++i)
    queries[std::stoi(parts[i])] = parts[i].substr(parts[i].find('\n') + 1);
  return queries;
}

void Write(Database& database, Random& random) {
  const Table& table = random.Of(Tables());
  const std::size_t mark = table.columns.find('$');
  const std::size_t start = table.columns.rfind(' ', mark) + 1;
  const std::string column = table.columns.substr(start, mark - start);
  database.Ask(absl::StrCat("UPDATE ", table.name, " SET ", column, " = ", column,
                            mark == std::string::npos ? " || '.'" : " + 1",
                            " WHERE rowid = (SELECT max(rowid) FROM ", table.name, ") - ",
                            random.Below(5)));
}

void LoadPlain(Database& database, const std::filesystem::path& folder) {
  database.Plain("BEGIN");
  for (const Table& table : Tables()) {
    const Names columns = Declarations(table);
    database.Plain(absl::StrCat("CREATE TABLE ", table.name, "(", absl::StrJoin(columns, ", "),
                                ", PRIMARY KEY (", table.key, "))"));
    const Prepared insert(database.handle(),
                          "INSERT INTO " + table.name + " VALUES (" + Marks(columns.size()) + ")");
    std::ifstream file(folder / (table.name + ".tbl"));
    if (!file) throw std::runtime_error("there is no " + table.name + ".tbl in " + folder.string());
    for (std::string line; std::getline(file, line);) {
      const Names fields = absl::StrSplit(line, '|');
      insert.Run({fields.begin(), fields.begin() + static_cast<int>(columns.size())});
    }
    for (const std::string& index : table.indexes) {
      database.Plain(absl::StrCat("CREATE INDEX by_", index.substr(0, index.find(',')), " ON ",
                                  table.name, "(", index, ")"));
    }
  }
  database.Plain("COMMIT; ANALYZE");
}

void AddNoise(Database& database, double percent, Random& random) {
  database.Plain("BEGIN");
  for (const Table& table : Tables()) {
    Names assignments;
    for (const std::string& c : NoisyColumns(table))
      assignments.push_back(absl::StrCat(c, " = BOUNDS(least_", c, ", ", c, ", greatest_", c, ")"));
    if (assignments.empty()) continue;
    DrawNoise(database, table, percent, random);
    Names same_key = absl::StrSplit(table.key, ", ");
    for (std::string& part : same_key) part = absl::StrCat(part, " = key_", part);
    database.Ask(absl::StrCat("UPDATE ", table.name, " SET ", absl::StrJoin(assignments, ", "),
                              " FROM noise WHERE ", absl::StrJoin(same_key, " AND "),
                              "; DROP TABLE noise"));
  }
  database.Plain("COMMIT; VACUUM; ANALYZE");
}

void SampleWorld(Database& noisy, Database& plain, Random& random) {
  plain.Plain("BEGIN");
  for (const Table& table : Tables()) {
    const Names columns = NoisyColumns(table);
    if (columns.empty()) continue;
    const Names key = absl::StrSplit(table.key, ", ");
    const std::string list = absl::StrJoin(columns, ", ");
    const Prepared update(plain.handle(), absl::StrCat("UPDATE ", table.name, " SET (", list,
                                                       ") = (", Marks(columns.size()), ") WHERE (",
                                                       table.key, ") = (", Marks(key.size()), ")"));
    for (const AnswerRow& row :
         noisy.Ask(absl::StrCat("SELECT ", list, ", ", table.key, " FROM ", table.name))) {
      if (std::ranges::all_of(row.cells, [](const Cell& cell) { return cell.low == cell.high; }))
        continue;
      PlainRow values;
      for (const Cell& cell : row.cells) values.push_back(Pick(cell, random));
      update.Run(values);
    }
  }
  plain.Plain("COMMIT");
}

}  // namespace boundsql::testing::tpch

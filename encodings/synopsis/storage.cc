#include "encodings/synopsis/storage.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"

namespace boundsql::core::synopsis {
namespace {

using estimators::Facts;
using estimators::IntegerColumn;
using estimators::RealColumn;

// The fact under this row number keeps it for as long as the table's rows keep theirs.
constexpr std::int64_t kTelltale = 0;

// Visits each number that a leaf has in the table, with its name.
template <typename Visit>
void ForEachNumber(Leaf& leaf, const Visit& visit) {
  visit("leaf", leaf.number);
  visit("rate", leaf.rate);
  visit("rows", leaf.rows);
  visit("sampled", leaf.sampled);
  visit("first_id", leaf.ids.first);
  visit("last_id", leaf.ids.last);
  visit("first_load", leaf.first_load);
  visit("deleted", leaf.deleted);
  for (std::size_t i = 0; i < leaf.columns.size(); ++i) {
    ColumnState& column = leaf.columns[i];
    visit(NameOf(i, "kinds"), column.kinds);
    for (const auto& [prefix, totals] :
         {std::pair("", &column.all), {"sampled_", &column.sampled}}) {
      visit(NameOf(i, prefix + std::string("values")), totals->values);
      if (!column.is_measure) continue;
      visit(NameOf(i, prefix + std::string("positive")), totals->positive);
      visit(NameOf(i, prefix + std::string("negative")), totals->negative);
      visit(NameOf(i, prefix + std::string("squares")), totals->squares);
    }
    if (column.is_measure) visit(NameOf(i, "error"), column.error);
  }
}

Row RowOf(Leaf leaf) {
  Row row;
  ForEachNumber(leaf, [&](const std::string& /*name*/, auto number) { row.emplace_back(number); });
  for (const ColumnState& column : leaf.columns) {
    for (const Extremes* end : {&column.least, &column.greatest})
      row.insert(row.end(), {end->Bound(), std::int64_t{end->IsReached() ? 1 : 0}});
  }
  return row;
}

Leaf LeafFrom(const Row& row, const Design& design) {
  Leaf leaf(design, IntegerOf(row[0]), RealOf(row[1]));
  auto next = row.begin();
  ForEachNumber(leaf, [&]<typename Number>(const std::string& /*name*/, Number& number) {
    const auto* stored = std::get_if<Number>(&*next++);
    // The engine stores NaN as NULL.
    number = stored != nullptr ? *stored : std::numeric_limits<Number>::quiet_NaN();
  });
  return leaf;
}

// Its totals are those of its sample, scaled.
Leaf AsLeaf(Leaf pilot, const Ids& unread) {
  pilot.ids = unread;
  pilot.rows = pilot.sampled / pilot.rate;
  for (ColumnState& column : pilot.columns) {
    const auto& [values, positive, negative, squares] = column.sampled;
    column.all = {values / pilot.rate, positive / pilot.rate, negative / pilot.rate,
                  squares / pilot.rate};
    column.kinds = kAllKinds;
    column.error = HUGE_VAL;
  }
  return pilot;
}

Part ExtremesOf(const Design& design) {
  return {design.name,
          kExtremes,
          {IntegerColumn("position"), IntegerColumn("leaf"), IntegerColumn("column"),
           IntegerColumn("is_greatest"), NewColumn("value"), RealColumn("rows")}};
}

// In preorder. A node has either a leaf or a cut.
Part TreeOf(const Design& design) {
  return {design.name,
          kTree,
          {IntegerColumn("position"), IntegerColumn("leaf"), IntegerColumn("column"),
           NewColumn("value"), IntegerColumn("is_strict")}};
}

Columns ValuesOf(const Design& design) {
  Columns columns;
  for (const ColumnInfo& column : design.columns)
    columns.push_back(estimators::ColumnLike(column, NameOf(columns.size())));
  return columns;
}

std::vector<Row> InOrder(Engine& engine, const Part& part) {
  return Fetch(engine, Sort(part.Rows(), SortKeysOf({part["position"]})));
}

void AddNodes(const Node& node, std::vector<Row>& rows) {
  if (node.children.empty()) return rows.push_back({{}, node.leaf.number, {}, {}, {}});
  const auto& [column, value, is_strict] = node.cut;
  rows.push_back(
      {{}, {}, static_cast<std::int64_t>(column) + 1, value, std::int64_t{is_strict ? 1 : 0}});
  for (const Node& child : node.children) AddNodes(child, rows);
}

Node NodeFrom(const std::vector<Row>& rows, std::size_t& next, std::map<std::int64_t, Leaf>& leaves,
              const Design& design) {
  const Row& row = rows.at(next++);
  if (!IsNull(row[1])) return {.leaf = std::move(leaves.at(IntegerOf(row[1])))};
  const auto column = static_cast<std::size_t>(IntegerOf(row[2]) - 1);
  if (column >= design.dimensions) throw std::out_of_range("column");
  Node node{.cut = {column, row[3], IntegerOf(row[4]) != 0}};
  for (int side = 0; side < 2; ++side)
    node.children.push_back(NodeFrom(rows, next, leaves, design));
  return node;
}

void StoreLeaves(Engine& engine, const Design& design, Contents& contents) {
  std::vector<Row> leaves;
  std::vector<Row> extremes;
  for (const Leaf* leaf : contents.root.Leaves()) {
    leaves.push_back(RowOf(*leaf));
    std::int64_t position = 0;
    for (const ColumnState& column : leaf->columns) {
      ++position;
      for (const std::int64_t is_greatest : {0, 1}) {
        for (const auto& [value, rows] :
             (is_greatest == 1 ? column.greatest : column.least).entries())
          extremes.push_back({{}, leaf->number, position, is_greatest, value, rows});
      }
    }
  }
  if (contents.pilot) leaves.push_back(RowOf(AsLeaf(*contents.pilot, *contents.unread)));
  LeavesOf(design).Replace(engine, leaves);
  ExtremesOf(design).Replace(engine, extremes);
  std::vector<Row> nodes;
  AddNodes(contents.root, nodes);
  TreeOf(design).Replace(engine, nodes);
}

void StoreSample(Engine& engine, const Design& design, const SampleChanges& changes) {
  const Part sample = SampleOf(design);
  const Command drop = engine.embedded()->Prepare(sql::DeleteByKey(sample.table(), {{"leaf"}}));
  for (const std::int64_t leaf : changes.dropped_leaves) drop({leaf});
  const Command remove =
      engine.embedded()->Prepare(sql::DeleteByKey(sample.table(), {{"leaf", "id"}}));
  std::vector<Row> added;
  for (const auto& [row, count] : changes.rows) {
    if (count < 0) remove({row[0], row[1]});
    if (count > 0) added.push_back(row);
  }
  sample.Append(engine, added);
}

std::int64_t StoreFacts(Engine& engine, const Design& design, Contents& contents) {
  Facts facts;
  design.AddFacts(facts);
  double rows = 0;
  double sampled = 0;
  std::int64_t leaves = 0;
  for (const Leaf* leaf : contents.root.Leaves()) {
    rows += leaf->rows;
    sampled += leaf->sampled;
    if (leaf->rows > 0) ++leaves;
  }
  facts.Add("rows read", std::llround(rows));
  if (contents.pilot)
    facts.Add("rows unread", std::round(contents.pilot->sampled / contents.pilot->rate));
  facts.Add("sampled rows", std::llround(sampled));
  facts.Add("leaves", leaves);
  facts.Add("schema version", engine.embedded()->SchemaVersion(design.name.schema));
  facts.Add("place", design.table.place);
  facts.Add("repartitions in part", contents.partial_repartitions);
  facts.Add("repartitions in whole", contents.whole_repartitions);
  const Part table = Facts::TableOf(design.name);
  table.Replace(engine, facts.rows());
  // A count would start again when a synopsis is dropped and made anew.
  std::random_device random;
  const auto version = std::uniform_int_distribution<std::int64_t>()(random);
  engine.embedded()->Prepare(sql::InsertRow(table.table(), {"rowid", "fact", "value"}))(
      {kTelltale, "version", version});
  return version;
}

}  // namespace

std::string NameOf(std::size_t column, const std::string& field) {
  return absl::StrCat("c", column + 1, field.empty() ? "" : "_", field);
}

Part LeavesOf(const Design& design) {
  Columns columns;
  Leaf model(design, 0, 1);
  ForEachNumber(model, [&]<typename Number>(const std::string& name, Number /*number*/) {
    columns.push_back(std::is_integral_v<Number> ? IntegerColumn(name) : RealColumn(name));
  });
  for (std::size_t i = 0; i < design.columns.size(); ++i) {
    for (const std::string end : {"least", "greatest"}) {
      columns.insert(columns.end(), {estimators::ColumnLike(design.columns[i], NameOf(i, end)),
                                     IntegerColumn(NameOf(i, end + "_reached"))});
    }
  }
  return {design.name, kLeaves, columns};
}

Part SampleOf(const Design& design) {
  return {design.name, kSample, Concat({IntegerColumn("leaf"), NewColumn("id")}, ValuesOf(design))};
}

Part LogOf(const Design& design) {
  const Columns head = {IntegerColumn("serial"), IntegerColumn("sign")};
  return {design.name, kLog, Concat(Concat(head, ValuesOf(design)), {NewColumn("id")})};
}

void CreateTables(Engine& engine, const Design& design) {
  for (const Part& part : {LeavesOf(design), ExtremesOf(design), TreeOf(design), LogOf(design)})
    part.Create(engine, true);
  Facts::TableOf(design.name).Create(engine);
  SampleOf(design).Create(engine);
  SampleOf(design).Index(engine, {"leaf", "id"});
  Columns rivals;
  for (const std::string& name : sql::NumberedNames(sql::WidthOfRivals(design.Log())))
    rivals.push_back(NewColumn(name));
  Part(design.name, kRivals, rivals).Create(engine);
  for (const sql::Trigger& trigger : sql::TriggersOf(design.Log())) engine.Run(trigger.statement);
}

Contents Load(Engine& engine, const Design& design, const Facts& facts) try {
  std::map<std::int64_t, Leaf> leaves;
  ForEachRow(engine, LeavesOf(design).Rows(),
             [&](const Row& row) { leaves.emplace(IntegerOf(row[0]), LeafFrom(row, design)); });
  for (const Row& row : InOrder(engine, ExtremesOf(design))) {
    ColumnState& column = leaves.at(IntegerOf(row[1])).columns.at(IntegerOf(row[2]) - 1);
    (IntegerOf(row[3]) == 1 ? column.greatest : column.least).Restore({row[4], RealOf(row[5])});
  }
  std::size_t next = 0;
  Contents contents{.root = NodeFrom(InOrder(engine, TreeOf(design)), next, leaves, design),
                    .partial_repartitions = facts.Integer("repartitions in part"),
                    .whole_repartitions = facts.Integer("repartitions in whole")};
  if (leaves.contains(kPilot)) {
    contents.pilot = leaves.at(kPilot);
    contents.unread = contents.pilot->ids;
    for (Leaf* leaf : contents.root.Leaves()) leaf->is_filling = true;
  }
  const Column number = IntegerColumn("rowid");
  const Plan telltale =
      Filter(Scan(Facts::TableOf(design.name).table(), {number}), Eq(number, Int(kTelltale)));
  contents.is_renumbered =
      facts.Integer("place") != design.table.place ||
      (!design.Log().hidden_row_number.empty() && Fetch(engine, telltale).empty());
  contents.is_in_doubt =
      facts.Integer("schema version") != engine.embedded()->SchemaVersion(design.name.schema);
  return contents;
} catch (const std::out_of_range&) {
  estimators::ThrowDamaged("synopsis", design.name);
}

std::int64_t Store(Engine& engine, const Design& design, Contents& contents,
                   const SampleChanges& changes) {
  StoreLeaves(engine, design, contents);
  StoreSample(engine, design, changes);
  engine.Run(sql::DeleteWhere(estimators::PartOf(design.name, kRivals), True()));
  return StoreFacts(engine, design, contents);
}

}  // namespace boundsql::core::synopsis

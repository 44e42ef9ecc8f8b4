#include "encodings/synopsis/ledger.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "encodings/synopsis/partition.h"

namespace boundsql::core::synopsis {
namespace {

// A step takes some hundredths of a second, which is how long a writer may have to wait.
constexpr std::int64_t kRowsInStep = 100'000;

// Row numbers are too sparse to be guessed if fewer than this share of them is in use.
constexpr double kLeastDensity = 0.125;

Expr IsAmong(const Column& id, const Ids& ids) {
  return Ge(id, Int(ids.first)) && Le(id, Int(ids.last));
}

std::optional<Ids> Joined(const std::optional<Ids>& a, const Ids& b) {
  return a ? Ids{std::min(a->first, b.first), std::max(a->last, b.last)} : b;
}

}  // namespace

Ledger::Ledger(Design design, Contents contents, const Surroundings& surroundings)
    : design_(std::move(design)),
      contents_(std::move(contents)),
      engine_(surroundings.engine),
      monitor_(surroundings.monitor) {
  for (const Leaf* leaf : contents_.root.Leaves()) last_leaf_ = std::max(last_leaf_, leaf->number);
}

bool Ledger::IsUnread(const Row& row) const {
  return contents_.unread && contents_.unread->Contains(row[design_.columns.size()]);
}

void Ledger::ChangeSample(Leaf& leaf, const Row& row, int sign) {
  const auto id = row.begin() + static_cast<int>(design_.columns.size());
  if (!leaf.sampler.Takes(*id)) return;
  leaf.ChangeSample(row, sign);
  changes_.rows[Concat<Value>({leaf.number, *id}, {row.begin(), id})] += sign;
}

void Ledger::Change(Leaf& leaf, const Row& row, int sign) {
  ChangeSample(leaf, row, sign);
  leaf.Change(row, sign);
}

// The user's own triggers can put a row's delete before its insert, so all inserts go first.
void Ledger::TakeInLog() {
  const Part log = LogOf(design_);
  const Plan entries = Filter(log.Rows(), Gt(log["serial"], Int(last_entry_)));
  const std::int64_t last = IntegerOf(FetchOne(engine_, log.Rows(), Max(log["serial"])));
  if (last <= last_entry_) return;
  const Columns logged = {log.columns().begin() + 2, log.columns().end()};
  const auto total = static_cast<std::uint64_t>(last - last_entry_);
  std::uint64_t done = 0;
  for (const int sign : {1, -1}) {
    ForEachRow(engine_, Keep(Filter(entries, Eq(log["sign"], Int(sign))), logged),
               [&](const Row& row) {
                 if (++done % kRowsInStep == 0)
                   monitor_.Report("Updating " + design_.name.name, done, total);
                 Leaf& leaf = contents_.root.LeafOf(row);
                 if (!leaf.is_filling || !IsUnread(row)) return Change(leaf, row, sign);
                 if (contents_.pilot) ChangeSample(*contents_.pilot, row, sign);
               });
  }
  contents_.is_in_doubt = contents_.is_in_doubt || done < total || design_.MayMissRows();
  last_entry_ = last;
}

bool Ledger::IsInStep() {
  if (contents_.is_renumbered) return false;
  if (!std::exchange(contents_.is_in_doubt, false)) return true;
  Plan rows = design_.Rows();
  if (contents_.unread) rows = Filter(rows, !IsAmong(rows->columns.back(), *contents_.unread));
  double own = 0;
  for (const Leaf* leaf : contents_.root.Leaves()) own += leaf->rows;
  return RealOf(FetchOne(engine_, rows, CountRows())) == own;
}

std::optional<Ids> Ledger::IdsOfTable() const {
  if (!design_.has_row_numbers()) return Ids{};
  const Plan rows = design_.Rows();
  const Value first = FetchOne(engine_, rows, Min(rows->columns.back()));
  if (IsNull(first)) return std::nullopt;
  return Ids{IntegerOf(first), IntegerOf(FetchOne(engine_, rows, Max(rows->columns.back())))};
}

Ledger::Pilot Ledger::DrawPilot(const Ids& ids, double size) const {
  Plan rows = design_.Rows();
  const Column id = rows->columns.back();
  Pilot pilot{.rate = std::min(size / ids.size(), 1.0)};
  const auto sampler = [&] { return Leaf(design_, kPilot, pilot.rate).sampler; };
  if (design_.has_row_numbers() && pilot.rate < 1) {
    Exprs sought = {id};
    for (const std::int64_t one : sampler().TakenAmong(ids)) sought.push_back(Int(one));
    pilot.rows =
        Fetch(engine_, Filter(rows, Expr({.op = Op::kInList, .args = sought, .order = id->order})));
    if (static_cast<double>(pilot.rows.size()) >= kLeastDensity * size) return pilot;
  }
  if (design_.has_row_numbers()) rows = Filter(rows, IsAmong(id, ids));
  pilot = {.rate = std::min(size / RealOf(FetchOne(engine_, rows, CountRows())), 1.0)};
  ForEachRow(engine_, rows, [&, takes = sampler()](const Row& row) {
    if (takes.Takes(row.back())) pilot.rows.push_back(row);
  });
  return pilot;
}

void Ledger::Drop(std::int64_t leaf) {
  changes_.dropped_leaves.push_back(leaf);
  changes_.rows.erase(changes_.rows.lower_bound({leaf}), changes_.rows.lower_bound({leaf + 1}));
}

// The leaves have like variances, so they get like samples.
void Ledger::Repartition(Node& node, std::size_t leaves, const Pilot& pilot,
                         double sampled_in_leaf) {
  for (const Leaf* leaf : node.Leaves()) Drop(leaf->number);
  node = Partition(pilot.rows, leaves, design_);
  for (const Row& row : pilot.rows) node.LeafOf(row).rows += 1 / pilot.rate;
  for (Leaf* leaf : node.Leaves()) {
    const double rate = design_.fraction == 1 ? 1 : std::min(sampled_in_leaf / leaf->rows, 1.0);
    *leaf = Leaf(design_, ++last_leaf_, rate);
    leaf->is_filling = true;
  }
}

void Ledger::StartOver(bool catches_up) {
  const auto leaves = static_cast<double>(design_.partitions);
  contents_.unread = IdsOfTable();
  const Pilot pilot = contents_.unread ? DrawPilot(*contents_.unread, PilotSize(leaves)) : Pilot();
  const double rows = static_cast<double>(pilot.rows.size()) / pilot.rate;
  Repartition(contents_.root, design_.partitions, pilot,
              SampleBudget(rows, leaves, design_) / leaves);
  Drop(kPilot);
  contents_.pilot.reset();
  contents_.is_renumbered = contents_.is_in_doubt = false;
  if (!catches_up) ++contents_.whole_repartitions;
  if (!contents_.unread) return FinishReading();
  if (!catches_up) return;
  contents_.pilot = Leaf(design_, kPilot, pilot.rate);
  for (const Row& row : pilot.rows) ChangeSample(*contents_.pilot, row, 1);
}

bool Ledger::MendDrift() {
  Node& root = contents_.root;
  const std::vector<Node*> drifted = Drifted(root, design_);
  if (drifted.empty()) return false;
  if (drifted.front() == &root) {
    StartOver(false);
    return true;
  }
  double all_rows = 0;
  for (const Leaf* leaf : root.Leaves()) all_rows += leaf->rows;
  const auto partitions = static_cast<double>(design_.partitions);
  for (Node* node : drifted) {
    const std::vector<Leaf*> leaves = node->Leaves();
    std::optional<Ids> ids;
    double rows = 0;
    for (const Leaf* leaf : leaves) {
      if (leaf->rows > 0) ids = Joined(ids, leaf->ids);
      rows += leaf->rows;
    }
    // A lone leaf has no cut to choose.
    Pilot pilot{{Row(design_.columns.size())}, 1 / rows};
    if (leaves.size() > 1) {
      // Rows of other leaves lie among its own.
      const double spread =
          std::min(design_.has_row_numbers() ? ids->size() : all_rows, all_rows) / rows;
      pilot = DrawPilot(*ids, PilotSize(static_cast<double>(leaves.size()) * spread));
      std::erase_if(pilot.rows,
                    [&](const Row& row) { return &root.LeafOf(row) != &node->LeafOf(row); });
    }
    Repartition(*node, leaves.size(), pilot,
                SampleBudget(all_rows, partitions, design_) / partitions);
    contents_.unread = Joined(contents_.unread, *ids);
  }
  ++contents_.partial_repartitions;
  return true;
}

void Ledger::ReadOn(std::int64_t last) {
  Ids& unread = *contents_.unread;
  const Ids step{unread.first, std::min(last, unread.last)};
  Plan rows = design_.Rows();
  const Column id = rows->columns.back();
  if (design_.has_row_numbers())
    rows = Sort(Filter(rows, IsAmong(id, step)), SortKeysOf({id}), kRowsInStep);
  std::int64_t count = 0;
  std::int64_t reached = 0;
  ForEachRow(engine_, rows, [&](const Row& row) {
    ++count;
    reached = IntegerOf(row.back());
    if (Leaf& leaf = contents_.root.LeafOf(row); leaf.is_filling) Change(leaf, row, 1);
    if (contents_.pilot) ChangeSample(*contents_.pilot, row, -1);
  });
  if (count < kRowsInStep) reached = step.last;
  if (reached == unread.last) return FinishReading();
  unread.first = reached + 1;
}

void Ledger::FinishReading() {
  const std::vector<Leaf*> leaves = contents_.root.Leaves();
  const std::vector<double> loads = Loads(contents_.root, design_);
  for (std::size_t i = 0; i < leaves.size(); ++i) {
    if (std::exchange(leaves[i]->is_filling, false)) leaves[i]->first_load = loads[i];
  }
  Drop(kPilot);
  contents_.pilot.reset();
  contents_.unread.reset();
}

std::int64_t Ledger::Store() {
  Require(CanAnswer() && !contents_.is_in_doubt,
          "a synopsis is stored only when it is known to be right");
  const std::int64_t version = synopsis::Store(engine_, design_, contents_, changes_);
  const Part log = LogOf(design_);
  engine_.Run(sql::DeleteWhere(log.table(), Le(log["serial"], Int(last_entry_))));
  changes_ = {};
  last_entry_ = 0;
  return version;
}

}  // namespace boundsql::core::synopsis

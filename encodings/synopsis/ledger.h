#pragma once

#include "encodings/synopsis/storage.h"

namespace boundsql::core::synopsis {

// A synopsis in memory, on its way from one stored state to the next. It is in step with the table
// up to some entry of the log, but for the rows that are unread. Each call needs a transaction, in
// which TakeInLog comes first.
class Ledger {
 public:
  Ledger(Design design, Contents contents, const Surroundings& surroundings);

  const Design& design() const { return design_; }
  const Contents& contents() const { return contents_; }

  void TakeInLog();
  // Whether it has as many rows as the table. Counts them only if it may not.
  bool IsInStep();

  // Forgets all rows, and chooses new leaves. With `catches_up` it can answer at once.
  void StartOver(bool catches_up);
  // Does that for the subtrees that have drifted, and says whether there were any.
  bool MendDrift();
  // Reads some of the unread rows, and none after `last`.
  void ReadOn(std::int64_t last);

  // Only while it can answer. Gives the new version.
  std::int64_t Store();
  bool CanAnswer() const { return !contents_.unread || contents_.pilot; }

 private:
  struct Pilot {
    std::vector<Row> rows;
    double rate = 1;
  };

  bool IsUnread(const Row& row) const;
  void Change(Leaf& leaf, const Row& row, int sign);
  void ChangeSample(Leaf& leaf, const Row& row, int sign);
  void Drop(std::int64_t leaf);
  std::optional<Ids> IdsOfTable() const;
  Pilot DrawPilot(const Ids& ids, double size) const;
  void Repartition(Node& node, std::size_t leaves, const Pilot& pilot, double sampled_in_leaf);
  void FinishReading();

  Design design_;
  Contents contents_;
  Engine& engine_;
  Monitor& monitor_;
  SampleChanges changes_;
  std::int64_t last_leaf_ = kPilot;
  std::int64_t last_entry_ = 0;
};

}  // namespace boundsql::core::synopsis

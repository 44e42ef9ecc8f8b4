#pragma once

#include <map>

#include "runtime/view_cache/view.h"

// What the queries so far suggest of those to come. Queries and views that differ only in their
// constants have one shape, and share their figures.
namespace boundsql::core::view_cache {

// After so many queries, what has not come again is forgotten.
inline constexpr Tick kHorizon = 500;

// Recent values count more.
class Mean {
 public:
  void Add(double value);
  bool empty() const { return count_ == 0; }
  double value_or(double other) const { return empty() ? other : value_; }
  int count() const { return count_; }

 private:
  double value_ = 0;
  int count_ = 0;
};

// Events for each query, of late.
class Rate {
 public:
  void Add(Tick now);
  double At(Tick now) const;

 private:
  double events_ = 0;
  Tick last_ = 0;
};

// A view that the current query could make or uses, as a policy sees it. Times are in units of the
// query's own, without any view.
struct Prospect {
  Signature id;
  Kind kind = Kind::kResult;
  Tables tables;
  // Null if the view exists.
  const Candidate* candidate = nullptr;
  // The chance that it is wanted again before a write spoils it.
  double recurrence = 0;
  // What a use saves, and what it costs beyond that to make it.
  double gain = 0;
  double outlay = 0;
  // Nothing until one of its shape has been made.
  std::optional<double> bytes;
  int sightings = 0;
};

class History {
 public:
  Tick now() const { return now_; }
  void BeginQuery();

  // For BlockOf.
  bool Varies(std::uint64_t place, const Digest& condition);

  // The seconds that queries of this shape take without any view.
  Mean& TimeOf(std::uint64_t shape) { return queries_[shape].Seen(now_).seconds; }

  // Notes that the query wants this view.
  Prospect Sight(const Signature& id, Kind kind);
  void AddGain(const Signature& id, double gain) { shapes_[id.shape].gain.Add(gain); }
  void AddOutlay(const Signature& id, double outlay) { shapes_[id.shape].outlay.Add(outlay); }
  void AddSize(const Signature& id, double bytes) { shapes_[id.shape].bytes = bytes; }
  const Mean& GainOf(const View& view) { return shapes_[view.id.shape].gain; }
  // No view of its shape is made for a while.
  void Bar(const Signature& id) { shapes_[id.shape].barred_until = now_ + 2 * kHorizon; }
  bool IsBarred(const Signature& id) const;

  void AddCommit() { commits_.Add(now_); }
  double commits_per_query() const { return commits_.At(now_); }
  // Whether a commit has spoilt a view.
  void AddFate(bool is_spoilt);

 private:
  struct QueryShape {
    Mean seconds;
    Tick last = 0;
    QueryShape& Seen(Tick now) { return last = now, *this; }
  };
  struct ViewShape {
    Mean gain;
    Mean outlay;
    Rate rate;
    Tick last = 0;
    Tick barred_until = 0;
    std::optional<double> bytes;
    // Its sightings, the distinct views among them, and the sum of the second as each came.
    double sightings = 0;
    double distinct = 0;
    double chances_to_repeat = 0;
  };
  struct Trail {
    int sightings = 0;
    Tick last = 0;
  };
  struct Condition {
    Digest first;
    bool varies = false;
    Tick last = 0;
  };

  Tick now_ = 0;
  std::map<std::uint64_t, QueryShape> queries_;
  std::map<std::uint64_t, ViewShape> shapes_;
  std::map<Digest, Trail> trails_;
  std::map<std::uint64_t, Condition> conditions_;
  Rate commits_;
  double spoilt_share_ = 1;
};

}  // namespace boundsql::core::view_cache

#pragma once

#include <array>
#include <deque>

#include "runtime/view_cache/block.h"
#include "runtime/view_cache/query.h"

// Finds the views that a plain plan could leave behind, and rewrites it onto those that exist.
//
// The plan is the one that would be printed, so the rules have already turned bounds into columns.
// A view of uncertain data therefore holds its bounds, and can make none of them looser.
namespace boundsql::core::view_cache {

// From the kind that leaves the least work to the one that leaves the most.
enum class Kind : std::uint8_t { kResult, kAggregate, kRollUp, kJoin, kFilter };
inline constexpr std::array kKindNames = {"result", "aggregate", "roll-up", "join", "filter"};

struct Candidate {
  Kind kind;
  // The rows to store.
  Plan plan;
  Signed signature;
  // What stands in the query's plan, given those rows.
  std::function<Plan(const Plan& stored)> in_place;
};

// Whether the rows must come in the order that the engine would give them. So it is for
// group_concat(), and for a sum that is written once and read twice: a sum of reals in another
// order need not equal itself.
bool DependsOnOrder(const Plan& bound_query);

class Miner {
 public:
  Miner(const Query& query, Varies varies);

  const Candidate& result() const { return result_; }

  // Gives the rows of a view under the candidate's columns, or null if there is none.
  using Find = std::function<Plan(const Candidate&)>;
  // Asks for the candidates within the plan, from the outside in, but for none within a view.
  Plan Rewrite(const Find& find);

 private:
  using Candidates = std::deque<Candidate>;
  using Rewritten = std::unordered_map<Plan, Plan>;

  Plan Rewrite(const Plan& plan, bool is_in_block, const Find& find, Rewritten& done);
  const Candidates& CandidatesAt(const Plan& site);
  const Block& BlockAt(const Plan& root);
  void AddRollUp(const Plan& aggregate, Candidates& candidates);
  void AddJoins(const Plan& root, Candidates& candidates);

  Plan root_;
  bool looks_inside_;
  Varies varies_;
  Signer signer_;
  Candidate result_;
  std::optional<Outline> outline_;
  std::unordered_map<Plan, Block> blocks_;
  std::unordered_map<Plan, Candidates> candidates_;
};

}  // namespace boundsql::core::view_cache

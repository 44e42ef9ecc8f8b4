#include "rewriter/sql/strict/layers.h"

#include <algorithm>
#include <set>

#include "rewriter/sql/dialect.h"

namespace boundsql::core::sql::strict {
namespace {

constexpr int kRepetitionBudget = 24;
constexpr int kRaisingRepetitionBudget = 4000;
// Spark's parser slows down with the depth.
constexpr int kDeepest = 24;

// How often the form writes out each argument.
std::vector<int> Mentions(Term term) {
  std::vector<int> mentions(term->args.size());
  const std::string& form = term->form;
  for (std::size_t at = form.find('$'); !term->is_leaf() && at != std::string::npos;
       at = form.find('$', at + 2)) {
    if (form[at + 1] != '$') ++mentions.at(std::stoul(form.substr(at + 1, 8)));
  }
  return mentions;
}

class Planner {
 public:
  Planner(const TermList& conditions, const TermList& outputs) {
    for (const Term root : Concat(conditions, outputs)) CountUse(root, 1);
    // There an engine makes a join of it.
    for (const Term condition : conditions) {
      const Term test = condition->form == "(NOT $0)" ? condition->args[0] : condition;
      parts_[test].is_semijoin = parts_[test].uses == 1;
    }
  }

  int Level(Term term) { return Measure(term).level; }

  // Adds what the layer before `level` must hand on for the term.
  void Demand(Term term, int level, std::set<Term>& seen, Layer& layer) {
    if (!seen.insert(term).second) return;
    const Part& part = Measure(term);
    if (term->role == Role::kColumn || (part.is_hoisted && part.level <= level)) {
      layer.is_fenced = layer.is_fenced || (part.is_repeated && part.level == level);
      return layer.outputs.push_back(term);
    }
    for (const Term arg : term->args) Demand(arg, level, seen, layer);
  }

 private:
  struct Part {
    int uses = 0;
    bool is_semijoin = false;
    bool needs_column = false;
    bool is_measured = false;
    bool is_repeated = false;
    bool is_hoisted = false;
    std::int64_t size = 1;
    int depth = 0;
    int level = 0;
  };

  void CountUse(Term term, int times) {
    const bool is_first = parts_[term].uses == 0;
    parts_[term].uses += times;
    if (!is_first) return;
    const std::vector<int> mentions = Mentions(term);
    for (std::size_t i = 0; i < mentions.size(); ++i) {
      const Term arg = term->args[i];
      CountUse(arg, std::max(mentions[i], 1));
      // An aggregate of outer columns would belong to the outer query.
      if ((term->role == Role::kSubquery && !arg->is_leaf()) ||
          (term->role >= Role::kWindow && arg->is_correlated))
        parts_[arg].needs_column = true;
    }
  }

  const Part& Measure(Term term) {
    Part& part = parts_[term];
    if (part.is_measured) return part;
    part.is_measured = true;
    const std::vector<int> mentions = Mentions(term);
    for (std::size_t i = 0; i < mentions.size(); ++i) {
      const Part& arg = Measure(term->args[i]);
      part.size += arg.size * mentions[i];
      part.depth = std::max(part.depth, arg.depth + 1);
      part.level = std::max(part.level, arg.level);
    }
    const int budget = term->may_raise ? kRaisingRepetitionBudget : kRepetitionBudget;
    const bool is_costly = term->role == Role::kVolatile || term->role == Role::kSubquery;
    const bool can_move = term->role != Role::kOutput && term->outcomes != 0 && !term->is_leaf();
    part.is_repeated = can_move && part.uses > 1 &&
                       (is_costly || (part.size > 3 && (part.uses - 1) * part.size > budget));
    part.is_hoisted = part.is_repeated || part.needs_column || term->role == Role::kWindow ||
                      (term->role == Role::kSubquery && !part.is_semijoin) ||
                      (can_move && !term->may_raise && part.depth > kDeepest);
    if (part.is_hoisted) {
      part.size = 1;
      part.depth = 0;
      ++part.level;
    }
    return part;
  }

  std::map<Term, Part> parts_;
};

}  // namespace

std::vector<Layer> PlanLayers(const TermList& conditions, const TermList& outputs) {
  Planner planner(conditions, outputs);
  int last = 0;
  for (const Term root : Concat(conditions, outputs)) last = std::max(last, planner.Level(root));
  std::vector<Layer> layers(last + 1);
  for (const Term test : conditions) layers[planner.Level(test)].conditions.push_back(test);
  layers.back().outputs = outputs;
  for (int level = last; level > 0; --level) {
    std::set<Term> seen;
    for (const Term term : Concat(layers[level].conditions, layers[level].outputs))
      planner.Demand(term, level, seen, layers[level - 1]);
  }
  return layers;
}

}  // namespace boundsql::core::sql::strict

#include "rewriter/sql/survey.h"

#include "absl/container/flat_hash_set.h"
#include "grammar/scanner.h"

namespace boundsql::core::sql {
namespace {

class Surveyor {
 public:
  void Visit(const Plan& plan) {
    if (!seen_.insert(plan.get()).second) return;
    if (plan->kind == PlanKind::kShare) ++survey.stored_steps;
    const std::string text = syntax::FoldName(plan->text);
    survey.user_text += syntax::FoldName(plan->table.name) + " " + text + " ";
    // Verbatim text may give its columns collations that we do not know of.
    survey.collated = survey.collated || text.find("collate") != std::string::npos;
    for (const SortKey& key : plan->order) Note(key.style.collation);
    for (const Expr& expr : Concat(ExprsOf(*plan), plan->columns)) Visit(expr);
    for (const Plan& input : plan->inputs) Visit(input);
  }

  Survey survey;

 private:
  void Note(const std::string& collation) {
    survey.collated = survey.collated || !collation.empty();
  }

  void Visit(const Expr& expr) {
    if (!seen_.insert(&*expr).second) return;
    Note(expr->order.collation);
    if (expr->window) {
      for (const SortStyle& style : expr->window->partition) Note(style.collation);
      for (const SortStyle& style : expr->window->order) Note(style.collation);
    }
    if (expr->subquery) Visit(expr->subquery->plan);
    for (const Expr& arg : expr->args) Visit(arg);
  }

  absl::flat_hash_set<const void*> seen_;
};

}  // namespace

Survey SurveyOf(const Plan& plan) {
  Surveyor surveyor;
  surveyor.Visit(plan);
  return surveyor.survey;
}

}  // namespace boundsql::core::sql

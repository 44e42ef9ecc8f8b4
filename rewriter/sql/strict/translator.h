#pragma once

#include "rewriter/sql/strict/lanes.h"

namespace boundsql::core::sql::strict {

// Turns expressions over one row into lanes.
class Translator {
 public:
  struct Subselect {
    // A form, over `args`.
    std::string form;
    TermList args;
    Holder holder;
  };
  struct Hooks {
    // One lane of the subquery's first column. Its form is empty if that lane is always NULL.
    std::function<Subselect(const Expr& subquery, const LanesList& args, Term Lanes::*lane)> select;
    // Null where there can be no aggregates.
    Gather gather;
    bool joins = false;
  };

  // `known` has the row's columns, and the parameters of the enclosing subquery.
  Translator(Emulator& emulator, const Dialect& dialect, ExprMap<Lanes> known, Hooks hooks)
      : e_(emulator), dialect_(dialect), known_(std::move(known)), hooks_(std::move(hooks)) {}

  Lanes operator()(const Expr& expr);
  Term Condition(const Expr& expr) { return e_.AsCondition((*this)(expr)); }
  // Appends to `args`, and gives the list for ORDER BY as a form. It is empty for constants.
  std::string OrderBy(const std::vector<SortKey>& keys, TermList& args, bool with_styles = true);

 private:
  Lanes Translate(const Expr& expr);
  LanesList All(const Exprs& exprs);
  Term Comparison(const Expr& expr);
  Lanes Operation(const Expr& expr);
  Lanes Conversion(const Expr& expr);
  Lanes Call(const Expr& expr);
  Lanes Native(const Expr& expr);
  Lanes Window(const Expr& expr);
  Term Negation(const Expr& expr);
  Lanes Subquery(const Expr& expr, const char* membership = "IN");
  Term AsText(const Lanes& value);
  Lanes Quoted(const Lanes& value);
  Lanes Spelled(const Lanes& value);

  Emulator& e_;
  const Dialect& dialect_;
  ExprMap<Lanes> known_;
  ExprMap<Term> negations_;
  Hooks hooks_;
};

}  // namespace boundsql::core::sql::strict

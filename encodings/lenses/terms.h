#pragma once

#include <z3++.h>

#include <cmath>
#include <map>
#include <optional>

#include "encodings/lenses/solver.h"

namespace boundsql::core::lenses {

// An expression that is never NULL, in Z3's terms.
struct Term {
  enum class Type : std::uint8_t {
    kInteger,
    kReal,
    kNumber,  // An integer in some worlds and a real in others.
    kText,    // A number stands for each text.
  };
  Type type;
  z3::expr value;
  // Of an integer: no value of it lies further from 0.
  double reach = HUGE_VAL;
};

// Says SQL's expressions in Z3's terms, with SQLite's meaning. What it must assume of rounding it
// adds to the solver, so it lives no longer than the solver's current scope.
class Translator {
 public:
  // Those of `texts` that are new get the next numbers.
  Translator(z3::solver& solver, const std::vector<Variable>& variables,
             std::map<std::string, int>& texts);

  // Nothing if some part has no counterpart, or may be NULL.
  std::optional<Term> operator()(const Expr& expr);
  std::optional<Term> Constant(const Value& value);
  // Whether the condition is true, or with `wanted` false whether it is false. A part with no
  // counterpart may be either.
  z3::expr Is(const Expr& condition, bool wanted = true);

 private:
  std::optional<Term> Translate(const Expr& expr);
  std::optional<Term> Compute(const Expr& expr, const std::vector<Term>& args);
  std::optional<z3::expr> Test(const Expr& expr);
  Term Rounded(Term::Type type, const z3::expr& exact, bool may_underflow);

  z3::solver& solver_;
  z3::context& z3_;
  std::map<std::string, int>& texts_;
  ExprMap<std::optional<Term>> known_;
};

}  // namespace boundsql::core::lenses

#pragma once

#include "rewriter/algebra/typed.h"
#include "rewriter/sql/dialect.h"

// What the user's literals, operators and functions mean on a strict engine. All that the rules
// have no operator for is a form of the engine's own, with what is known of how it rises and falls.
//
// Where the engine would raise an error for some number, the form gives NULL: the end of a range,
// or the guess of a row that the guess world lacks, may be such a number.
namespace boundsql::core::sql::strict {

class Natives {
 public:
  // The type of a query's one column. Null if the engine rejects it, or cannot be asked.
  using Probe = std::function<TypeRef(const std::string& select)>;

  Natives(const Dialect& dialect, Probe probe) : dialect_(dialect), probe_(std::move(probe)) {}

  // natives.cc. Each throws for types that do not fit.
  Typed Boolean(const Expr& expr) const { return OfType(expr, dialect_.TypeNamed("BOOLEAN")); }
  Typed Constant(const Expr& literal) const;
  // Such as DATE '2024-01-01'.
  Typed Spelled(const std::string& literal) const;
  TypeRef Common(const std::vector<Typed>& values) const;
  Typed Widened(const Typed& value, const TypeRef& type) const;
  std::vector<Typed> Alike(std::vector<Typed> values) const;
  Typed Cast(const Typed& value, const TypeRef& type) const;
  Typed Operate(const std::string& op, const std::vector<Typed>& args) const;
  // (a, b) op (c, d), as the engine compares them.
  Typed CompareStructs(const std::string& op, const std::vector<Typed>& left,
                       const std::vector<Typed>& right) const;

  // functions.cc
  // Such as current_date, which has no parentheses.
  Typed Keyword(const std::string& name) const;
  Typed Call(const std::string& name, const std::vector<Typed>& args) const;
  Typed Volatile(const std::string& name, const std::vector<Typed>& args, Span span) const;
  // `call` is an aggregate or a window over `args`.
  Typed Aggregated(const Expr& call, const std::vector<Typed>& args) const;

 private:
  // Puts in a cast to each argument's type, since the rules may hold it in a wider one.
  Typed Native(const std::string& form, const std::vector<Typed>& args, const TypeRef& type,
               const char* trend = nullptr) const;
  // As the engine has it, or else `known`.
  TypeRef TypeOf(const std::string& form, const std::vector<Typed>& args,
                 const TypeRef& known) const;
  Typed NullIf(const Typed& value, const Typed& other) const;
  Typed Divide(const Typed& a, const Typed& b) const;
  Typed Shift(const std::string& op, const Typed& a, const Typed& b) const;
  TypeRef Real() const { return dialect_.TypeNamed(dialect_.real_type); }

  const Dialect& dialect_;
  Probe probe_;
};

// Whether it is an aggregate or a window function of all strict engines, which the algebra has too.
bool IsPortableAggregate(const std::string& name);

}  // namespace boundsql::core::sql::strict

#pragma once

#include "encodings/engine.h"
#include "encodings/missing_rows/value_set.h"
#include "encodings/text_order.h"

namespace boundsql::core::missing_rows {

// How the values of one column stand in a ValueSet. SQLite's stand as TextOrder's keys. On a strict
// engine a decimal counts its last digit, a date its days and a time its microseconds, so that the
// solver has whole numbers.
class Axis {
 public:
  // What a condition can say of it.
  enum class Known : std::uint8_t { kNothing, kEquality, kOrder };

  explicit Axis(Domain domain) : domain_(domain) {}
  // `bytewise` is the form that puts its text in the order of bytes, and null if it is so anyway.
  Axis(const Column& column, bool has_collation, const char* bytewise, TextOrder text_order);

  Domain domain() const { return domain_; }
  Known known() const { return known_; }
  // Whether no value of its type can even be written.
  bool is_opaque() const { return type_ && known_ == Known::kNothing; }
  const TypeRef& type() const { return type_; }
  // How many of its numbers make a 1.
  double unit() const { return unit_; }
  ValueSet Everything(bool has_null) const;

  // The value, in the order that a ValueSet has.
  Expr InOrder(const Expr& value) const;
  // What to fetch for a value of the column, or for a constant that it is compared with.
  Expr ToFetch(const Expr& value) const;
  // Nothing for what has no place on it. It also reads what Spelled gives.
  std::optional<Value> Read(const Value& fetched) const;
  // As the engine would send it. On a strict engine, NULL for an end that is no bound.
  Value Spelled(const Value& own) const;
  Expr Constant(const Value& own) const;

 private:
  Domain domain_ = Domain::kTexts;
  Known known_ = Known::kOrder;
  TypeRef type_;
  double unit_ = 1;
  const char* bytewise_ = nullptr;
  TextOrder text_order_;
};

std::vector<Axis> AxesOf(Engine& engine, const TableName& table, const Columns& columns);

}  // namespace boundsql::core::missing_rows

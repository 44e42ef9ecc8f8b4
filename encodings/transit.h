#pragma once

#include "encodings/engine.h"

// Values on their way out of an engine and back in. A Value has no room for a long decimal or a
// time, so on a strict engine these go as text. With no type, as on SQLite, nothing changes.
namespace boundsql::core {

Expr Outbound(const Expr& value, const TypeRef& type);
// A fetched number as a number again, unless that would round it.
Value Arrived(const Value& fetched, const TypeRef& type);
// A constant for a value that has been fetched.
Expr Inbound(const Value& fetched, const TypeRef& type);

// A column for texts, or for values of several types. A strict engine holds those as text.
Column TextColumn(std::string name);
// What such a column holds for a fetched value, and for an expression.
Expr InTextColumn(const Engine& engine, const Value& fetched);
Expr InTextColumn(const Expr& value, const TypeRef& type);
Expr FromTextColumn(const Expr& text, const TypeRef& type);
// Where other rows have values of other types. An engine may cast before it filters those out.
Expr FromTextColumnWhere(const Expr& guard, const Expr& text, const TypeRef& type,
                         const Engine& engine);

// The column's values as a column of that order would hold them.
Expr Conformed(const Column& column, const Order& order);

}  // namespace boundsql::core

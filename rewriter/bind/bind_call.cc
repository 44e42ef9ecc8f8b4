#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "rewriter/bind/binder.h"
#include "rewriter/normalize/lower.h"

namespace boundsql::core {
namespace {

// Far enough from overflow that offsets can be added.
constexpr std::int64_t kWidestFrame = std::int64_t{1} << 40;

std::string CanonicalName(const std::string& name) {
  static const std::map<std::string, std::string> kSynonyms = {{"ifnull", "coalesce"},
                                                               {"if", "iif"},
                                                               {"substring", "substr"},
                                                               {"power", "pow"},
                                                               {"ceiling", "ceil"}};
  const auto synonym = kSynonyms.find(name);
  return synonym == kSynonyms.end() ? name : synonym->second;
}

bool SkipsNull(const std::string& name) {
  return name == "count" || name == "sum" || name == "total" || name == "avg" || name == "min" ||
         name == "max" || name == "group_concat" || IsSpread(name);
}

Typed BindScalar(const std::string& name, const std::vector<Typed>& args) {
  const Exprs values = ExprsOf(args);
  if (name == "bounds") return {BoundsIn(args[1].order, values), args[1].order, args[1].strength};
  if (IsOwnFunction(name)) {
    const Expr read({.op = Op::kRead, .name = name, .args = values});
    return read->boolean ? Typed{read} : Typed{read, args[0].order, args[0].strength};
  }
  const std::string collation = FirstCollation(args);
  Expr result;
  if (name == "coalesce") {
    result = Coalesce(values);
  } else if (name == "iif") {
    // Since SQLite 3.48 it may lack the last argument, as a CASE may lack its ELSE.
    result = Case(values.size() % 2 == 0 ? Concat(values, {Null()}) : values);
  } else if (name == "nullif") {
    result = If(Eq(values[0], values[1], {.collation = collation}), Null(), values[0]);
  } else if (name == "min" || name == "max") {
    result = name == "min" ? Least(values, collation) : Greatest(values, collation);
  } else if (name == "likely" || name == "unlikely" || name == "likelihood") {
    result = values[0];
  } else {
    result = Call(name, values);
  }
  return Computed(result, args);
}

}  // namespace

FunctionKind Binder::KindOf(const syntax::Expr& call) {
  const std::string& name = call.text;
  const std::size_t count = call.args.size();
  std::optional<FunctionKind> kind;
  if (!IsOwnFunction(name)) {
    kind = catalog_.FindFunction(name, count);
  } else if (std::cmp_equal(count, (name == "bounds" ? 3 : 1))) {
    kind = IsSpread(name) ? FunctionKind::kAggregate : FunctionKind::kScalar;
  }
  const bool needs_two =
      name == "coalesce" || ((name == "min" || name == "max") && kind != FunctionKind::kAggregate);
  if (kind && (count >= 2 || !needs_two)) return *kind;

  std::vector<std::string> names = catalog_.FunctionNames();
  if (IsOwnFunction(name) || std::ranges::count(names, name) > 0) {
    ThrowInvalid(absl::StrCat("wrong number of arguments to function ", name, "()",
                              name == "bounds" ? ": it takes low, guess and high" : ""),
                 call.span);
  }
  names.insert(names.end(),
               {"bounds", "low", "guess", "high", "certainly", "possibly", "variance", "stddev"});
  throw Failure(Failure::Kind::kUnknownName, "no such function: " + name, call.span,
                NearNames(name, names));
}

Typed Binder::BindCall(const syntax::Expr& call, Scope& scope) {
  const FunctionKind kind = KindOf(call);
  const std::vector<Typed> args = BindAll(call.args, scope);
  if (kind == FunctionKind::kAggregate) return Computed(BindAggregate(call, args, scope), args);
  if (call.window || call.filter)
    ThrowInvalid(call.text + "() is no aggregate or window function", call.span);
  // MATCH is a full-text table's own condition, whatever the engine says of the function.
  if (kind == FunctionKind::kScalar || call.text == "match")
    return BindScalar(CanonicalName(call.text), args);
  return Computed(
      Expr({.op = Op::kCall, .name = call.text, .args = ExprsOf(args), .span = Place(call.span)}),
      args);
}

Expr Binder::BindAggregate(const syntax::Expr& call, const std::vector<Typed>& args, Scope& scope) {
  const std::string& name = call.text;
  ExprNode node{.op = Op::kAggregate,
                .name = name,
                .args = ExprsOf(args),
                .order = {.collation = FirstCollation(args)},
                .distinct = call.distinct && name != "min" && name != "max",
                .span = Place(call.span)};
  if (call.filter) {
    if (!SkipsNull(name)) ThrowUnsupported("FILTER on " + name + "()", call.span);
    if (node.args.empty()) node.args.push_back(One());
    node.args[0] = If(BindExpr(*call.filter, scope).expr, node.args[0]);
  }
  if (IsSpread(name) && (call.distinct || call.window))
    ThrowUnsupported(name + "() with DISTINCT or OVER", call.span);
  if (name == "total") {
    node.name = "sum";
    node.args[0] = Cast(node.args[0], Affinity::kReal);
  }
  if (!node.distinct && name != "min" && name != "max") node.order.collation.clear();
  const Traits nested = call.window ? kWindowed : kWindowed | kAggregated;
  if (std::ranges::any_of(node.args, [&](const Expr& arg) { return arg->Has(nested); })) {
    ThrowInvalid("an aggregate's argument allows no other aggregate", call.span);
  }
  Expr result(node);
  if (call.window) {
    if (call.distinct) ThrowInvalid("a window function allows no DISTINCT", call.span);
    result = Windowed(result, BindWindow(*call.window, call.span, scope));
  } else {
    const Columns read = ColumnsOf(node.args);
    if (!read.empty() &&
        std::ranges::none_of(read, [&](const Column& column) { return scope.Provides(column); })) {
      ThrowUnsupported("an outer query's aggregate in a subquery", call.span);
    }
    scope.aggregate = scope.aggregate.value_or(call.span);
  }
  return name == "total" ? Coalesce({result, Real(0)}) : result;
}

Over Binder::BindWindow(const syntax::Window& window, Span span, Scope& scope) {
  Over over{.frame = {.end = std::nullopt}};
  if (window.base) {
    // A window builds only on those before it, so this recursion ends.
    const syntax::Window* base = nullptr;
    for (std::size_t i = 0; scope.windows != nullptr && i < scope.windows->size(); ++i) {
      const auto& [name, named] = (*scope.windows)[i];
      if (&named == &window) break;
      if (syntax::SameName(name.text, window.base->text)) base = &named;
    }
    if (base == nullptr)
      throw Failure(Failure::Kind::kUnknownName, "no such window: " + window.base->text,
                    window.base->span);
    over = BindWindow(*base, span, scope);
  }
  for (const Typed& key : BindAll(window.partition, scope)) {
    over.partition.push_back({key.expr, {.collation = key.order.collation}});
  }
  for (const syntax::OrderTerm& term : window.order) {
    const Typed key = BindExpr(*term.expr, scope);
    over.order.push_back({key.expr, StyleOf(term, key)});
    over.frame = {};
  }
  if (window.frame) over.frame = BindFrame(*window.frame, span);
  return over;
}

Frame Binder::BindFrame(const syntax::Frame& frame, Span span) {
  using Side = syntax::FrameEdge::Side;
  if (frame.excludes) ThrowUnsupported("EXCLUDE in a window frame", span);
  if (frame.start.side > frame.end.side ||
      (frame.start.side == Side::kFollowing && !frame.start.distance) ||
      (frame.end.side == Side::kPreceding && !frame.end.distance)) {
    ThrowInvalid("this window frame ends before it starts", span);
  }
  const auto offset = [&](const syntax::FrameEdge& edge) -> std::optional<std::int64_t> {
    if (edge.side == Side::kCurrent) return 0;
    if (!edge.distance) return std::nullopt;
    if (frame.unit != "ROWS") ThrowUnsupported("a " + frame.unit + " frame with an offset", span);
    const std::int64_t rows = std::min(BindCount(*edge.distance, "a window frame"), kWidestFrame);
    if (rows < 0) ThrowInvalid("a frame's offset cannot be negative", edge.distance->span);
    return edge.side == Side::kPreceding ? -rows : rows;
  };
  return {frame.unit == "ROWS", offset(frame.start), offset(frame.end)};
}

}  // namespace boundsql::core

#include "rewriter/sql/strict/translator.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "grammar/scanner.h"
#include "rewriter/sql/sqlite_expr.h"

namespace boundsql::core::sql::strict {
namespace {

using Kind = Type::Kind;

bool TakesFrame(const std::string& function) {
  return std::ranges::none_of(std::array{"row_number", "rank", "dense_rank", "percent_rank",
                                         "cume_dist", "ntile", "lag", "lead"},
                              [&](const char* name) { return function == name; });
}

bool ReadsColumns(Term term) {
  return term->role == Role::kColumn || std::ranges::any_of(term->args, ReadsColumns);
}

}  // namespace

Lanes Translator::operator()(const Expr& expr) {
  if (const auto found = known_.find(expr); found != known_.end()) return found->second;
  const Lanes lanes = Translate(expr);
  known_.emplace(expr, lanes);
  return lanes;
}

LanesList Translator::All(const Exprs& exprs) {
  LanesList all;
  for (const Expr& expr : exprs) all.push_back((*this)(expr));
  return all;
}

Lanes Translator::Translate(const Expr& expr) {
  const Exprs& args = expr->args;
  switch (expr->op) {
    case Op::kLiteral:
      return e_.Constant(expr);
    case Op::kOperator:
      return Operation(expr);
    case Op::kCompare:
      return e_.Truth(Comparison(expr));
    case Op::kAnd:
      return e_.Truth(e_.And(Condition(args[0]), Condition(args[1])));
    case Op::kOr:
      return e_.Truth(e_.Or(Condition(args[0]), Condition(args[1])));
    case Op::kNot:
      return e_.Truth(Negation(args[0]));
    case Op::kCase: {
      TermList conditions;
      LanesList results;
      for (std::size_t i = 0; i + 1 < args.size(); i += 2) {
        conditions.push_back(Condition(args[i]));
        results.push_back((*this)(args[i + 1]));
      }
      return e_.Choose(conditions, Concat(results, {(*this)(args.back())}));
    }
    case Op::kCast:
    case Op::kConvert:
      return Conversion(expr);
    case Op::kInList: {
      const LanesList all = All(args);
      const Holder common = Emulator::Common(all);
      TermList terms;
      Outcomes outcomes = kGivesValue;
      for (const Lanes& one : all)
        outcomes |= terms.emplace_back(e_.As(one, common).value)->outcomes;
      return e_.Truth(e_.Make("($0 IN (" + Placeholders(1, terms.size()) + "))", terms,
                              terms[0] == e_.Null() ? kGivesNull : outcomes));
    }
    case Op::kCall:
      return Call(expr);
    case Op::kNative:
      return Native(expr);
    case Op::kAggregate:
      return e_.Aggregate(expr, All(args), hooks_.gather);
    case Op::kWindow:
      return Window(expr);
    case Op::kExists:
    case Op::kScalar:
    case Op::kInQuery:
      return Subquery(expr);
    case Op::kFail: {
      TermList parts = {e_.Leaf(dialect_.QuoteValue(std::string(kFailureMark))),
                        AsText((*this)(args[0]))};
      if (dialect_.late_nothing != nullptr && !ReadsColumns(parts[1]))
        parts[0] = e_.Strict("($0 || $1)", {parts[0], e_.Leaf(dialect_.late_nothing)});
      return e_.Finite(e_.Make(dialect_.fail, {e_.Strict("($0 || $1)", parts)}, 0, Role::kRaising),
                       {});
    }
    case Op::kColumn:
    case Op::kBounds:
    case Op::kRead:
      break;
  }
  Require(false, "a plain expression reads only columns of its input");
  return {};
}

// The rules ask for a value's class in two ways, and its holder has the answer.
Term Translator::Comparison(const Expr& expr) {
  const Expr& left = expr->args[0];
  const Value& right = expr->args[1]->value;
  if (left->op == Op::kCall && left->name == "typeof") {
    const Lanes value = (*this)(left->args[0]);
    const Kind kind = value.holder.kind;
    const Value own = kind <= Kind::kInteger ? "integer" : kind <= Kind::kReal ? "real" : "text";
    return e_.Or(e_.And(e_.Bool(right == own), e_.IsThere(value.value)),
                 e_.And(e_.Bool(right == Value("real")), e_.IsThere(value.infinite)));
  }
  const Lanes value = (*this)(left);
  if (expr->name == ">=" && right == Value("")) {
    const Term is_text = e_.And(e_.Bool(!value.holder.is_numeric()), e_.IsThere(value.value));
    return e_.If(e_.IsThere(value),
                 value.infinite == e_.Null() ? e_.Bool(!value.holder.is_numeric()) : is_text, true);
  }
  return e_.Compare(expr->name, value, (*this)(expr->args[1]), hooks_.joins);
}

Term Translator::AsText(const Lanes& value) {
  return value.holder.kind == Kind::kText ? value.value : e_.Cast(value.value, dialect_.text_type);
}

// For a message. The constants 0 and 1 are held as booleans.
Lanes Translator::Quoted(const Lanes& value) {
  const Term mark = e_.Leaf(dialect_.QuoteValue("'"));
  const Term text = value.holder.is_numeric()
                        ? AsText(e_.AsNumber(value))
                        : e_.Strict("($0 || $1 || $0)", {mark, AsText(value)});
  return e_.Finite(e_.Coalesce({text, e_.Leaf("'NULL'")}), {Kind::kText});
}

Lanes Translator::Spelled(const Lanes& value) {
  const auto& [kind, bits, scale, name] = value.holder;
  if (kind <= Kind::kInteger || kind == Kind::kText) return value;
  if (dialect_.spelled_instant != nullptr && syntax::SameName(name, "timestamp"))
    return e_.Finite(e_.Strict(dialect_.spelled_instant, {value.value}), {Kind::kText});
  const Term whole = kind == Kind::kReal ? e_.Cast(value.value, dialect_.real_type) : value.value;
  return e_.Finite(e_.Cast(whole, dialect_.text_type), {Kind::kText});
}

Lanes Translator::Operation(const Expr& expr) {
  const LanesList args = All(expr->args);
  if (args.size() == 1) return e_.Arithmetic("-", e_.Truth(e_.Bool(false)), args[0]);
  if (expr->name != "||") return e_.Arithmetic(expr->name, args[0], args[1]);
  return e_.Finite(e_.Strict("($0 || $1)", {AsText(args[0]), AsText(args[1])}), {Kind::kText});
}

Lanes Translator::Conversion(const Expr& expr) {
  Lanes value = (*this)(expr->args[0]);
  const Affinity type = expr->order.affinity;
  if (type == Affinity::kText && value.holder.is_numeric())
    return e_.Finite(AsText(e_.AsNumber(value)), {Kind::kText});
  const bool converts = expr->op == Op::kConvert;
  if (!IsNumeric(type) || type == Affinity::kNumeric ||
      (converts && (!value.holder.is_numeric() || value.holder.kind == Kind::kBoolean)))
    return value;
  if (type == Affinity::kReal) return e_.AsFraction(value);
  // An engine rounds what it stores in a column of integers.
  if (converts && value.holder.kind > Kind::kInteger)
    value.value = e_.Strict("round($0)", {value.value});
  return e_.Truncated(value);
}

Lanes Translator::Call(const Expr& expr) {
  const std::string& name = expr->name;
  if (expr->span) return Native(expr);
  // Only the rules for SQLite's own date functions read what these give.
  if (name == "datetime" || name == "substr" || name == "length") return e_.Finite(e_.Null(), {});
  const LanesList args = All(expr->args);
  if (name == "coalesce") return e_.First(args);
  if (name == kSpelled) return Spelled(args[0]);
  if (name == "nullif") return e_.Unless(args[0], args[1]);
  if (name == "min" || name == "max") return e_.Extreme(name == "min", args);
  if (name == "quote") return Quoted(args[0]);
  const Lanes zero = e_.AsNumber(e_.Truth(e_.Bool(false)));
  Lanes number = e_.AsNumber(args.at(0));
  if (name == kWhole) return e_.First({e_.Truncated(number), zero});
  if (name == "mod") return e_.Arithmetic("%", number, args[1]);
  if (name == "abs")
    return e_.Choose({e_.Compare("<", number, zero)}, {e_.Arithmetic("-", zero, number), number});
  if (name == "round") {
    number = e_.AsFraction(number);
    number.value = e_.Strict("round($0)", {number.value});
    return number;
  }
  number = e_.As(number, {Kind::kReal});
  if (name == "pow" && AsInteger(expr->args[1]) == 2) return e_.Arithmetic("*", number, number);
  // The rules raise only sizes, and only to positive powers.
  if (name == "pow")
    return {e_.Strict("power($0, $1)", {number.value, e_.As(args[1], {Kind::kReal}).value}),
            number.infinite, number.holder};
  Require(name == "sqrt", "each function of the rules has a form for strict engines");
  const Term is_defined = e_.Compare(">=", number, zero);
  return {e_.If(is_defined, e_.Strict("sqrt($0)", {number.value})),
          e_.If(is_defined, number.infinite), number.holder};
}

Lanes Translator::Native(const Expr& expr) {
  TermList terms;
  for (const Lanes& arg : All(expr->args))
    terms.push_back(arg.holder.kind == Kind::kBoolean ? e_.AsNumber(arg).value : arg.value);
  Holder holder = Emulator::HolderOf(*expr->order.type);
  // An end of a range may not fit the type of the values within it.
  if (expr->trend != nullptr && holder.kind == Kind::kInteger)
    holder.bits = std::max(holder.bits, kBitsOfBigint);
  if (expr->span) {
    const std::string form = Escaped(expr->name) + "(" + Placeholders(0, terms.size()) + ")";
    return e_.Finite(e_.Make(form, terms, kGivesAny, Role::kVolatile), holder);
  }
  if (terms.empty()) return e_.Finite(e_.Leaf(Filled(expr->name, {}), kGivesAny), holder);
  return e_.Finite(expr->trend != nullptr ? e_.Strict(expr->name, terms, kGivesNull)
                                          : e_.Make(expr->name, terms, kGivesAny, Role::kRaising),
                   holder);
}

std::string Translator::OrderBy(const std::vector<SortKey>& keys, TermList& args,
                                bool with_styles) {
  std::vector<std::string> list;
  for (const auto& [expr, style] : keys) {
    for (const Term key : e_.Keys((*this)(expr))) {
      list.push_back(absl::StrCat("$", args.size()));
      args.push_back(key);
      if (!with_styles) continue;
      // A session of DuckDB may sort downwards by default.
      list.back() += style.descending ? " DESC" : " ASC";
      if (key->May(kGivesNull)) list.back() += style.nulls_first ? " NULLS FIRST" : " NULLS LAST";
    }
  }
  return absl::StrJoin(list, ", ");
}

Lanes Translator::Window(const Expr& expr) {
  const auto [call, over] = SplitWindow(expr);
  if (call->name == kLuck)
    return e_.Finite(
        e_.Make(dialect_.luck, {(*this)(call->args[0]).value}, kGivesValue, Role::kWindow),
        {Kind::kReal});
  const auto windowed = [&, &over = over](const std::string& form, TermList args, Outcomes outcomes,
                                          const std::string& frame, Term rank) {
    const std::string partition = OrderBy(over.partition, args, false);
    std::string order =
        rank != nullptr ? absl::StrCat("$", args.size()) : OrderBy(over.order, args);
    if (rank != nullptr) args.push_back(rank);
    // Spark wants an order for every frame and every ranking.
    if (order.empty()) order = "0 + 0";
    return e_.Make(
        absl::StrCat(form, " OVER (", partition.empty() ? "" : "PARTITION BY " + partition + " ",
                     "ORDER BY ", order, frame, ")"),
        args, outcomes, Role::kWindow);
  };
  const Frame& frame = over.frame;
  const bool counts_groups =
      !frame.rows && (frame.start.value_or(0) != 0 || frame.end.value_or(0) != 0);
  // GROUPS are also a RANGE of ranks.
  const Term rank = counts_groups && !dialect_.counts_groups
                        ? windowed("dense_rank()", {}, kGivesValue, "", nullptr)
                        : nullptr;
  const char* const unit = frame.rows                         ? " ROWS "
                           : counts_groups && rank == nullptr ? " GROUPS "
                                                              : " RANGE ";
  const std::string clause = TakesFrame(call->name) ? unit + FrameEdges(frame) : "";
  return e_.Aggregate(call, All(call->args),
                      [&](const std::string& form, const TermList& args, Outcomes outcomes) {
                        return windowed(form, args, outcomes, clause, rank);
                      });
}

// Outside a plain condition Spark's IN of a subquery gives false in place of NULL, so that NOT of
// its result would be true. Its own NOT IN does not have that fault.
Term Translator::Negation(const Expr& expr) {
  const Exprs& args = expr->args;
  if (expr->op == Op::kInQuery) return Subquery(expr, "NOT IN").value;
  if (!expr->Has(kHasSubquery) || (expr->op != Op::kAnd && expr->op != Op::kOr))
    return e_.Not(Condition(expr));
  if (const auto known = negations_.find(expr); known != negations_.end()) return known->second;
  const Term first = Negation(args[0]);
  const Term second = Negation(args[1]);
  return negations_[expr] = expr->op == Op::kAnd ? e_.Or(first, second) : e_.And(first, second);
}

Lanes Translator::Subquery(const Expr& expr, const char* membership) {
  const LanesList args = All(expr->args);
  const auto [form, terms, holder] = hooks_.select(expr, args, &Lanes::value);
  if (expr->op == Op::kExists)
    return e_.Truth(e_.Make("EXISTS (" + form + ")", terms, kGivesValue, Role::kSubquery));
  if (expr->op == Op::kInQuery) {
    const Holder common = Emulator::Common({args.back(), e_.Finite(e_.Null(), holder)});
    Term sought = e_.As(args.back(), common).value;
    if (sought == e_.Null())
      sought = e_.Leaf("CAST(NULL AS " + e_.NameOf(common) + ")", kGivesNull);
    return e_.Truth(e_.Make(absl::StrCat("($", terms.size(), " ", membership, " (", form, "))"),
                            Concat(terms, {sought}), kGivesAny, Role::kSubquery));
  }
  const auto scalar = [&](const std::string& select, const TermList& own) {
    return select.empty() ? e_.Null()
                          : e_.Make("(" + select + ")", own, kGivesAny, Role::kSubquery);
  };
  const Subselect infinite = hooks_.select(expr, args, &Lanes::infinite);
  return {scalar(form, terms), scalar(infinite.form, infinite.args), holder};
}

}  // namespace boundsql::core::sql::strict

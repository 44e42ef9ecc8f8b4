#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "grammar/syntax.h"
#include "rewriter/bind/catalog.h"
#include "rewriter/bind/scope.h"
#include "rewriter/bind/text.h"

namespace boundsql::core {

namespace sql::strict {
class Natives;
}  // namespace sql::strict

struct BoundQuery {
  // Has the outputs first, and then the other columns of `order`.
  Plan plan;
  // They bear the result's names, which may repeat.
  Columns outputs;
  std::vector<SortKey> order;
  std::vector<Typed::Strength> strengths;
  // As Entry::engine_name, for each output or for none.
  std::vector<std::string> engine_names;
  // By position, the outputs that unite texts and numbers in SQLite, with the first arm's affinity.
  std::map<std::size_t, Affinity> mixed;
};

// The rows that an UPDATE or DELETE names.
struct BoundChange {
  // The table, joined with what FROM adds, before the condition.
  Plan candidates;
  // What FROM adds, if anything.
  Plan joined;
  Expr condition;
  // For each assignment.
  std::vector<Typed> values;
};

// Resolves the names of one statement, and turns its syntax into algebra.
//
// Where it meets SQL that the algebra lacks, in a part that reads only exact data, it keeps that
// part's text for the engine.
class Binder {
 public:
  Binder(Catalog& catalog, const StatementText& text, const syntax::Parsed& parsed)
      : catalog_(catalog),
        dialect_(catalog.dialect()),
        rules_(sql::SyntaxOf(dialect_)),
        text_(text),
        parsed_(parsed) {}

  // Whether the engine can run the statement as it is.
  bool IsPlain() { return IsPlainButFor({}); }
  // The same, apart from this one mention of a table.
  bool IsPlainButFor(const syntax::TableName& target);
  // Whether the engine can at least read it, if only for the guess world.
  bool IsEngineSyntax();

  BoundQuery Bind(const syntax::Query& query) { return BindQuery(query, nullptr); }
  BoundQuery BindInsertedRows(const syntax::Write& insert);
  BoundChange BindChange(const syntax::Write& write, const BaseTable& target);

  // On one row of the table.
  Expr BindCondition(const syntax::Expr& condition, const std::string& name,
                     const BaseTable& table);
  Expr BindFormula(const syntax::Expr& formula, const Columns& variables);
  [[noreturn]] void ThrowUnknownTable(const syntax::TableName& name);

 private:
  struct BoundSource {
    Plan plan;
    std::vector<Entry> entries;
    // An order that a subquery gave its rows, and that a simple SELECT over it keeps.
    std::vector<SortKey> order;
    // So many of the entries stand before the last comma of FROM.
    std::size_t before_comma = 0;
    // As BoundQuery::mixed.
    std::map<std::size_t, Affinity> mixed;
  };
  // A WITH clause in force, with the scope that it was written in.
  struct WithFrame {
    const std::vector<syntax::CommonTable>* tables;
    const Scope* outer;
  };
  // The common tables that a stretch of text reads from outside it, by their place in `with_`.
  struct NeededTables {
    std::map<std::size_t, std::set<const syntax::CommonTable*>> by_frame;
    std::set<std::size_t> recursive_frames;
  };

  // bind_query.cc
  BoundQuery BindQuery(const syntax::Query& query, const Scope* outer);
  BoundQuery BindQueryBody(const syntax::Query& query, const Scope* outer);
  BoundQuery CommonShape(const std::vector<BoundQuery>& arms) const;
  Typed InTimeZoneOf(const Column& target, const Typed& value) const;
  BoundQuery InTimeZonesOf(const Columns& targets, BoundQuery query) const;
  BoundQuery BindArm(const syntax::Arm& arm, const Scope* outer);
  BoundQuery BindValues(const syntax::Values& values, const Scope* outer);
  void OrderCompound(const std::vector<syntax::OrderTerm>& terms,
                     const std::vector<BoundQuery>& arms, BoundQuery& query);
  void Limit(const syntax::Query& syntax, BoundQuery& query);
  std::int64_t BindCount(const syntax::Expr& expr, const char* clause);

  // bind_lens.cc
  BoundQuery BindLens(const syntax::Lens& lens, Span span);
  void BindVariables(const syntax::Lens& lens, LensCall& call);

  // bind_select.cc
  BoundQuery BindSelect(const syntax::Select& select, const std::vector<syntax::OrderTerm>& order,
                        const Scope* outer);
  BoundQuery BindSelectOver(BoundSource source, const syntax::Select& select,
                            const std::vector<syntax::OrderTerm>& order, const Scope* outer);
  std::vector<Entry> BindItems(const std::vector<syntax::Item>& items, Scope& scope);
  Typed BindKey(const syntax::Expr& expr, const std::vector<Entry>& items, bool aliases_first,
                Scope& scope);
  std::optional<Entry> FindItem(const syntax::Name& name, const std::vector<Entry>& items,
                                const Scope& scope) const;
  Expr BindHaving(const syntax::Expr& having, const std::vector<Typed>& group_by, Scope& scope);

  // bind_source.cc
  BoundSource BindSource(const syntax::Source& source, const Scope* outer);
  BoundSource BindTable(const syntax::TableName& name);
  BoundSource BindJoin(const syntax::Join& join, const Scope* outer);
  void JoinMixedColumns(BoundSource& source, bool is_stored, Span span);
  Expr MergeColumns(const syntax::Join& join, std::vector<Entry>& left,
                    std::vector<Entry>& right) const;
  Typed MergedValue(syntax::Join::Kind kind, const Typed& left, const Typed& right) const;
  BoundSource BindAlgebra(const syntax::Algebra& step, Span span, const Scope* outer);
  BoundQuery BindCommonTable(const syntax::CommonTable& table, std::size_t frame, Span mention);
  BoundSource BindView(const View& view, const syntax::TableName& name);
  BoundSource SourceOf(const BoundQuery& query, const std::vector<syntax::Name>& names = {}) const;
  static BoundSource SourceOf(const BaseTable& table);
  std::pair<const syntax::CommonTable*, std::size_t> FindCommonTable(const syntax::TableName& name);
  std::variant<std::monostate, BaseTable, View> FindInCatalog(const syntax::TableName& name);

  // bind_expr.cc
  Typed BindExpr(const syntax::Expr& expr, Scope& scope) {
    return dialect_ == nullptr ? BindDynamically(expr, scope) : BindStrictly(expr, scope);
  }
  Typed BindDynamically(const syntax::Expr& expr, Scope& scope);
  std::vector<Typed> BindAll(const std::vector<syntax::ExprPtr>& exprs, Scope& scope);
  // For a clause that allows no aggregate or window call.
  Typed BindRowExpr(const syntax::Expr& expr, Scope& scope, const char* clause);
  Typed BindColumn(const syntax::Expr& expr, Scope& scope);
  Typed BindUnary(const syntax::Expr& expr, Scope& scope);
  Typed BindBinary(const syntax::Expr& expr, Scope& scope);
  Typed BindInList(const syntax::Expr& expr, Scope& scope);
  Typed BindCase(const syntax::Expr& expr, Scope& scope);
  Typed BindSubquery(const syntax::Expr& expr, Scope& scope);
  Typed BindRowMembership(const syntax::Expr& expr, const BoundQuery& query, Scope& scope);
  std::vector<Typed> BindRow(const syntax::Expr& expr, Scope& scope);
  Expr CompareValues(const std::string& op, const std::vector<Typed>& left,
                     const std::vector<Typed>& right, Span span) const;

  // bind_strict.cc
  Typed BindStrictly(const syntax::Expr& expr, Scope& scope);
  Typed BindStrictColumn(const syntax::Expr& expr, Scope& scope);
  Typed BindStrictCase(const syntax::Expr& expr, Scope& scope);
  Typed BindStrictCall(const syntax::Expr& call, Scope& scope);
  sql::strict::Natives natives() const;
  // These also serve SQLite, where values keep their classes and have no type.
  std::vector<Typed> Alike(const std::vector<Typed>& values) const;
  TypeRef CommonType(const std::vector<Typed>& values) const;
  SortStyle StyleOf(const syntax::OrderTerm& term, const Typed& key) const;

  // bind_call.cc
  Typed BindCall(const syntax::Expr& call, Scope& scope);
  FunctionKind KindOf(const syntax::Expr& call);
  Expr BindAggregate(const syntax::Expr& call, const std::vector<Typed>& args, Scope& scope);
  Over BindWindow(const syntax::Window& window, Span span, Scope& scope);
  Frame BindFrame(const syntax::Frame& frame, Span span);

  // verbatim.cc
  bool UsesOwnSyntax(Span span) const;
  bool ReadsOnlyExactData(Span span, NeededTables& needed);
  bool SkipsUncertainColumns(Span span, const BaseTable& table) const;
  std::optional<BoundQuery> Verbatim(const std::string& select, Span span);

  // The place to blame: in a view's text, that is where the view was named.
  Span Place(Span span) const { return view_mention_.value_or(span); }

  Catalog& catalog_;
  const sql::Dialect* dialect_;
  const syntax::Rules& rules_;
  const StatementText& text_;
  const syntax::Parsed& parsed_;
  std::vector<WithFrame> with_;
  std::vector<const syntax::CommonTable*> expanding_;
  std::map<const syntax::CommonTable*, int> volatile_mentions_;
  std::optional<Span> view_mention_;
  std::string view_schema_;
  // These count through views and common tables, which are bound anew for each mention.
  int depth_ = 0;
  int relations_ = 0;
  int verbatim_parts_ = 0;
};

// An expression over `variables` alone, from text that is kept as data.
Expr BindFormula(const std::string& formula, const Columns& variables, Catalog& catalog);

inline bool Within(Span inner, Span outer) {
  return inner.begin >= outer.begin && inner.end <= outer.end;
}

[[noreturn]] void ThrowInvalid(const std::string& message, Span span);

// Lets each BOUNDS that gives the column at `position` state its range in the order of the column
// that it goes to. The plan then has a new column there.
Plan AdoptOrder(const Plan& plan, std::size_t position, const Order& order);

}  // namespace boundsql::core

// Which stretches of a statement the engine can be given as the user wrote them.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/bind/binder.h"

namespace boundsql::core {

bool Binder::UsesOwnSyntax(Span span) const {
  return std::ranges::any_of(parsed_.extensions,
                             [&](Span extension) { return Within(extension, span); }) ||
         std::ranges::any_of(parsed_.calls, [&](const syntax::Name& call) {
           return Within(call.span, span) && IsOwnFunction(call.text);
         });
}

bool Binder::IsPlainButFor(const syntax::TableName& target) {
  return !UsesOwnSyntax({0, text_.sql.size()}) &&
         std::ranges::all_of(parsed_.tables, [&](const syntax::TableName& name) {
           if (name.name.span.end == target.name.span.end) return true;
           const auto found = FindInCatalog(name);
           const auto* table = std::get_if<BaseTable>(&found);
           return table != nullptr ? table->plain : !std::holds_alternative<View>(found);
         });
}

bool Binder::IsEngineSyntax() {
  return !UsesOwnSyntax({0, text_.sql.size()}) &&
         std::ranges::none_of(parsed_.tables, [&](const syntax::TableName& name) {
           if (name.name.quote == '\'') return true;
           const auto found = FindInCatalog(name);
           return std::holds_alternative<View>(found) && std::get<View>(found).extended;
         });
}

bool Binder::SkipsUncertainColumns(Span span, const BaseTable& table) const {
  const std::vector<syntax::Token>& tokens = text_.tokens;
  for (std::size_t i = 1; i < tokens.size(); ++i) {
    const syntax::Token& token = tokens[i];
    if (!Within(token.span, span)) continue;
    const syntax::Token& before = tokens[i - 1];
    const bool is_star = token.Is("*") && (before.Is("SELECT") || before.Is("DISTINCT") ||
                                           before.Is("ALL") || before.Is(",") || before.Is("."));
    if (is_star || token.Is("NATURAL")) return false;
    for (const std::string& column : table.uncertain_columns) {
      if (token.CanBeName() && syntax::SameName(token.Unquoted(), column)) return false;
    }
  }
  // A strict engine can read a whole row by its table's name, and may know a file by another.
  return !table.uncertain_rows && dialect_ == nullptr;
}

// Adds to `needed` the common tables from outside the span that it reads.
bool Binder::ReadsOnlyExactData(Span span, NeededTables& needed) {
  return !UsesOwnSyntax(span) &&
         std::ranges::all_of(parsed_.tables, [&](const syntax::TableName& name) {
           if (!Within(name.name.span, span)) return true;
           if (const auto [common, frame] = FindCommonTable(name); common != nullptr) {
             // A part of a recursive table means nothing alone.
             if (std::ranges::count(expanding_, common) > 0) return false;
             if (name.name.span.begin < common->span.end) needed.recursive_frames.insert(frame);
             if (needed.by_frame[frame].insert(common).second &&
                 !ReadsOnlyExactData(common->span, needed))
               return false;
             // Outside its recursive arm, DuckDB takes the table's own name for a stored table's.
             if (!rules_.is_typed || !Within(name.name.span, common->span)) return true;
           }
           const auto found = FindInCatalog(name);
           const auto* table = std::get_if<BaseTable>(&found);
           if (table == nullptr) return !std::holds_alternative<View>(found);
           return table->plain || SkipsUncertainColumns(span, *table);
         });
}

std::optional<BoundQuery> Binder::Verbatim(const std::string& select, Span span) {
  NeededTables needed;
  if (!ReadsOnlyExactData(span, needed)) return std::nullopt;
  std::string text = select;
  // The clauses keep their nesting and their order, so that each name means what it did.
  for (auto clause = needed.by_frame.rbegin(); clause != needed.by_frame.rend(); ++clause) {
    const std::string tables = absl::StrJoin(
        clause->second, ", ", [&](std::string* out, const syntax::CommonTable* table) {
          *out += text_.WithValues(table->span);
        });
    text =
        absl::StrCat(needed.recursive_frames.contains(clause->first) ? "WITH RECURSIVE " : "WITH ",
                     tables, " SELECT * FROM (", text, ") AS given");
  }
  // The engine rejects a text that reads columns of an outer query.
  const std::optional<Columns> columns = catalog_.DescribeQuery(text);
  if (!columns) return std::nullopt;
  ++verbatim_parts_;
  const Plan plan = MakePlan({.kind = PlanKind::kVerbatim,
                              .columns = *columns,
                              .text = text,
                              .is_volatile = catalog_.MayBeVolatile(text)});
  return BoundQuery{plan, *columns, {}, std::vector(columns->size(), Typed::Strength::kColumn)};
}

}  // namespace boundsql::core

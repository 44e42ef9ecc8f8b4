// Whether a statement needs the rewriter at all. This goes by its tokens, so that a plain one is
// never parsed.

#include <algorithm>

#include "encodings/triple/storage.h"
#include "grammar/strict_tokens.h"
#include "rewriter/bind/text.h"
#include "rewriter/normalize/lower.h"
#include "runtime/database_catalog.h"

namespace boundsql::core {
namespace {

using syntax::Token;

constexpr std::array<std::pair<const char*, const char*>, 5> kOwnPhrases = {{{"REPAIR", "KEY"},
                                                                             {"PICK", "TUPLES"},
                                                                             {"IMPUTE", "("},
                                                                             {"WITH", "VARIABLES"},
                                                                             {"EXPLAIN", "DOUBT"}}};

bool LooksLikePath(const std::string& text) {
  std::string folded = syntax::FoldName(text);
  if (folded.ends_with(".gz")) folded.resize(folded.rfind('.'));
  return folded.ends_with(".csv") || folded.ends_with(".tsv") || folded.ends_with(".txt");
}

// Whether the two tokens, in this order, can be something that no engine knows.
bool MayBeUnknownToAll(const Token& first, const Token& second) {
  if (first.kind == Token::Kind::kAlgebra || second.kind == Token::Kind::kAlgebra || first.Is("δ"))
    return true;
  for (const auto& [one, other] : kOwnPhrases) {
    if (first.Is(one) && second.Is(other)) return true;
  }
  const std::string name =
      second.Is("(") && first.CanBeName() ? syntax::FoldName(first.Unquoted()) : "";
  return IsOwnFunction(name) && !IsSpread(name);
}

// The same for SQLite.
bool MayBeOwnSyntax(const Token& first, const Token& second) {
  if (MayBeUnknownToAll(first, second) || second.kind == Token::Kind::kFile) return true;
  if (second.Is("(")) return first.CanBeName() && IsSpread(syntax::FoldName(first.Unquoted()));
  if (second.kind == Token::Kind::kString) {
    return first.Is("FROM") || first.Is("JOIN") || first.Is("IN") ||
           LooksLikePath(second.Unquoted());
  }
  const bool is_set_operator = first.Is("EXCEPT") || first.Is("INTERSECT");
  return (is_set_operator && second.Is("ALL")) ||
         ((is_set_operator || first.Is("UNION")) && second.Is("DISTINCT"));
}

}  // namespace

std::set<std::string> DatabaseCatalog::NamesIn(const std::vector<Token>& tokens) {
  std::set<std::string> names;
  for (const Token& token : tokens) {
    if (token.CanBeName()) names.insert(syntax::FoldName(token.Unquoted()));
  }
  return names;
}

const std::vector<RelationName>& DatabaseCatalog::Suspects() {
  if (suspects_) return *suspects_;
  std::vector<RelationName> suspects;
  for (RelationName& relation : engine_.ListRelations(true)) {
    const auto& [schema, name] = relation.name;
    // Another program may have rebuilt the table without its mark.
    if (!relation.is_view && name.ends_with(triple::kSideSuffix))
      suspects.push_back({{schema, name.substr(0, name.size() - triple::kSideSuffix.size())}});
    if (name == missing_rows::kDeclarationsTable) FindTablesThatLackRows(schema);
    suspects.push_back(std::move(relation));
  }
  for (const TableName& table : lacking_rows_) suspects.push_back({table});
  return suspects_.emplace(std::move(suspects));
}

bool DatabaseCatalog::MayNeedRewriting(const std::vector<Token>& tokens) {
  return std::ranges::adjacent_find(
             tokens, dialect() == nullptr ? MayBeOwnSyntax : MayBeUnknownToAll) != tokens.end() ||
         NamesUncertainData(tokens);
}

bool DatabaseCatalog::NamesUncertainData(const std::vector<Token>& tokens) {
  if (dialect() != nullptr) {
    return std::ranges::any_of(syntax::PossibleTables(tokens), [&](const syntax::TableName& name) {
      if (name.name.quote == '\'' && !LooksLikePath(name.name.text) &&
          !name.name.text.starts_with("read_") && !dialect()->reads_files)
        return false;
      const Relation& relation = Lookup(name);
      const auto* table = std::get_if<triple::Table>(&relation);
      return table == nullptr
                 ? relation.index() != 0
                 : table->form != triple::Table::Form::kPlain ||
                       loaded_files_.contains(table->info.name.name) || LacksRows(table->info.name);
    });
  }
  if (Suspects().empty()) return false;
  const std::set<std::string> names = NamesIn(tokens);
  return std::ranges::any_of(Suspects(), [&](const RelationName& suspect) {
    if (!names.contains(syntax::FoldName(suspect.name.name))) return false;
    try {
      const Relation& relation = Lookup({suspect.name.schema, {suspect.name.name}});
      const auto* table = std::get_if<triple::Table>(&relation);
      return table != nullptr
                 ? table->form != triple::Table::Form::kPlain || LacksRows(table->info.name)
                 : relation.index() != 0;
    } catch (const Failure&) {
      // The name may be a column's. If it is not, binding it will raise this again.
      return true;
    }
  });
}

}  // namespace boundsql::core

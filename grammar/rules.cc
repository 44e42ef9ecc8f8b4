#include "grammar/rules.h"

#include <algorithm>

#include "grammar/scanner.h"

namespace boundsql::syntax {

bool Words::Has(std::string_view word) const {
  for (std::size_t begin = 0; begin < list_.size();) {
    const std::size_t end = std::min(list_.find(' ', begin), list_.size());
    if (SameName(list_.substr(begin, end - begin), word)) return true;
    begin = end + 1;
  }
  return false;
}

int Rules::PrecedenceOf(std::string_view op) const {
  const auto level =
      std::ranges::find_if(precedence, [&](const Words& words) { return words.Has(op); });
  Require(level != precedence.end(), "each operator has a precedence");
  return static_cast<int>(level - precedence.begin());
}

const Rules& SqliteRules() {
  static const Rules kRules{.precedence = {Words("= <> IS BETWEEN IN LIKE"), Words("< <= > >="),
                                           Words("& | << >>"), Words("+ -"), Words("* / // %"),
                                           Words("|| -> ->>"), Words("COLLATE"), Words("-x +x ~x"),
                                           Words("::")}};
  return kRules;
}

// Here and below, the lists of keywords leave out those that BoundSQL's grammar reserves, and those
// that only continue an interval or the name of a type. The rest are from pg_get_keywords().
const Rules& PostgresRules() {
  static const Rules kRules{
      .is_typed = true,
      .has_subscripts = true,
      .comments = Rules::Comments::kNested,
      .strings = Rules::Strings::kEscapedByPrefix,
      .has_bit_strings = true,
      .interval_units = Words("year month day hour minute second"),
      .precedence = {Words("IS"), Words("= <> < <= > >="), Words("BETWEEN IN LIKE"),
                     Words("|| -> ->> & | << >> ~x"), Words("+ -"), Words("* / // %"),
                     Words("COLLATE"), Words("-x +x"), Words("::")},
      .intersects_first = true,
      .joins_first = true,
      .no_column_aliases = Words("array fetch for grant offset over overlaps with within without"),
      .no_table_aliases = Words("fetch for lateral offset tablesample with"),
      .table_prefixes = Words("lateral only"),
      .folds_names = true,
      .value_keywords = Words(
          "true false user current_catalog current_date current_role current_schema "
          "current_time current_timestamp current_user localtime localtimestamp session_user"),
      .recursion = Rules::Recursion::kAllIfDeclared,
      .aliases_in_where = false,
      .aliases_after_where = false,
      .item_names = Rules::ItemNames::kAlsoCallsAndTypes,
      .using_leads = true,
      .using_has_common_type = true,
      .unwraps_subquery_after_in = true,
      .rounds_lists_to_single = true};
  return kRules;
}

const Rules& DuckDbRules() {
  static const Rules kRules{
      .is_typed = true,
      .has_subscripts = true,
      .comments = Rules::Comments::kNested,
      .strings = Rules::Strings::kEscapedByPrefix,
      .splits_hex_numbers = true,
      .interval_units =
          Words("millennium millennia century centuries decade decades year years quarter quarters "
                "month months week weeks day days hour hours minute minutes second seconds "
                "millisecond milliseconds microsecond microseconds"),
      .precedence = {Words("IS"), Words("= <> < <= > >="), Words("BETWEEN IN LIKE"),
                     Words("|| -> ->>"), Words("& | << >> ~x"), Words("+ -"), Words("* / // %"),
                     Words("COLLATE"), Words("-x +x"), Words("::")},
      .intersects_first = true,
      .joins_first = true,
      .no_column_aliases = Words("array at export_state fetch for offset over overlaps qualify "
                                 "similar with within without"),
      .no_table_aliases = Words("anti asof at fetch for lateral offset pivot positional qualify "
                                "semi tablesample unpivot with"),
      .table_prefixes = Words("lateral only"),
      .value_keywords = Words("true false"),
      .recursion = Rules::Recursion::kItselfIfDeclared,
      .aliases_in_items = true,
      .aliases_lead_in_having = true,
      .numbers_repeated_names = true,
      .is_always_lateral = true,
      .rows_are_structs = true,
      .unwraps_subquery_after_in = true,
      .casts_defaults = true};
  return kRules;
}

const Rules& SparkRules() {
  static const Rules kRules{
      .is_typed = true,
      .has_subscripts = true,
      .comments = Rules::Comments::kNestedWithHints,
      .strings = Rules::Strings::kEscaped,
      .interval_units =
          Words("year years month months week weeks day days hour hours minute minutes second "
                "seconds millisecond milliseconds microsecond microseconds nanosecond nanoseconds"),
      .precedence = {Words("IS BETWEEN IN LIKE"), Words("= <> < <= > >="), Words("|"), Words("&"),
                     Words("<< >>"), Words("+ - || -> ->>"), Words("* / // %"), Words("-x +x ~x"),
                     Words("COLLATE ::")},
      .intersects_first = true,
      .no_column_aliases = Words("div"),
      .no_table_aliases = Words("anti lateral minus semi"),
      .alias_operators = Words("isnull notnull"),
      .table_prefixes = Words("lateral"),
      .value_keywords = Words("true false"),
      .recursion = Rules::Recursion::kItselfIfDeclared,
      .aliases_in_items = true,
      .aliases_in_where = false,
      .aliases_lead_in_having = true,
      .aliases_lead_in_order = true,
      .item_names = Rules::ItemNames::kColumnsUnderCasts,
      .using_leads = true,
      .using_leads_each_side = true,
      .rows_are_structs = true,
      .casts_defaults = true};
  return kRules;
}

}  // namespace boundsql::syntax

#include "runtime/engines/inspector.h"

#include "absl/strings/str_join.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core {

std::string Inspector::Quoted(const std::set<std::string>& texts) const {
  return absl::StrJoin(texts, ", ",
                       [&](std::string* out, const std::string& text) { *out += Quoted(text); });
}

std::vector<Inspector::Texts> Inspector::Ask(const std::string& sql) const {
  std::vector<Texts> rows;
  const std::unique_ptr<Cursor> cursor = engine_.Query(sql, {});
  for (Row row; cursor->Next(row);) {
    Texts& texts = rows.emplace_back();
    for (const Value& value : row) {
      const auto* text = std::get_if<std::string>(&value);
      texts.push_back(text != nullptr ? *text : IsNull(value) ? "" : sql::QuoteValue(value));
    }
  }
  return rows;
}

std::vector<Inspector::Texts> Inspector::AskIfValid(const std::string& sql) const try {
  return Ask(sql);
} catch (const Failure& failure) {
  if (failure.is_transient()) throw;
  return {};
}

std::vector<ChangedSetting> Inspector::SettingsIn(const std::string& sql) const {
  std::vector<ChangedSetting> settings;
  for (const Texts& row : Ask(sql)) settings.push_back({row[0], row[1]});
  return settings;
}

std::vector<Inspector::Texts> Inspector::AskUnder(const std::string& set, const std::string& sql,
                                                  const std::string& restore) const {
  engine_.Run(set);
  std::vector<Texts> rows;
  try {
    rows = AskIfValid(sql);
  } catch (const Failure&) {
    AskIfValid(restore);
    throw;
  }
  engine_.Run(restore);
  return rows;
}

}  // namespace boundsql::core

#include "runtime/follow/event.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "encodings/triple/layout.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/numerals.h"
#include "runtime/follow/logical_types.h"

namespace boundsql::core::follow {
namespace {

using Json = nlohmann::json;

constexpr int kDeepestNesting = 200;
// Stands for a large value that an update has left as it was.
constexpr std::string_view kUnchanged = "__debezium_unavailable_value";
// The same in an array of UUIDs.
constexpr std::string_view kUnchangedUuid = "b68a35a7-17ad-35b3-af2a-ae46edb4545a";

[[noreturn]] void ThrowBad(const std::string& cause, std::vector<std::string> suggestions = {}) {
  throw Failure(Failure::Kind::kData, cause, std::nullopt, std::move(suggestions));
}

const Json& Nothing() {
  static const Json kNull;
  return kNull;
}

const Json& Member(const Json& object, const char* name) {
  const auto found = object.find(name);
  return found == object.end() ? Nothing() : *found;
}

std::string TextIn(const Json& json) { return json.is_string() ? json.get<std::string>() : ""; }

// The parser could tell too, but then takes quadratic time for an array of objects.
bool IsNestedTooDeep(std::string_view text) {
  int depth = 0;
  bool is_quoted = false;
  for (std::size_t i = 0; i < text.size() && depth <= kDeepestNesting; ++i) {
    const char c = text[i];
    if (c == '\\') ++i;
    if (c == '"') is_quoted = !is_quoted;
    if (!is_quoted) depth += c == '{' || c == '[' ? 1 : c == '}' || c == ']' ? -1 : 0;
  }
  return depth > kDeepestNesting;
}

Json Parse(std::string_view text) {
  if (text.find('\0') != std::string_view::npos)
    ThrowBad("this line has NUL bytes; events must be JSON in UTF-8, not UTF-16 or Avro");
  if (IsNestedTooDeep(text))
    ThrowBad(absl::StrCat("this event is nested deeper than the limit of ", kDeepestNesting));
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string message = error.what();
    const std::size_t cause = message.find(" - ");
    const std::string own =
        message.substr(cause == std::string::npos ? message.find("] ") + 2 : cause + 3);
    ThrowBad("this line is not one whole JSON value: " + own.substr(0, own.find("; last read")));
  }
}

const Json& FieldOf(const Json& schema, const std::string& name) {
  for (const Json& field : Member(schema, "fields")) {
    if (Member(field, "field") == name) return field;
  }
  return Nothing();
}

// A DATE has the same affinity as a DECIMAL.
bool TakesNumbers(const ColumnInfo& column) {
  const std::string type = syntax::FoldName(column.type);
  return column.order.affinity > Affinity::kNumeric || type.starts_with("dec") ||
         type.starts_with("num");
}

// As Debezium writes a decimal whose column has no fixed scale.
bool IsScaledDecimal(const Json& json) {
  return json.is_object() && json.size() == 2 && Member(json, "scale").is_number_integer() &&
         Member(json, "value").is_string();
}

// Whether an element of an array is that whole number, in any of the forms of a number.
bool Spells(const Json& element, int number) {
  if (element.is_number()) return element == number;
  const std::string text = TextIn(IsScaledDecimal(element) ? Member(element, "value") : element);
  if (double real = 0; absl::SimpleAtod(text, &real) && real == number) return true;
  std::string bytes;
  if (text.size() > kUnchanged.size() || !absl::Base64Unescape(text, &bytes)) return false;
  // The scale is unknown without a schema.
  const std::string unscaled = DecimalOf(text, 0);
  const std::string digits = absl::StrCat(number);
  return unscaled.starts_with(digits) &&
         unscaled.find_first_not_of('0', digits.size()) == std::string::npos;
}

// The placeholder takes the type of its column. Among numbers it has one for each of its bytes.
bool IsUnchanged(const Json& value) {
  static const std::string kName(kUnchanged);
  static const std::string kAsBytes = absl::Base64Escape(kName);
  static const Json kAsMap = Json::object({{kName, kName}});
  static const std::string kAsMapInText = kAsMap.dump();
  if (const auto* const text = value.get_ptr<const std::string*>())
    return *text == kName || *text == kAsBytes || *text == kAsMapInText;
  if (!value.is_array()) return value == kAsMap;
  if (value.size() == 1)
    return IsUnchanged(value.front()) || TextIn(value.front()) == kUnchangedUuid;
  return std::ranges::equal(value, kName, Spells);
}

// A column of text keeps the digits that a real would lose. The end of a range is rounded outwards.
Value ValueOfDecimal(const std::string& numeral, const ColumnInfo& column) {
  if (std::int64_t integer = 0; absl::SimpleAtoi(numeral, &integer)) return integer;
  double real = 0;
  const bool is_long =
      !absl::SimpleAtod(numeral, &real) ||
      std::ranges::count_if(numeral, absl::ascii_isdigit) > std::numeric_limits<double>::digits10;
  if (is_long && column.order.affinity == Affinity::kText) return numeral;
  const bool is_low = column.name.ends_with(triple::kLow);
  if (FitsDouble(numeral, real) || (!is_low && !column.name.ends_with(triple::kHigh))) return real;
  return std::nextafter(real, is_low ? -HUGE_VAL : HUGE_VAL);
}

Value ValueOfText(const std::string& text, const Json& schema, const ColumnInfo& column) {
  if (Member(schema, "name") == "org.apache.kafka.connect.data.Decimal") {
    int scale = 0;
    if (!absl::SimpleAtoi(TextIn(Member(Member(schema, "parameters"), "scale")), &scale))
      ThrowBad("the schema gives no scale for the decimal " + column.name);
    return ValueOfDecimal(DecimalOf(text, scale), column);
  }
  if (Member(schema, "type") == "bytes") return BytesOf(text);
  if (!TakesNumbers(column)) return WithInfinityNamed(text);
  // SQLite has no NaN.
  if (text == "NaN") return {};
  if (text == "Infinity" || text == "-Infinity") return text[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  // Without a schema, a decimal in base64 would be stored as it is, and add 0 to each sum.
  if (double number = 0; text.find_first_not_of("0123456789+-.eE") != std::string::npos ||
                         !absl::SimpleAtod(text, &number))
    ThrowBad(absl::StrCat("the column ", column.name,
                          " takes numbers, and this event has other text for it"));
  return text;
}

Value ValueOf(const Json& json, const Json& schema, const ColumnInfo& column) {
  if (json.is_null()) return {};
  if (json.is_boolean()) return std::int64_t{json.get<bool>() ? 1 : 0};
  if (json.is_string()) return ValueOfText(json.get<std::string>(), schema, column);
  const std::string type = TextIn(Member(schema, "name"));
  if (IsScaledDecimal(json) && (type.empty() || type == "io.debezium.data.VariableScaleDecimal"))
    return ValueOfDecimal(
        DecimalOf(TextIn(Member(json, "value")), Member(json, "scale").get<std::int64_t>()),
        column);
  if (!json.is_number() && TakesNumbers(column))
    ThrowBad(absl::StrCat("the column ", column.name, " takes numbers, and this event has an ",
                          json.type_name(), " for it"));
  if (!json.is_number()) return json.dump();
  if (json.is_number_float() || (json.is_number_unsigned() && json.get<std::int64_t>() < 0))
    return json.get<double>();
  const auto integer = json.get<std::int64_t>();
  const std::optional<std::string> time =
      column.order.affinity > Affinity::kNumeric ? std::nullopt : TimeOf(type, integer);
  return time ? Value(*time) : integer;
}

Image ImageOf(const Json& event, const char* side, const Json& schema, const TableInfo& table,
              std::vector<std::size_t>& unchanged) {
  const Json& row = Member(event, side);
  if (!row.is_null() && !row.is_object())
    ThrowBad(absl::StrCat("\"", side, "\" must be an object or null"));
  const Json& fields = FieldOf(schema, side);
  Image image;
  for (const auto& [name, value] : row.items()) {
    const ColumnInfo* const column = table.Find(name);
    if (column == nullptr)
      ThrowBad(absl::StrCat("table ", table.name.name, " has no column ", name),
               NearNames(name, NamesOf(table.columns)));
    if (column->generated) continue;
    const std::size_t position = column - table.columns.data();
    if (IsUnchanged(value)) {
      unchanged.push_back(position);
    } else {
      image.emplace_back(position, ValueOf(value, FieldOf(fields, name), *column));
    }
  }
  return image;
}

Event EventOf(const Json& json, const std::string& op, const Json& schema, const TableInfo& table) {
  if (op == "t") return {Event::Op::kTruncate};
  if (op != "c" && op != "r" && op != "u" && op != "d")
    ThrowBad(R"(an event must be an object whose "op" is "c", "r", "u", "d" or "t")");
  Event event{op == "u" ? Event::Op::kUpdate : op == "d" ? Event::Op::kDelete : Event::Op::kInsert};
  std::vector<std::size_t> unchanged_before;
  event.before = ImageOf(json, "before", schema, table, unchanged_before);
  event.after = ImageOf(json, "after", schema, table, event.unchanged);
  if (const Json& position = Member(Member(json, "source"), "lsn"); !position.is_null())
    event.position = position.dump();
  const bool is_delete = event.op == Event::Op::kDelete;
  if ((is_delete ? event.before : event.after).empty())
    ThrowBad(absl::StrCat("an event \"", op, "\" needs a row in \"", is_delete ? "before" : "after",
                          "\""));
  return event;
}

std::optional<Event> Unwrapped(const Json& json, const Json& schema, const TableInfo& table) {
  if (json.is_null()) return std::nullopt;
  if (json.contains("payload") && !json.contains("op")) {
    const Json& payload = Member(json, "payload");
    // kcat -J has the message as a string.
    if (payload.is_string()) return ReadEvent(TextIn(payload), table);
    return Unwrapped(payload, Member(json, "schema"), table);
  }
  const std::string op = TextIn(Member(json, "op"));
  if (op == "m") return std::nullopt;
  return EventOf(json, op, schema, table);
}

}  // namespace

std::optional<Event> ReadEvent(std::string_view line, const TableInfo& table) {
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  line = line.substr(0, line.find_last_not_of(" \t\r") + 1);
  // kcat writes a tombstone as an empty line, or with -Z as this word.
  if (line.empty() || line == "NULL") return std::nullopt;
  return Unwrapped(Parse(line), Json(), table);
}

}  // namespace boundsql::core::follow

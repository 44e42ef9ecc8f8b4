#include "grammar/scanner.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/limits.h"
#include "grammar/string_literals.h"

namespace boundsql::syntax {
namespace {

using Kind = Token::Kind;

struct AlgebraOperator {
  std::string_view radb;
  std::string_view textbook;
  // A Greek letter is also a name, so it is an operator only before its subscript.
  bool is_letter;
};

constexpr std::array<AlgebraOperator, 15> kAlgebraOperators = {{
    {"\\select", "σ", true},
    {"\\project", "π", true},
    {"\\rename", "ρ", true},
    {"\\aggr", "γ", true},
    {"\\join", "⋈", false},
    {"\\cross", "×", false},
    {"\\union", "∪", false},
    {"\\diff", "−", false},
    {"\\intersect", "∩", false},
    {"AND", "∧", false},
    {"OR", "∨", false},
    {"NOT", "¬", false},
    {"<=", "≤", false},
    {">=", "≥", false},
    {"<>", "≠", false},
}};

constexpr std::array<std::string_view, 11> kLongSymbols = {"::", "->>", "->", "||", "<<", ">>",
                                                           "<=", ">=",  "<>", "!=", "=="};
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

bool IsWordByte(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return absl::ascii_isalnum(byte) || c == '_' || c == '$' || byte >= 0x80;
}

class Scanner {
 public:
  Scanner(std::string_view text, const Rules& rules) : text_(text), rules_(&rules) {}

  std::optional<Token> Next() {
    SkipBlanksAndComments();
    if (at_ >= text_.size()) return std::nullopt;
    const std::size_t begin = at_;
    if (const std::optional<std::string_view> radb = TakeAlgebraOperator()) {
      return Token{Kind::kAlgebra, {begin, at_}, *radb, rules_};
    }
    Kind kind = TakeToken();
    if (kind == Kind::kWord && SameName(text_.substr(begin, at_ - begin), "read_csv") &&
        TakeFileArguments())
      kind = Kind::kFile;
    return Token{kind, {begin, at_}, text_.substr(begin, at_ - begin), rules_};
  }

 private:
  char Peek(std::size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }

  bool Take(std::string_view prefix) {
    if (!text_.substr(at_).starts_with(prefix)) return false;
    at_ += prefix.size();
    return true;
  }

  bool TakeThrough(std::string_view end) {
    const std::size_t found = text_.find(end, at_);
    at_ = found == std::string_view::npos ? text_.size() : found + end.size();
    return found != std::string_view::npos;
  }

  void SkipLineComment() {
    const bool ends_at_return = rules_->comments != Rules::Comments::kFlat;
    while (at_ < text_.size() && Peek() != '\n' && !(ends_at_return && Peek() == '\r')) {
      if (rules_->comments != Rules::Comments::kNestedWithHints || !Take("\\\n")) ++at_;
    }
  }

  void SkipBlockComment() {
    const bool has_hints = rules_->comments == Rules::Comments::kNestedWithHints;
    for (std::size_t depth = 1; depth > 0 && at_ < text_.size();) {
      if (Take("*/")) {
        --depth;
      } else if (rules_->comments != Rules::Comments::kFlat && !(has_hints && Peek(2) == '+') &&
                 Take("/*")) {
        ++depth;
      } else {
        ++at_;
      }
    }
  }

  void SkipBlanksAndComments() {
    while (true) {
      if (absl::ascii_isspace(static_cast<unsigned char>(Peek()))) {
        ++at_;
      } else if (Take("--")) {
        SkipLineComment();
      } else if (Take("/*")) {
        SkipBlockComment();
      } else if (!Take(kByteOrderMark)) {
        return;
      }
    }
  }

  std::optional<std::string_view> TakeAlgebraOperator() {
    if (Peek() != '\\' && static_cast<unsigned char>(Peek()) < 0x80) return std::nullopt;
    if (Take("\\distinct")) return "\\distinct";
    const std::size_t begin = at_;
    for (const AlgebraOperator& op : kAlgebraOperators) {
      const bool radb = Take(op.radb);
      if (!radb && !Take(op.textbook)) continue;
      if (Peek() == '_' && Peek(1) == '{') ++at_;
      if (radb || !op.is_letter || Peek() == '{') return op.radb;
      at_ = begin;
    }
    return std::nullopt;
  }

  bool TakeFileArguments() {
    Scanner ahead = *this;
    ahead.SkipBlanksAndComments();
    if (!ahead.Take("(")) return false;
    for (bool first = true; ahead.SkipBlanksAndComments(), ahead.Peek() != ')' || first;
         first = false) {
      if (ahead.Peek() == '\0' || ahead.Peek() == ';' || ahead.Peek() == '(') return false;
      if (ahead.TakeToken() != Kind::kString && first) return false;
    }
    at_ = ahead.at_ + 1;
    return true;
  }

  bool AtAlgebraSign() const {
    return static_cast<unsigned char>(Peek()) >= 0x80 &&
           std::ranges::any_of(kAlgebraOperators, [&](const AlgebraOperator& op) {
             return !op.is_letter && text_.substr(at_).starts_with(op.textbook);
           });
  }

  void TakeWord() {
    while (IsWordByte(Peek()) && !AtAlgebraSign()) ++at_;
  }

  void TakeDigits() {
    while (IsDigit(Peek())) ++at_;
  }

  Kind TakeQuoted(Kind kind) {
    const std::string_view close = Peek() == '[' ? "]" : text_.substr(at_, 1);
    ++at_;
    do {
      if (!TakeThrough(close)) return Kind::kUnclosed;
    } while (close != "]" && Take(close));
    return kind;
  }

  // The quote may follow a letter, as in E'...'.
  Kind TakeString() {
    const bool has_escapes = HasEscapes(text_.substr(at_), *rules_);
    if (IsWordByte(Peek())) ++at_;
    if (!has_escapes) return TakeQuoted(Kind::kString);
    for (const char quote = text_[at_++]; at_ < text_.size(); ++at_) {
      if (Peek() == '\\' || (Peek() == quote && Peek(1) == quote)) {
        ++at_;
      } else if (Peek() == quote) {
        ++at_;
        return Kind::kString;
      }
    }
    at_ = text_.size();
    return Kind::kUnclosed;
  }

  bool AtString() const {
    const bool always_escapes = rules_->strings == Rules::Strings::kEscaped;
    const char letter = absl::ascii_toupper(static_cast<unsigned char>(Peek()));
    const bool has_prefix =
        rules_->strings != Rules::Strings::kPlain && letter == (always_escapes ? 'R' : 'E');
    const char quote = Peek(has_prefix ? 1 : 0);
    return quote == '\'' || (always_escapes && quote == '"');
  }

  Kind TakeNumber() {
    if (Peek() == '0' && (Peek(1) == 'x' || Peek(1) == 'X') &&
        absl::ascii_isxdigit(static_cast<unsigned char>(Peek(2)))) {
      at_ += 2;
      while (absl::ascii_isxdigit(static_cast<unsigned char>(Peek()))) ++at_;
      return Kind::kNumber;
    }
    TakeDigits();
    if (Take(".")) TakeDigits();
    const std::size_t sign = Peek(1) == '+' || Peek(1) == '-' ? 1 : 0;
    if ((Peek() == 'e' || Peek() == 'E') && IsDigit(Peek(1 + sign))) {
      at_ += 1 + sign;
      TakeDigits();
    }
    const std::size_t end = at_;
    TakeWord();
    return at_ == end ? Kind::kNumber : Kind::kSymbol;
  }

  // From $tag$ to $tag$. SQLite has no such text, but a script that is split without knowing its
  // engine may have one, as the body of a function.
  std::optional<Kind> TakeDollarQuoted() {
    if (rules_->strings == Rules::Strings::kEscaped || IsDigit(Peek(1))) return std::nullopt;
    std::size_t length = 1;
    while (Peek(length) != '$' && IsWordByte(Peek(length))) ++length;
    if (Peek(length) != '$') return std::nullopt;
    const std::string_view tag = text_.substr(at_, length + 1);
    const bool is_known = rules_->strings == Rules::Strings::kEscapedByPrefix;
    if (!is_known && length > 1 && text_.find(tag, at_ + tag.size()) == std::string_view::npos)
      return std::nullopt;
    at_ += tag.size();
    const bool is_closed = TakeThrough(tag);
    return !is_known ? Kind::kSymbol : is_closed ? Kind::kString : Kind::kUnclosed;
  }

  Kind TakeToken() {
    const char first = Peek();
    if (AtString()) return TakeString();
    if (first == '"' || first == '`' || (first == '[' && !rules_->has_subscripts))
      return TakeQuoted(Kind::kQuotedName);
    if ((first == 'x' || first == 'X') && Peek(1) == '\'') {
      ++at_;
      return TakeQuoted(rules_->has_bit_strings ? Kind::kTypedLiteral : Kind::kBlob);
    }
    if (IsDigit(first) || (first == '.' && IsDigit(Peek(1)))) return TakeNumber();
    if (const std::optional<Kind> kind = first == '$' ? TakeDollarQuoted() : std::nullopt)
      return *kind;
    if (first == '/' && Peek(2) != '*' && Take("//")) return Kind::kSymbol;
    if (Take("?")) {
      TakeDigits();
      return Kind::kParameter;
    }
    // In `\aggr_{g:sum(x)}` and in `a[1:n]` the colon is a separator.
    const bool names_parameter =
        first == '@' || first == '$' || (first == ':' && !colon_separates_ && open_brackets_ == 0);
    if (IsWordByte(names_parameter ? Peek(1) : first)) {
      ++at_;
      TakeWord();
      return names_parameter ? Kind::kParameter : Kind::kWord;
    }
    if (first == '[') ++open_brackets_;
    if (first == ']' && open_brackets_ > 0) --open_brackets_;
    if (first == '{') colon_separates_ = SubscriptTakesColon();
    if (first == '}' || first == ':') colon_separates_ = false;
    if (std::ranges::none_of(kLongSymbols, [&](std::string_view s) { return Take(s); })) ++at_;
    return Kind::kSymbol;
  }

  bool SubscriptTakesColon() const {
    std::string_view before = text_.substr(0, at_);
    if (before.ends_with('_')) before.remove_suffix(1);
    return before.ends_with("\\aggr") || before.ends_with("γ") || before.ends_with("\\rename") ||
           before.ends_with("ρ");
  }

  std::string_view text_;
  const Rules* rules_;
  std::size_t at_ = 0;
  std::size_t open_brackets_ = 0;
  bool colon_separates_ = false;
};

}  // namespace

bool Token::Is(std::string_view spelling) const {
  return kind == Kind::kWord ? SameName(text, spelling) : kind == Kind::kSymbol && text == spelling;
}

bool Token::IsAny(std::initializer_list<const char*> spellings) const {
  return std::ranges::any_of(spellings, [&](const char* one) { return Is(one); });
}

bool Token::CanBeName() const {
  return kind == Kind::kWord || kind == Kind::kQuotedName || kind == Kind::kString;
}

std::string Token::Unquoted() const {
  if (kind != Kind::kString && kind != Kind::kQuotedName) return std::string(text);
  if (text.starts_with('$')) {
    const std::size_t tag = text.find('$', 1) + 1;
    return std::string(text.substr(tag, text.size() - 2 * tag));
  }
  std::string plain;
  for (std::size_t i = IsWordByte(text.front()) ? 2 : 1; i + 1 < text.size(); ++i) {
    plain += text[i];
    if (text[i] == text.back()) ++i;
  }
  return plain;
}

std::vector<Token> Scan(std::string_view text, const Rules& rules) {
  std::vector<Token> tokens;
  Scanner scanner(text, rules);
  while (const std::optional<Token> token = scanner.Next()) tokens.push_back(*token);
  return tokens;
}

std::optional<std::size_t> StatementLength(std::string_view text, const Rules& rules) {
  // A body holds semicolons of its own, and ends at "; END;". SQLite's triggers have one, and
  // elsewhere BEGIN ATOMIC opens one. PostgreSQL's rules hold theirs in parentheses.
  constexpr Words kHead("EXPLAIN CREATE TEMP TEMPORARY OR REPLACE");
  Scanner scanner(text, rules);
  bool in_head = true;
  bool in_body = false;
  bool in_rule = false;
  bool after_body = false;
  int depth = 0;
  Token before{Kind::kSymbol};
  while (const std::optional<Token> token = scanner.Next()) {
    if (token->Is(";") && (!in_body || after_body) && depth <= 0) return token->span.end;
    if (rules.is_typed) {
      in_body = in_body || (before.Is("BEGIN") && token->Is("ATOMIC"));
      in_rule = in_rule || (in_head && token->Is("RULE"));
    } else {
      in_body = in_body || (in_head && token->Is("TRIGGER"));
    }
    if (in_rule) depth += token->Is("(") ? 1 : token->Is(")") ? -1 : 0;
    in_head = in_head && kHead.Has(token->text);
    after_body = token->Is("END") && (before.Is(";") || before.Is("ATOMIC"));
    before = *token;
  }
  return std::nullopt;
}

bool IsBlank(std::string_view text, const Rules& rules) {
  const std::optional<Token> first = Scanner(text, rules).Next();
  return !first || first->Is(";");
}

void CheckText(std::string_view text) {
  if (text.size() > kMaxStatementBytes) {
    throw Failure(Failure::Kind::kLimit, absl::StrCat("the statement is longer than the limit of ",
                                                      kMaxStatementBytes >> 20, " MiB"));
  }
  for (std::size_t at = 0; at < text.size();) {
    utf8proc_int32_t code_point = 0;
    const utf8proc_ssize_t length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data() + at),
                         static_cast<utf8proc_ssize_t>(text.size() - at), &code_point);
    if (length < 0 || code_point == 0) {
      throw Failure(Failure::Kind::kSyntax,
                    length < 0 ? "the statement is not valid UTF-8; save it in that encoding"
                               : "the statement holds a NUL byte; save it as UTF-8",
                    Span{at, at + 1});
    }
    at += static_cast<std::size_t>(length);
  }
}

bool SameName(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](unsigned char x, unsigned char y) {
    return absl::ascii_tolower(x) == absl::ascii_tolower(y);
  });
}

std::string FoldName(std::string_view name) { return absl::AsciiStrToLower(std::string(name)); }

}  // namespace boundsql::syntax

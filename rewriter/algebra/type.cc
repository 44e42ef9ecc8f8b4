#include "rewriter/algebra/type.h"

namespace boundsql::core {

TypeRef IntegerType() {
  return std::make_shared<const Type>(Type{Type::Kind::kInteger, "INTEGER", kDigitsOfInteger});
}

TypeRef BigintType() {
  return std::make_shared<const Type>(Type{Type::Kind::kInteger, "BIGINT", kDigitsOfBigint});
}

TypeRef TextType() { return std::make_shared<const Type>(Type{Type::Kind::kText, "TEXT"}); }

}  // namespace boundsql::core

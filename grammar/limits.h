#pragma once

#include <cstddef>

// What a statement may ask for. docs/reference.md states the same numbers.
namespace boundsql {

inline constexpr std::size_t kMaxStatementBytes = std::size_t{64} << 20;

// The rest hold only for statements that BoundSQL rewrites; the others meet the engine's limits.
inline constexpr std::size_t kMaxTokens = 500'000;
inline constexpr int kMaxNesting = 100;
inline constexpr int kMaxExpressionHeight = 500;
inline constexpr int kMaxRelations = 500;

}  // namespace boundsql

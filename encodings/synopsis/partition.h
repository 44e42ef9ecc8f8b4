#pragma once

#include "encodings/synopsis/tree.h"

// Where to cut, going by a sample of the rows (Liang, Sintos, Shang and Krishnan, 2021).
namespace boundsql::core::synopsis {

// How many rows it takes to choose so many leaves.
double PilotSize(double leaves);

// A tree of at most that many leaves, which are yet to be set up.
Node Partition(const std::vector<Row>& pilot, std::size_t leaves, const Design& design);

// Rows that no cut in one column divides.
struct Block {
  double rows = 0;
  double energy = 0;
};

// A run of blocks costs its rows times its energy, less that of each block, since no query divides
// one. These give the first block of each run but the first.
std::vector<std::size_t> CutsOfLeastTotalCost(const std::vector<Block>& blocks, std::size_t runs);
std::vector<std::size_t> CutsOfLeastWorstCost(const std::vector<Block>& blocks, std::size_t runs);

}  // namespace boundsql::core::synopsis

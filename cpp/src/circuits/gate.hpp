#pragma once

// A gate as the dense engine takes it. The average over the copies of a random gate is a fixed real
// matrix, on the small spaces of operators that its sites can hold.

#include <cstddef>
#include <memory>
#include <vector>

#include "circuits/matrix.hpp"

namespace brauerx {

/// A real matrix on some axes of a tensor, the first of which varies slowest.
struct SiteGate {
  std::vector<std::size_t> sites;
  std::shared_ptr<const RowMatrix> matrix;
};

}  // namespace brauerx

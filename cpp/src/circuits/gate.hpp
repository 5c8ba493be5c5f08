#pragma once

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

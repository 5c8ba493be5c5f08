#pragma once

// The wall of the walled Brauer algebra, which parts the strands of U from those of its conjugate.

#include <cstddef>

namespace brauerx {

/// The wall rule of the unitary groups: through lines stay on their side, and arcs cross over.
/// Strands, or rows, from `first_behind` on belong to conjugates.
class Wall {
 public:
  /// A wall before strand `first_behind`. Unless it `stands`, every edge is allowed.
  constexpr Wall(bool stands, std::size_t first_behind)
      : stands_(stands), first_behind_(first_behind) {}

  /// Whether a through line may lead from strand i to strand j.
  [[nodiscard]] constexpr bool allows_swap(std::size_t i, std::size_t j) const {
    return !stands_ || !separates(i, j);
  }
  /// Whether an arc may join strands i and j.
  [[nodiscard]] constexpr bool allows_arc(std::size_t i, std::size_t j) const {
    return !stands_ || separates(i, j);
  }

 private:
  [[nodiscard]] constexpr bool separates(std::size_t i, std::size_t j) const {
    return (i < first_behind_) != (j < first_behind_);
  }

  bool stands_;
  std::size_t first_behind_;
};

}  // namespace brauerx

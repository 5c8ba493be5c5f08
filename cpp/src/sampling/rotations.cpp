// One template for the sweep, compiled for each width of vector registers. Every width does the
// same operations on a column in the same order, so all give the same bits.

#include "sampling/rotations.hpp"

#include <cstring>

#include "brauerx/parallel.hpp"

// Everything is inlined into one function for each instruction set, and unrolled into registers.
#define BRAUERX_INLINE [[gnu::always_inline]] inline

namespace brauerx {
namespace {

template <int Bytes>
struct VectorOf {
  using Type [[gnu::vector_size(Bytes)]] = double;
};

/// A sweep over tiles of columns, each `Vectors` vectors of `Bytes` bytes wide. It holds a group of
/// rows a in registers while the rows b pass by. `Scaled` says whether the rotations have had their
/// cosines taken out.
template <int Units, int Bytes, int Vectors, bool Scaled, bool Backwards>
class Sweep {
 public:
  BRAUERX_INLINE Sweep(const Strips& strips, const PlaneRotations<Units>& rotations)
      : strips_(strips), first_(rotations.first.data()), second_(rotations.second.data()) {}

  BRAUERX_INLINE void run() const {
    // A group of scaled rows has four lines. The first rows, which fill no group, go singly.
    constexpr int group = Scaled ? 4 / Units : 1;
    const std::size_t singles = strips_.rows % group;
    for (std::size_t done = 0; done < strips_.rows;) {
      const std::size_t next = Backwards ? strips_.rows - 1 - done : done;
      if (group > 1 && next < singles) {
        pass<1>(next);
        ++done;
      } else {
        pass<group>(Backwards ? next + 1 - group : next);
        done += group;
      }
      if (strips_.rows > rows_between_checks && done % rows_between_checks < group) {
        checkpoint();
      }
    }
  }

 private:
  using Vector = typename VectorOf<Bytes>::Type;
  static constexpr std::size_t rows_between_checks = 64;
  static constexpr std::size_t lanes = Bytes / sizeof(double);
  static constexpr std::size_t columns = Vectors * lanes;
  /// One row of a tile, in registers.
  struct Entry {
    Vector part[Units][Vectors];
  };

  /// Loads a row of a tile into `entry`, or with `Store` writes it back.
  template <bool Store>
  BRAUERX_INLINE void move(Entry& entry, double* tile, std::size_t row) const {
    const std::size_t width = Scaled ? Strips::wide : strips_.width;
#pragma GCC unroll 16
    for (int i = 0; i < Units * Vectors; ++i) {
      double* place = tile + (((row * Units) + (i / Vectors)) * width) + (i % Vectors * lanes);
      Vector& vector = entry.part[i / Vectors][i % Vectors];
      if constexpr (Store) {
        std::memcpy(place, &vector, Bytes);
      } else {
        std::memcpy(&vector, place, Bytes);
      }
    }
  }

  /// Rotates the rows x and y along the generators at (a, b). On the diagonal y is x.
  template <bool Diagonal>
  BRAUERX_INLINE void rotate_rows(Entry& x, Entry& y, std::size_t a, std::size_t b) const {
#pragma GCC unroll 4
    for (int step = Diagonal ? 1 : 0; step < Units; ++step) {
      const int unit = Backwards ? Units - step - (Diagonal ? 0 : 1) : step;
      const std::size_t place = PlaneRotations<Units>::place(a, b) + unit - (Diagonal ? 1 : 0);
      const double first = first_[place];
      const double second = second_[place];
#pragma GCC unroll 16
      for (int i = 0; i < Units * Vectors; ++i) {
        const int c = i / Vectors;
        if (!Diagonal || c < (unit ^ c)) {
          Vector& from_x = x.part[unit ^ c][i % Vectors];
          Vector& from_y = y.part[c][i % Vectors];
          const Vector gain = (Scaled ? first : second) * from_y;
          const Vector loss = second * from_x;
          if constexpr (!Scaled) {
            from_x *= first;
            from_y *= first;
          }
          from_x = unit_sign[unit][c] > 0 ? from_x + gain : from_x - gain;
          from_y = unit_sign[unit][c] > 0 ? from_y - loss : from_y + loss;
        }
      }
    }
  }

  /// Rotates along the generators within the group of rows x, which begins at row `top`.
  template <int Rows>
  BRAUERX_INLINE void rotate_within(Entry (&x)[Rows], std::size_t top) const {
#pragma GCC unroll 16
    for (int step = 0; step < Rows * Rows; ++step) {
      const int i = Backwards ? (Rows * Rows) - 1 - step : step;
      const int a = i / Rows;
      const int b = i % Rows;
      if (b < a) {
        rotate_rows<false>(x[a], x[b], top + a, top + b);
      } else if (b == a) {
        rotate_rows<true>(x[a], x[a], top + a, top + a);
      }
    }
  }

  /// Applies to one tile all generators of the `Rows` rows from `top` on. Those that share no row
  /// commute, so each row above can meet the whole group at once.
  template <int Rows>
  BRAUERX_INLINE void pass_tile(double* tile, std::size_t top) const {
    Entry x[Rows];
#pragma GCC unroll 4
    for (int a = 0; a < Rows; ++a) {
      move<false>(x[a], tile, top + a);
    }
    if constexpr (Backwards) {
      rotate_within(x, top);
    }
    for (std::size_t done = 0; done < top; ++done) {
      const std::size_t b = Backwards ? top - 1 - done : done;
      Entry y;
      move<false>(y, tile, b);
#pragma GCC unroll 4
      for (int step = 0; step < Rows; ++step) {
        const int a = Backwards ? Rows - 1 - step : step;
        rotate_rows<false>(x[a], y, top + a, b);
      }
      move<true>(y, tile, b);
    }
    if constexpr (!Backwards) {
      rotate_within(x, top);
    }
#pragma GCC unroll 4
    for (int a = 0; a < Rows; ++a) {
      move<true>(x[a], tile, top + a);
    }
  }

  /// Applies those generators to every tile.
  template <int Rows>
  BRAUERX_INLINE void pass(std::size_t top) const {
    for (std::size_t strip = 0; strip < strips_.count; ++strip) {
      double* entries = strips_.entries + (strip * strips_.rows * Units * strips_.width);
      for (std::size_t column = 0; column < strips_.width; column += columns) {
        pass_tile<Rows>(entries + column, top);
      }
    }
  }

  Strips strips_;
  const double* first_;
  const double* second_;
};

/// Runs a sweep with tiles as wide as the registers can hold. Processors with 64-byte vectors have
/// twice as many registers, and a row of quaternions needs more of them.
template <int Units, int Bytes, bool Scaled>
BRAUERX_INLINE void sweep(const Strips& strips, const PlaneRotations<Units>& rotations,
                          bool backwards) {
  constexpr int vectors = (Bytes == 64 ? 2 : 1) * (Units == 4 ? 1 : 2);
  if (backwards) {
    Sweep<Units, Bytes, vectors, Scaled, true>(strips, rotations).run();
  } else {
    Sweep<Units, Bytes, vectors, Scaled, false>(strips, rotations).run();
  }
}

#ifdef BRAUERX_X86_KERNELS
template <int Units>
[[gnu::target("avx2")]] void sweep_avx2(const Strips& strips,
                                        const PlaneRotations<Units>& rotations, bool backwards) {
  sweep<Units, 32, true>(strips, rotations, backwards);
}

template <int Units>
[[gnu::target("avx512f")]] void sweep_avx512(const Strips& strips,
                                             const PlaneRotations<Units>& rotations,
                                             bool backwards) {
  sweep<Units, 64, true>(strips, rotations, backwards);
}
#endif

/// Runs a scaled sweep with the widest vectors that `kernel` allows.
template <int Units>
void sweep_scaled(const Strips& strips, const PlaneRotations<Units>& rotations, bool backwards,
                  [[maybe_unused]] const Kernel& kernel) {
#ifdef BRAUERX_X86_KERNELS
  if (&kernel == &avx2_kernel || &kernel == &avx512_kernel) {
    (&kernel == &avx2_kernel ? sweep_avx2<Units> : sweep_avx512<Units>)(strips, rotations,
                                                                        backwards);
    return;
  }
#endif
  sweep<Units, 16, true>(strips, rotations, backwards);
}

}  // namespace

template <int Units>
void rotate(const Strips& strips, const PlaneRotations<Units>& rotations, bool backwards,
            const Kernel& kernel) {
  if (rotations.scales.empty()) {
    sweep<Units, 16, false>(strips, rotations, backwards);
    return;
  }
  sweep_scaled(strips, rotations, backwards, kernel);
  // Each row gets back the cosines that were taken out.
  double* entry = strips.entries;
  for (std::size_t line = 0; line < strips.count * strips.rows; ++line) {
    const double scale = rotations.scales[line % strips.rows];
    for (std::size_t i = 0; i < Units * strips.width; ++i) {
      *entry++ *= scale;
    }
  }
}

template void rotate(const Strips&, const PlaneRotations<1>&, bool, const Kernel&);
template void rotate(const Strips&, const PlaneRotations<2>&, bool, const Kernel&);
template void rotate(const Strips&, const PlaneRotations<4>&, bool, const Kernel&);

}  // namespace brauerx

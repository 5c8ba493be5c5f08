#pragma once

// The two inner loops on diagrams that each instruction set provides, and their arguments.

#include <cstddef>
#include <cstdint>

namespace brauerx {

/// A batch of `count` products ab of diagrams on k strands. A step is the bytes from one factor to
/// the next. A step of 0 repeats one diagram, which must be readable for 64 bytes.
struct ComposeBatch {
  int k;
  std::size_t count;
  const std::uint8_t* a;
  std::size_t a_step;
  const std::uint8_t* b;
  std::size_t b_step;
  std::uint8_t* products;
  std::int64_t* loops;
};

/// A diagram times q^loops, held as a class and a relabelling of that class's representative. It
/// fills one 16-byte register, so that one byte shuffle relabels it.
struct alignas(16) RelabelledDiagram {
  /// The bytes that the key leaves of the 16.
  static constexpr int max_strands = 12;
  /// A product on 12 strands closes at most 6 loops, and this is the next power of two.
  static constexpr std::uint32_t loop_values = 8;
  std::uint8_t strand[max_strands];  ///< the representative's strand that each strand plays
  std::uint32_t key;                 ///< class * loop_values + loops
};

/// A batch of `count` diagrams to multiply on the left by one move: the swap or the cap-cup on
/// strands i and j. `table[(class * k + i) * k + j]` is that product for a representative. The
/// products go to `out`, and each adds one to `tally` at its key.
struct MoveBatch {
  const RelabelledDiagram* table;
  std::uint32_t k;
  int i;
  int j;
  std::size_t count;
  const RelabelledDiagram* in;
  RelabelledDiagram* out;
  std::uint32_t* tally;
};

/// The inner loops, as compiled for one instruction set.
struct Kernel {
  const char* name;
  /// Does a leading part of the batch and returns its length. It stops short of a diagram that is
  /// no matching, and vector kernels also of the last few, where a register would overhang.
  std::size_t (*compose)(const ComposeBatch& batch);
  /// Does the whole batch of moves.
  void (*move)(const MoveBatch& batch);
};

extern const Kernel scalar_kernel;
extern const Kernel ssse3_kernel;
extern const Kernel avx2_kernel;
extern const Kernel avx512_kernel;
extern const Kernel neon_kernel;

/// The calling thread's kernel. Pass it to the tasks of a team.
const Kernel& active_kernel();

/// Does the whole batch. Throws std::invalid_argument at a diagram that is no matching.
void compose_all(const Kernel& kernel, ComposeBatch batch);

}  // namespace brauerx

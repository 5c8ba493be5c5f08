#pragma once

// The vector kernels, written once over the register type. Each instruction set's file compiles
// this with its own flags, so everything here is a template on that file's private `Isa`, and uses
// no inline function of the standard library that the linker could share with other files.
//
// An `Isa` (instruction set) has registers of type `Bytes`, each of `lanes` lanes, and these
// operations:
//   load(first, step)          a lane from `first`, the next from `first + step`, and so on
//   lane<L>(bytes)             one of the lanes
//   look_up(table, index)      in each lane, table[index] from an array of registers; 0 where the
//                              index has its high bit set, and anything where else it is too large
//   saturating_subtract(a, b)  and any(bytes), which is true unless all are zero
//   shuffle_lane(lane, index)  and sum_lane(lane), for a single lane

#include <cstring>

#include "diagrams/kernels/kernel.hpp"

namespace brauerx {

/// Sixteen bytes: the part of a register within which a byte shuffle works.
using Lane = std::uint8_t __attribute__((vector_size(16)));

/// Composes Isa::lanes diagrams at a time, one in each 16-byte lane of `Blocks` registers.
///
/// A walk through the middle of the product ab has 2k states: about to enter row m of b (state m),
/// or column m of a (state k + m). One byte for each holds the next state, or 0x80 + the outer
/// point where the walk ends. Looking that table up in itself doubles the steps, so log2(k) rounds
/// end every open walk. The least state met is carried along; states that never end and are their
/// own minimum count each loop twice, once in each direction.
template <class Isa, int Blocks>
class VectorComposer {
 public:
  /// Does a leading part of the batch and returns its length, as Kernel::compose says.
  static std::size_t run(const ComposeBatch& batch) {
    const std::size_t width = 2 * static_cast<std::size_t>(batch.k);
    // Loads and stores are whole lanes, so one pass touches the bytes of this many diagrams.
    const std::size_t reach = Isa::lanes - 1 + (((std::size_t{16} * Blocks) + width - 1) / width);
    const VectorComposer composer(batch.k);
    const auto [k, count, a, a_step, b, b_step, products, loops] = batch;
    std::size_t i = 0;
    for (; i + reach <= count; i += Isa::lanes) {
      const Row left = load(a + (i * a_step), a_step);
      const Row right = load(b + (i * b_step), b_step);
      if (Isa::any(composer.faults(left) | composer.faults(right))) {
        break;
      }
      Row product;
      const Bytes loop_ends = composer.multiply(left, right, product);
      store<0>(product, loop_ends, products + (i * width), width, loops + i);
    }
    return i;
  }

 private:
  using Bytes = typename Isa::Bytes;
  // Not the type of a comparison, which holds plain chars: those are unsigned on ARM Linux.
  using SignedBytes [[gnu::vector_size(sizeof(Bytes))]] = std::int8_t;
  /// One byte for each point, or each state, of Isa::lanes diagrams, in blocks of 16 points.
  struct Row {
    Bytes block[Blocks];
  };
  /// The doublings that cover the longest walk, which passes k <= 8 * Blocks middle points.
  static constexpr int rounds = Blocks == 1 ? 3 : (Blocks == 2 ? 4 : 5);
  /// The mark of a walk that has ended. It is the high bit, for which a look-up gives 0.
  static constexpr std::uint8_t ended = 0x80;

  explicit VectorComposer(int k)
      : k_(Bytes{} + static_cast<std::uint8_t>(k)), last_point_(k_ + k_ - 1) {
    for (int block = 0; block < Blocks; ++block) {
      for (int byte = 0; byte < 16 * Isa::lanes; ++byte) {
        iota_.block[block][byte] = static_cast<std::uint8_t>((16 * block) + (byte % 16));
      }
      is_row_.block[block] = mask(iota_.block[block] < k_);
      is_point_.block[block] = mask(iota_.block[block] <= last_point_);
    }
  }

  static Bytes mask(auto comparison) { return reinterpret_cast<Bytes>(comparison); }
  static SignedBytes as_signed(Bytes bytes) { return reinterpret_cast<SignedBytes>(bytes); }

  static Row load(const std::uint8_t* first, std::size_t step) {
    Row row;
    for (std::ptrdiff_t block = 0; block < Blocks; ++block) {
      row.block[block] = Isa::load(first + (16 * block), step);
    }
    return row;
  }

  /// Writes the products and their loops lane by lane, so that each product overwrites what the one
  /// before spilled past its end.
  template <int L>
  static void store(const Row& product, Bytes loop_ends, std::uint8_t* out, std::size_t width,
                    std::int64_t* loops) {
    for (std::ptrdiff_t block = 0; block < Blocks; ++block) {
      const Lane lane = Isa::template lane<L>(product.block[block]);
      std::memcpy(out + (16 * block), &lane, sizeof lane);
    }
    *loops = Isa::sum_lane(Isa::template lane<L>(loop_ends)) >> 1;
    if constexpr (L + 1 < Isa::lanes) {
      store<L + 1>(product, loop_ends, out + width, width, loops + 1);
    }
  }

  static Bytes look_up(const Row& table, Bytes index) { return Isa::look_up(table.block, index); }

  /// The states that `next` leads to from `state`. A walk that has ended stays as it is.
  static Bytes follow(const Row& next, Bytes state) {
    return look_up(next, state) | (state & mask(as_signed(state) < 0));
  }

  /// Bytes that are all zero only if the diagrams are matchings. A point is at fault if its partner
  /// does not name it in turn, is the point itself, or is out of range.
  [[nodiscard]] Bytes faults(const Row& partner) const {
    Bytes found{};
    for (int block = 0; block < Blocks; ++block) {
      const Bytes other = partner.block[block];
      const Bytes self = iota_.block[block];
      found |= is_point_.block[block] & ((look_up(partner, other) ^ self) | mask(other == self) |
                                         Isa::saturating_subtract(other, last_point_));
    }
    return found;
  }

  /// Writes the products ab, and returns bytes that sum, in each lane, to twice the loops.
  Bytes multiply(const Row& a, const Row& b, Row& product) const {
    Row next;
    Row least = iota_;
    for (int block = 0; block < Blocks; ++block) {
      const Bytes a_partner = a.block[block];
      const Bytes b_partner = b.block[block];
      const Bytes a_ends = mask(as_signed(a_partner) < as_signed(k_));
      const Bytes b_goes_on = mask(as_signed(b_partner) < as_signed(k_));
      // These are the states after crossing a, or b, from each of its points. Bytes wrap around, so
      // adding `ended` twice takes it off.
      const Bytes in_a = (a_partner - k_) + (a_ends & (k_ + ended));
      const Bytes in_b = (b_partner + ended) + (b_goes_on & (k_ + ended));
      // Walks go on from the rows of b and the columns of a, and begin at the rows of a and the
      // columns of b. So the two tables exchange their rows.
      const Bytes exchange = (in_a ^ in_b) & is_row_.block[block];
      next.block[block] = (in_a ^ exchange) | ~is_point_.block[block];
      product.block[block] = in_b ^ exchange;
    }
#pragma GCC unroll 5
    for (int round = 0; round < rounds; ++round) {
      const Row old_next = next;
      const Row old_least = least;
      for (int block = 0; block < Blocks; ++block) {
        const Bytes ahead = look_up(old_least, old_next.block[block]);
        least.block[block] = ahead < least.block[block] ? ahead : least.block[block];
        next.block[block] = follow(old_next, old_next.block[block]);
      }
    }
    Bytes loop_ends{};
    for (int block = 0; block < Blocks; ++block) {
      product.block[block] = follow(next, product.block[block]) & std::uint8_t{0x7F};
      loop_ends -= mask((least.block[block] | (next.block[block] & ended)) == iota_.block[block]);
    }
    return loop_ends;
  }

  Bytes k_;
  Bytes last_point_;
  Row iota_{};  ///< 0, 1, 2, ...: each byte's own number
  Row is_row_{};
  Row is_point_{};
};

/// Kernel::compose for an instruction set. A block of 16 bytes holds the points of 8 strands.
template <class Isa>
std::size_t vector_compose(const ComposeBatch& batch) {
  switch ((batch.k + 7) / 8) {
    case 1:
      return VectorComposer<Isa, 1>::run(batch);
    case 2:
      return VectorComposer<Isa, 2>::run(batch);
    case 3:
      return VectorComposer<Isa, 3>::run(batch);
    default:
      return VectorComposer<Isa, 4>::run(batch);
  }
}

/// Kernel::move for an instruction set. One shuffle relabels the table's entry and copies its key.
/// Each diagram reads its own entry, so wider registers have nothing to add.
template <class Isa>
void vector_move(const MoveBatch& batch) {
  using Uint32x4 = std::uint32_t __attribute__((vector_size(16)));
  constexpr Uint32x4 strand_bytes{~0U, ~0U, ~0U, 0};
  constexpr Uint32x4 key_bytes{0, 0, 0, 0x0F0E0D0C};  // bytes 12 to 15 stay in place
  constexpr Uint32x4 loop_bits{0, 0, 0, RelabelledDiagram::loop_values - 1};
  const auto [table, k, i, j, count, in, out, tally] = batch;
#pragma GCC unroll 2
  for (std::size_t m = 0; m < count; ++m) {
    const std::uint32_t key = in[m].key;
    const std::uint32_t row = ((key / RelabelledDiagram::loop_values) * k) + in[m].strand[i];
    const RelabelledDiagram& entry = table[(row * k) + in[m].strand[j]];
    Uint32x4 state;
    Lane entry_bytes;
    std::memcpy(&state, in + m, sizeof state);
    std::memcpy(&entry_bytes, &entry, sizeof entry_bytes);
    const Lane index = Lane((state & strand_bytes) | key_bytes);
    const Uint32x4 moved = Uint32x4(Isa::shuffle_lane(entry_bytes, index)) + (state & loop_bits);
    const std::uint32_t moved_key = entry.key + (key % RelabelledDiagram::loop_values);
    std::memcpy(out + m, &moved, sizeof moved);
    ++tally[moved_key];
  }
}

}  // namespace brauerx

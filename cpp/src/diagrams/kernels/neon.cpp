// The kernel for 64-bit ARM.

#include <arm_neon.h>

#include "diagrams/kernels/vector.hpp"

namespace brauerx {
namespace {

/// The `Isa` of vector.hpp for NEON, whose registers are one lane of 16 bytes.
struct Neon {
  using Bytes = Lane;
  static constexpr int lanes = 1;

  static Bytes load(const std::uint8_t* first, std::size_t /*step*/) {
    return Bytes(vld1q_u8(first));
  }
  template <int L>
  static Lane lane(Bytes bytes) {
    return bytes;
  }
  /// Looks up table[index] by one instruction, which reaches up to four registers.
  template <int Blocks>
  static Bytes look_up(const Bytes (&table)[Blocks], Bytes index) {
    const auto block = [&](int i) { return uint8x16_t(table[i]); };
    if constexpr (Blocks == 1) {
      return shuffle_lane(table[0], index);
    } else if constexpr (Blocks == 2) {
      const uint8x16x2_t blocks{{block(0), block(1)}};
      return Bytes(vqtbl2q_u8(blocks, uint8x16_t(index)));
    } else if constexpr (Blocks == 3) {
      const uint8x16x3_t blocks{{block(0), block(1), block(2)}};
      return Bytes(vqtbl3q_u8(blocks, uint8x16_t(index)));
    } else {
      const uint8x16x4_t blocks{{block(0), block(1), block(2), block(3)}};
      return Bytes(vqtbl4q_u8(blocks, uint8x16_t(index)));
    }
  }
  static Bytes saturating_subtract(Bytes a, Bytes b) {
    return Bytes(vqsubq_u8(uint8x16_t(a), uint8x16_t(b)));
  }
  static bool any(Bytes bytes) { return vmaxvq_u32(uint32x4_t(bytes)) != 0; }
  static Lane shuffle_lane(Lane lane, Lane index) {
    return Lane(vqtbl1q_u8(uint8x16_t(lane), uint8x16_t(index)));
  }
  static std::int64_t sum_lane(Lane lane) { return vaddlvq_u8(uint8x16_t(lane)); }
};

}  // namespace

const Kernel neon_kernel{"neon", vector_compose<Neon>, vector_move<Neon>};

}  // namespace brauerx

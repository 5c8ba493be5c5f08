// Builds the tables of Classes in three steps: lists the words, lists their multisets, and indexes
// those by fingerprint. The properties of a class then follow from its words.

#include "brauerx/classes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

#include "brauerx/parallel.hpp"
#include "diagrams/group_traits.hpp"

namespace brauerx {
namespace {

/// The words or classes between two checkpoints, or in one task. This and the other sizes of tasks
/// here are choices: long against the cost of starting one, and short against a wait for Ctrl-C.
constexpr std::size_t checkpoint_stride = 4096;
/// On fewer strands everything is listed within a few milliseconds, and threads would not pay.
constexpr int fewest_threaded_strands = 16;

/// The number of letters v in a walled word, and 0 for any other word.
int conjugates_in(const Word& word) {
  return word.is_walled ? word.cycle.length - std::popcount(word.cycle.bits) : 0;
}

/// Whether no rotation of `turned` has smaller bits than `cycle`. Most cycles fail at once.
bool is_least(Cycle cycle, Cycle turned) {
  for (int first = 0; first < cycle.length; ++first) {
    if (turned.from(first).bits < cycle.bits) {
      return false;
    }
  }
  return true;
}

/// A depth-first search that lists the multisets of words of a given total length, each into the
/// level of its arcs. Ids descend within a multiset, so each is met once.
struct MultisetLister {
  /// The classes found in one level: their word ids in a row, and the number of words of each.
  struct Level {
    std::vector<std::int32_t> ids;
    std::vector<std::uint8_t> lengths;
  };
  const std::vector<Word>& words;
  std::vector<Level> levels;
  std::vector<std::int32_t> chosen;
  std::size_t listed = 0;

  /// Lists all ways to complete `chosen`, which has so many `arcs`, if the next word has an id in
  /// the given range.
  void extend(int strands_left, int conjugates_left, std::int32_t lowest_id,
              std::int32_t highest_id, int arcs) {
    if (strands_left == 0) {
      levels[arcs].ids.insert(levels[arcs].ids.end(), chosen.begin(), chosen.end());
      levels[arcs].lengths.push_back(static_cast<std::uint8_t>(chosen.size()));
      if (++listed % checkpoint_stride == 0) {
        checkpoint();
      }
      return;
    }
    for (auto id = lowest_id; id <= highest_id && words[id].cycle.length <= strands_left; ++id) {
      const int strands = strands_left - words[id].cycle.length;
      const int conjugates = conjugates_left - conjugates_in(words[id]);
      if (0 <= conjugates && conjugates <= strands) {
        chosen.push_back(id);
        extend(strands, conjugates, 0, id, arcs + words[id].cycle.arcs());
        chosen.pop_back();
      }
    }
  }
};

}  // namespace

/// The arrays that the spans of the same names in Classes show.
struct Classes::Tables {
  std::vector<Word> words;
  Buffer<std::int32_t> word_of_code;
  Buffer<std::uint32_t> words_start;
  Buffer<std::int32_t> class_words;
  Buffer<Slot> slots;
};

Classes::Classes(int k) : k_(k) { build(class_count(k), std::to_string(k)); }

Classes::Classes(int k, int conjugates)
    : k_(std::clamp(k, 0, max_strands) + std::clamp(conjugates, 0, max_strands)),
      conjugates_(conjugates),
      is_walled_(true) {
  if (std::min(k, conjugates) < 0) {
    throw std::invalid_argument("k and conjugates must be at least 0, not " +
                                std::to_string(std::min(k, conjugates)));
  }
  build(walled_class_count(k, conjugates), std::to_string(k) + " + " + std::to_string(conjugates));
}

void Classes::check_group(Group group) const {
  if (GroupTraits(group).is_walled() != is_walled_) {
    throw std::invalid_argument(
        "the unitary groups take Classes(k, conjugates), and the others Classes(k)");
  }
}

/// Refuses `count` classes if they are too many, and otherwise builds the tables. `degree` is k as
/// a message shows it.
void Classes::build(double count, const std::string& degree) {
  const std::string number = is_walled_ && std::isinf(count) ? "" : format_count(count) + " ";
  const std::string what = "the " + number + "classes of k = " + degree;
  if (k_ > max_class_strands || count > class_count(max_class_strands)) {
    throw TooLarge(what + " are beyond the limit of k = " + std::to_string(max_class_strands) +
                   " and its " + format_count(class_count(max_class_strands)) +
                   " classes; trace and entry moments reach higher degrees without classes");
  }
  if (k_ < 0) {
    throw std::invalid_argument("k must be at least 0, not " + std::to_string(k_));
  }
  // This is an allowance for the peak: a class's word ids, held twice while they are listed, its
  // share of the words, and two to four slots of 16 bytes.
  constexpr double bytes_per_class = 160;
  const double word_table = std::ldexp(2.0 * sizeof(std::int32_t), k_);
  require_memory(std::max(bytes_per_class * count, 2 * word_table), what, "use a smaller k");
  const auto tables = std::make_shared<Tables>();
  tables_ = tables;
  list_words(*tables);
  list_classes(*tables);
  index_classes(*tables);
}

/// Lists the words, and the word of every walk. Ids ascend with length, and a word that stands
/// earlier in a label has the higher id.
void Classes::list_words(Tables& tables) {
  Team team(k_ >= fewest_threaded_strands);
  const auto fits = [&](Cycle cycle) {
    return !is_walled_ || (std::popcount(cycle.bits) <= wall() &&
                           cycle.length - std::popcount(cycle.bits) <= conjugates_);
  };
  const auto other_way = [&](Cycle cycle) { return is_walled_ ? cycle : cycle.backwards(); };
  constexpr std::int32_t no_word = -1;
  tables.word_of_code.resize(std::size_t{2} << k_);
  constexpr std::size_t codes_per_task = 1 << 14;
  std::vector<std::vector<Word>> found(1 + (tables.word_of_code.size() / codes_per_task));
  team.run_ranges(tables.word_of_code.size(), codes_per_task, [&](auto begin, auto end) {
    std::fill(&tables.word_of_code[begin], &tables.word_of_code[end - 1] + 1, no_word);
    for (auto code = std::max<std::size_t>(begin, 2); code < end; ++code) {
      const Cycle cycle{code - std::bit_floor(code), static_cast<int>(std::bit_width(code)) - 1};
      // Each word is taken once, at the walk whose bits are least.
      if (is_least(cycle, cycle) && is_least(cycle, other_way(cycle)) && fits(cycle)) {
        found[begin / codes_per_task].emplace_back(cycle, is_walled_);
      }
    }
  });
  for (const auto& some : found) {
    tables.words.insert(tables.words.end(), some.begin(), some.end());
  }
  std::vector<std::span<Word>> by_length;
  for (int length = k_; length > 0; --length) {
    by_length.emplace_back(std::ranges::equal_range(
        tables.words, length, {}, [](const Word& word) { return word.cycle.length; }));
  }
  team.run(by_length.size(), [&](std::size_t i) {
    std::ranges::sort(by_length[i], [](const Word& a, const Word& b) { return precedes(b, a); });
  });
  team.run_ranges(tables.words.size(), checkpoint_stride, [&](std::size_t begin, std::size_t end) {
    for (std::size_t id = begin; id < end; ++id) {
      const Cycle cycle = tables.words[id].cycle;
      for (const Cycle way : {cycle, other_way(cycle)}) {
        for (int first = 0; first < cycle.length; ++first) {
          tables.word_of_code[way.from(first).code()] = static_cast<std::int32_t>(id);
        }
      }
    }
  });
  words_ = tables.words;
  word_of_code_ = tables.word_of_code;
}

/// Lists the classes level by level, in an order that does not depend on the threads.
void Classes::list_classes(Tables& tables) {
  // Each task takes a range of ids for the first word. Short words head many classes each, so the
  // ranges start narrow and each is about an eighth wider than the last.
  std::vector<std::int32_t> cuts{0};
  const auto words = static_cast<std::int32_t>(tables.words.size());
  const bool is_threaded = k_ >= fewest_threaded_strands;
  do {
    cuts.push_back(is_threaded ? std::min(words, cuts.back() + 1 + (cuts.back() / 8)) : words);
  } while (cuts.back() < words);
  std::vector listers(
      cuts.size() - 1,
      MultisetLister{tables.words, std::vector<MultisetLister::Level>(levels()), {}});
  Team team(is_threaded);
  team.run(listers.size(), [&](std::size_t i) {
    MultisetLister own = listers[i];  // neighbours would share cache lines
    own.extend(k_, conjugates_, cuts[i], cuts[i + 1] - 1, 0);
    listers[i].levels = std::move(own.levels);
  });
  // A piece is what one task found in one level, with its place in the tables.
  struct Piece {
    const MultisetLister::Level* listed;
    std::size_t first_class;
    std::size_t first_word;
  };
  std::vector<Piece> pieces;
  Piece next{};
  level_start_ = {0};
  for (int level = 0; level < levels(); ++level) {
    for (const MultisetLister& lister : listers) {
      next.listed = &lister.levels[level];
      pieces.push_back(next);
      next.first_class += next.listed->lengths.size();
      next.first_word += next.listed->ids.size();
    }
    level_start_.push_back(static_cast<Index>(next.first_class));
  }
  tables.class_words.resize(next.first_word);
  tables.words_start.resize(next.first_class + 1);
  tables.words_start[0] = 0;
  team.run(pieces.size(), [&](std::size_t i) {
    auto [listed, a, word] = pieces[i];
    std::ranges::copy(listed->ids, tables.class_words.data() + word);
    for (const auto length : listed->lengths) {
      tables.words_start[++a] = static_cast<std::uint32_t>(word += length);
    }
  });
  words_start_ = tables.words_start;
  class_words_ = tables.class_words;
}

/// Builds the hash table from fingerprints to classes, and checks that no two classes share one.
void Classes::index_classes(Tables& tables) {
  // The table is at most half full, which keeps searches short. They do not wrap around: one that
  // starts near the end runs on into spare slots, and `at` below would throw if those ran out.
  const std::size_t home_slots = std::bit_ceil(2 * static_cast<std::size_t>(count()));
  slot_shift_ = 64 - std::countr_zero(home_slots);
  constexpr Slot vacant{0, -1};
  constexpr std::size_t spare_slots = 64;
  tables.slots.resize(home_slots + spare_slots);
  slots_ = tables.slots;
  Team team(k_ >= fewest_threaded_strands);
  constexpr std::size_t slots_per_task = 1 << 17;
  team.run_ranges(slots_.size(), slots_per_task, [&](std::size_t begin, std::size_t end) {
    std::ranges::fill(std::span(tables.slots).subspan(begin, end - begin), vacant);
  });
  // Slots are scattered in memory, so each is prefetched this many classes before its turn.
  constexpr Index read_ahead = 16;
  Buffer<Fingerprint> sums(count());
  team.run_ranges(count(), checkpoint_stride, [&](std::size_t begin, std::size_t end) {
    for (std::size_t a = begin; a < end; ++a) {
      sums[a] = 0;
      for (const auto id : word_ids(static_cast<Index>(a))) {
        sums[a] += word_fingerprint(id);
      }
    }
  });
  for (Index a = 0; a < count(); ++a) {
    prefetch_no_checks(sums[std::min(a + read_ahead, count() - 1)]);
    const Fingerprint sum = sums[a];
    std::size_t slot = sum >> slot_shift_;
    for (; tables.slots.at(slot).index != vacant.index; ++slot) {
      if (tables.slots[slot].fingerprint == sum) {
        throw std::logic_error("two classes share a fingerprint");
      }
    }
    tables.slots[slot] = {sum, a};
    if (a % checkpoint_stride == 0) {
      checkpoint();
    }
  }
}

std::span<const std::int32_t> Classes::word_ids(Index a) const {
  if (a < 0 || a >= count()) {
    throw std::out_of_range("a class index must be from 0 to " + std::to_string(count() - 1) +
                            ", not " + std::to_string(a));
  }
  return class_words_.subspan(words_start_[a], words_start_[a + 1] - words_start_[a]);
}

int Classes::arcs(Index a) const {
  int arcs = 0;
  for (const auto id : word_ids(a)) {
    arcs += words_[id].cycle.arcs();
  }
  return arcs;
}

std::string Classes::label(Index a) const {
  std::string text;
  for (const auto id : word_ids(a)) {
    text += (text.empty() ? "" : "|") + words_[id].text();
  }
  return text;
}

std::array<Point, max_strands> Classes::layout(Index a) const {
  std::array<Point, max_strands> strands{};
  // These are the next free strands behind the wall and before it, for the bits 0 and 1.
  std::array<int, 2> next{wall(), 0};
  std::size_t place = 0;
  for (const auto id : word_ids(a)) {
    for (int i = 0; i < words_[id].cycle.length; ++i) {
      strands[place++] = static_cast<Point>(next[!is_walled_ || words_[id].cycle.bit(i) ? 1 : 0]++);
    }
  }
  return strands;
}

Diagram Classes::representative(Index a) const {
  Diagram partner(2 * static_cast<std::size_t>(k_));
  const auto strands = layout(a);
  const Point* next = strands.data();
  for (const auto id : word_ids(a)) {
    lay_cycle(words_[id].cycle, next, k_, partner.data());
    next += words_[id].cycle.length;
  }
  return partner;
}

Classes::Index Classes::transpose(Index a) const {
  Fingerprint sum = 0;
  for (const auto id : word_ids(a)) {
    sum += fingerprint_no_checks(words_[id].cycle.transposed().backwards());
  }
  return find_no_checks(sum);
}

Uint128 Classes::symmetry(Index a) const {
  // A word that occurs m times gives its own symmetry m times, and m! for permuting the copies.
  Uint128 order = 1;
  std::int32_t previous = -1;
  unsigned copies = 0;
  for (const auto id : word_ids(a)) {
    copies = id == previous ? copies + 1 : 1;
    previous = id;
    order *= Uint128{copies} * static_cast<unsigned>(words_[id].symmetry);
  }
  return order;
}

Uint128 Classes::size(Index a) const {
  // The relabellings number k!, or with a wall the product of both sides' factorials.
  Uint128 relabellings = 1;
  for (int n = 2; n <= k_; ++n) {
    relabellings *= static_cast<unsigned>(n > wall() ? n - wall() : n);
  }
  return relabellings / symmetry(a);
}

int Classes::basis_sign(Index a, Group group) const {
  return GroupTraits(group).basis_sign(k_, arcs(a), static_cast<int>(word_ids(a).size()));
}

std::uint32_t Classes::cycle_type(Index a) const {
  std::uint32_t ends = 0;
  int strands = 0;
  for (const auto id : word_ids(a)) {
    strands += words_[id].cycle.length;
    ends |= 1U << (strands - 1);
  }
  return ends;
}

}  // namespace brauerx

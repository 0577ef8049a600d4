#include "host/viz/report/column_series.h"

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "host/io/system/parallel.h"
#include "host/io/text/markup.h"

namespace drover {
namespace {

/// The quantisation of a track. A stored word stands for (word + offset) * unit, so that 0 stays exactly 0.
struct Levels {
  double unit = 1, offset = 0;
};

Levels levels_for(const ColumnSeries& track) {
  if (track.kind != ColumnSeries::Kind::kRounded && track.kind != ColumnSeries::Kind::kCoarse) return {};
  std::vector<std::pair<float, float>> ranges(track.rows == 0 ? 0 : track.cells.size() / track.rows);
  const auto find_range = [&](std::size_t frame) {
    std::pair<float, float> range{INFINITY, -INFINITY};
    for (const std::uint32_t cell : std::span(track.cells).subspan(frame * track.rows, track.rows)) {
      range = {std::min(range.first, std::bit_cast<float>(cell)),
               std::max(range.second, std::bit_cast<float>(cell))};
    }
    ranges[frame] = range;
  };
  for_each_in_parallel(ranges.size(), find_range, 100'000 / (track.rows + 1) + 1);
  float least = INFINITY;
  float greatest = -INFINITY;
  for (const auto& [low, high] : ranges) {
    least = std::min(least, low);
    greatest = std::max(greatest, high);
  }
  const double gaps = track.kind == ColumnSeries::Kind::kCoarse ? 254 : 65534;
  const double unit = std::max({(double{greatest} - least) / gaps, std::fabs(least) * 1e-9, 1e-30});
  return {unit, std::floor(least / unit)};
}

/// Returns the residual of each word after predicting it from the frames before, zigzag-encoded so that small
/// changes of either sign become small numbers. Within a frame, bytes of equal significance lie together,
/// which leaves long runs of zeros.
template <class Word, class WordOf>
std::vector<std::byte> residuals(const ColumnSeries& track, WordOf word_of) {
  std::vector<std::byte> bytes(track.cells.size() * sizeof(Word));
  std::vector<Word> values(track.rows);
  std::vector<Word> rates(track.rows);
  const std::size_t rows = track.rows;
  for (std::size_t first = 0; first < track.cells.size(); first += rows) {
    std::byte* out = &bytes[first * sizeof(Word)];
    const bool keeps_rate = track.smooth && first > 0;
    for (std::size_t row = 0; row < rows; ++row) {
      const auto word = static_cast<Word>(word_of(track.cells[first + row]));
      const auto rate = static_cast<Word>(word - values[row]);
      const auto miss = static_cast<Word>(rate - rates[row]);
      const auto folded = static_cast<Word>(miss << 1U ^ -(miss >> (8 * sizeof(Word) - 1)));
      values[row] = word;
      rates[row] = keeps_rate ? rate : 0;
      for (std::size_t rank = 0; rank < sizeof(Word); ++rank) {
        out[rank * rows + row] = static_cast<std::byte>(folded >> 8 * rank);
      }
    }
  }
  return bytes;
}

/// Deflates with run-length matching only. Other matches are rare in such data, and searching for them takes
/// most of zlib's time.
std::vector<std::byte> deflated(std::span<const std::byte> bytes) {
  z_stream stream{};
  if (deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS, 8, Z_RLE) != Z_OK) throw std::bad_alloc();
  std::vector<std::byte> packed(deflateBound(&stream, bytes.size()));
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

std::vector<std::byte> residuals_of(const ColumnSeries& track, Levels levels) {
  const auto same = [](std::uint32_t cell) { return cell; };
  const auto rounded = [per_unit = 1 / levels.unit, shift = 0.5 - levels.offset](std::uint32_t cell) {
    return static_cast<std::uint32_t>(std::bit_cast<float>(cell) * per_unit + shift);
  };
  switch (track.kind) {
    case ColumnSeries::Kind::kByte: return residuals<std::uint8_t>(track, same);
    case ColumnSeries::Kind::kCoarse: return residuals<std::uint8_t>(track, rounded);
    case ColumnSeries::Kind::kRounded: return residuals<std::uint16_t>(track, rounded);
    default: return residuals<std::uint32_t>(track, same);
  }
}

}  // namespace

Value PackedColumns::add(const ColumnSeries& track) {
  constexpr std::array kKinds{"byte", "integer", "float", "rounded", "coarse"};
  const Levels levels = levels_for(track);
  const bool large = track.cells.size() > 200'000;
  packed_.push_back(std::async(large ? std::launch::async | std::launch::deferred : std::launch::deferred,
                               [&track, levels] { return base64(deflated(residuals_of(track, levels))); }));
  return Value::table({{"element", fmt::format("track-{}", packed_.size() - 1)},
                       {"kind", kKinds.at(static_cast<std::size_t>(track.kind))},
                       {"rows", track.rows},
                       {"smooth", track.smooth},
                       {"unit", levels.unit},
                       {"offset", levels.offset}});
}

std::string PackedColumns::html() {
  std::string text;
  for (std::size_t index = 0; index < packed_.size(); ++index) {
    text += fmt::format(R"(<script type="application/octet-stream" id="track-{}">)", index);
    (text += packed_[index].get()) += "</script>\n";
  }
  return text;
}

}  // namespace drover

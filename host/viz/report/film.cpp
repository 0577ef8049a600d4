#include "host/viz/report/film.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <deque>
#include <map>

#include "host/io/geometry/area.h"
#include "host/viz/report/column_series.h"
#include "host/viz/view/selection.h"

namespace drover {
namespace {

constexpr std::size_t kMostAgents = 64'000;  // the most that a browser without a GPU draws smoothly
constexpr std::size_t kMostFrames = 400;
constexpr std::size_t kMostCells = 16'000'000;  // in all frames; bounds the time to pack and unpack
constexpr std::size_t kMostCellsRead = 110'000'000;
constexpr std::size_t kMostExactCells = 100'000;  // a column with more cells is rounded
// With more rows, columns that are not drawn are rounded coarsely.
constexpr std::size_t kMostFineRows = 4'000;

Value box_value(const Box& box) {
  return Value::array<std::vector<double>>({box.min.x, box.min.y, box.max.x, box.max.y});
}

Value ground_value(const Scene& scene) {
  Value rings = Value::array();
  for (const std::vector<Vec2d>& ring : scene.ground) {
    Value points = Value::array();
    for (const Vec2d point : ring) {
      points.items.push_back(Value::array(std::array{point.real(), point.imag()}));
    }
    rings.items.push_back(Value::table({{"open", area_of(ring) > 0}, {"points", points}}));
  }
  return rings;
}

Value hue_value(Hue hue) { return static_cast<int>(hue); }

bool is_fixed(const Column& column) {
  return column.kind == ColumnKind::kConstant || column.kind == ColumnKind::kLink;
}

void append_cells(ColumnSeries& track, const Table& table, std::size_t column, const Ids& ids) {
  const std::size_t first = track.cells.size();
  track.cells.resize(first + ids.size());
  std::ranges::transform(ids, &track.cells[first],
                         [cells = table.integers(column)](std::uint32_t id) { return cells[id]; });
}

/// What the page has of one population.
struct PopulationFrames {
  const Style& style;
  Selection selection;
  std::map<std::size_t, ColumnSeries> moving;  ///< by column
  ColumnSeries hues;
};

class FilmPacker {
 public:
  FilmPacker(Recording& recording, const Scene& scene) : recording_(recording), scene_(scene) {
    // The smallest populations take their share of kMostAgents first, and leave what they do not need to the
    // others.
    std::vector<const Style*> styles;
    for (const Style& style : scene.styles) styles.push_back(&style);
    std::ranges::stable_sort(styles, {}, [&](const Style* style) { return last(*style).rows(); });
    selections_.resize(styles.size());
    for (std::size_t agents_left = kMostAgents, left = styles.size(); const Style* style : styles) {
      selections_[style->population] = select_agents(last(*style), agents_left / left--, true);
      agents_left -= std::min(agents_left, selections_[style->population].ids.size());
    }
  }

  std::size_t most_frames() const {
    std::size_t kept = 1;
    std::size_t read = 1;
    for (const Style& style : scene_.styles) {
      kept += moving_columns(style).size() * selections_[style.population].ids.size();
      read += std::popcount(recording_.columns(style.population)) * last(style).rows();
    }
    return std::clamp<std::size_t>(std::min(kMostCells / kept, kMostCellsRead / read), 2, kMostFrames);
  }

  PackedFilm pack(const std::vector<std::size_t>& frames) {
    PackedFilm film;
    std::vector<PopulationFrames> all_packed = read_frames(frames);
    kept_.clear();
    PackedColumns store;  // declared after the tracks, since its threads read them
    Value times = Value::array();
    for (const std::size_t frame : frames) {
      film.steps.push_back(recording_.steps()[frame]);
      times.items.emplace_back(scene_.scenario.time_at(film.steps.back()));
    }
    Value populations = Value::array();
    for (const PopulationFrames& packed : all_packed) populations.items.push_back(describe(packed, store));
    Value vector_fields = Value::array();
    for (const VectorField& vector_field : scene_.vector_fields) {
      vector_fields.items.push_back(describe(vector_field, store));
    }
    film.data = Value::table({{"steps", Value::array(film.steps)},
                              {"times", times},
                              {"ground", ground_value(scene_)},
                              {"leaders", leaders_},
                              {"view", box_value(extent_.view(scene_))},
                              {"populations", populations},
                              {"fields", vector_fields}});
    if (const std::optional<Zone>& zone = scene_.zone) {
      film.data.set("zone",
                    Value::array<std::vector<double>>({zone->centre.x, zone->centre.y, zone->radius}));
    }
    film.tracks = store.html();
    film.notes = notes(frames.size());
    return film;
  }

 private:
  const Table& last(const Style& style) const { return recording_.last()[style.population]; }

  std::vector<std::size_t> moving_columns(const Style& style) const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < last(style).rule().public_columns().size(); ++column) {
      if (contains(recording_.columns(style.population), column) &&
          !is_fixed(last(style).rule().columns[column])) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  std::vector<PopulationFrames> read_frames(const std::vector<std::size_t>& frames) {
    std::vector<PopulationFrames> all_packed;
    for (const Style& style : scene_.styles) {
      const Selection& selection = selections_[style.population];
      const std::size_t rows = selection.ids.size();
      if (rows == 0) continue;
      PopulationFrames& packed =
          all_packed.emplace_back(PopulationFrames{style, selection, {}, {ColumnSeries::Kind::kByte, rows}});
      for (const std::size_t column : moving_columns(style)) {
        const bool drawn = column < 2 || std::cmp_equal(column, style.heading) ||
                           (style.heading_is_vector && std::cmp_equal(column, style.heading + 1));
        const ColumnSeries::Kind kind = last(style).is_integer(column) ? ColumnSeries::Kind::kInteger
                                        : rows * frames.size() <= kMostExactCells ? ColumnSeries::Kind::kFloat
                                        : drawn || rows <= kMostFineRows ? ColumnSeries::Kind::kRounded
                                                                         : ColumnSeries::Kind::kCoarse;
        packed.moving[column] = {kind, rows, {}, column < 2};
        packed.moving[column].cells.reserve(rows * frames.size());
      }
    }
    leaders_ = Value::array();
    leaders_.items.resize(scene_.leaders.size(), Value::array());
    for (const std::size_t frame : frames) {
      const State& state = recording_.frame(frame);
      for (std::size_t at = 0; at < scene_.leaders.size(); ++at) {
        leaders_.items[at].items.emplace_back(double{scene_.leaders[at](state).x});
      }
      for (PopulationFrames& packed : all_packed) add_frame(packed, state);
    }
    return all_packed;
  }

  void add_frame(PopulationFrames& packed, const State& state) {
    const Ids& ids = packed.selection.ids;
    for (auto& [column, track] : packed.moving) {
      append_cells(track, state[packed.style.population], column, ids);
    }
    const auto newest = [&](std::size_t column) {
      const std::vector<std::uint32_t>& cells = packed.moving[column].cells;
      std::vector<float> values(ids.size());
      std::memcpy(values.data(), &cells[cells.size() - ids.size()], ids.size() * sizeof(float));
      return values;
    };
    extent_.add(newest(0), newest(1));
    if (!packed.style.hues_change && !packed.hues.cells.empty()) return;
    for (const Hue hue : packed.style.paint(state, ids)) {
      packed.hues.cells.push_back(static_cast<std::uint32_t>(hue));
    }
  }

  Value describe_columns(const PopulationFrames& packed, PackedColumns& store) {
    const Table& table = last(packed.style);
    const Ids& ids = packed.selection.ids;
    Value columns = Value::array();
    for (std::size_t index = 0; index < table.rule().public_columns().size(); ++index) {
      const Column& column = table.rule().columns[index];
      ColumnSeries& cells = kept_.emplace_back(ColumnSeries{
          column.integer ? ColumnSeries::Kind::kInteger : ColumnSeries::Kind::kFloat, ids.size()});
      append_cells(cells, table, index, ids);
      Value& entry = columns.items.emplace_back(Value::table({{"name", column.name},
                                                              {"unit", shown_unit(column.unit)},
                                                              {"fixed", is_fixed(column)},
                                                              {"last", store.add(cells)}}));
      if (packed.moving.contains(index)) entry.set("frames", store.add(packed.moving.at(index)));
    }
    for (const Style::Label& label : packed.style.labels) {
      ColumnSeries& cells = kept_.emplace_back(ColumnSeries{ColumnSeries::Kind::kInteger, ids.size(), ids});
      std::ranges::transform(ids, cells.cells.begin(), label.of);
      columns.items.push_back(
          Value::table({{"name", label.name}, {"unit", ""}, {"fixed", true}, {"last", store.add(cells)}}));
    }
    return columns;
  }

  Value describe(const PopulationFrames& packed, PackedColumns& store) {
    const Style& style = packed.style;
    const Ids& ids = packed.selection.ids;
    Value keys = Value::array();
    for (const Style::Key& key : style.keys) {
      Value hues = Value::array();
      for (const Hue hue : key.hues) hues.items.push_back(hue_value(hue));
      keys.items.push_back(Value::table({{"label", key.label}, {"hues", hues}}));
    }
    Value links = Value::array();
    for (const Style::Link& link : style.links) {
      links.items.push_back(
          Value::table({{"label", link.label}, {"column", link.column}, {"to", link.population}}));
    }
    Value rings = Value::array();
    for (const Style::Ring& ring : style.rings) {
      rings.items.push_back(
          Value::table({{"label", ring.label}, {"column", ring.column}, {"radius", double{ring.radius}}}));
    }
    Value description = Value::table(
        {{"number", style.population},
         {"noun", style.noun},
         {"qualifier", style.qualifier},
         {"rows", ids.size()},
         {"drawn", packed.selection.drawn},
         {"ids", store.add(kept_.emplace_back(ColumnSeries{ColumnSeries::Kind::kInteger, ids.size(), ids}))},
         {"hues", store.add(packed.hues)},
         {"changing", style.hues_change},
         {"heading", style.heading},
         {"keys", keys},
         {"links", links},
         {"rings", rings},
         {"columns", describe_columns(packed, store)}});
    if (style.heading_is_vector) description.set("vector", true);
    if (std::isfinite(scene_.period().x)) description.set("period", box_value(scene_.world));
    return description;
  }

  Value describe(const VectorField& vector_field, PackedColumns& store) {
    const Arrows arrows = vector_field.sample(scene_.scenario.world, 128);
    ColumnSeries& vectors =
        kept_.emplace_back(ColumnSeries{ColumnSeries::Kind::kRounded, 2 * arrows.vectors.size()});
    vectors.cells.resize(vectors.rows);
    std::memcpy(vectors.cells.data(), arrows.vectors.data(), vectors.rows * sizeof(float));
    return Value::table({{"label", vector_field.caption(arrows)},
                         {"hue", hue_value(vector_field.hue)},
                         {"origin", Value::array<std::vector<double>>({arrows.origin.x, arrows.origin.y})},
                         {"spacing", double{arrows.spacing}},
                         {"columns", arrows.columns},
                         {"rows", arrows.rows},
                         {"longest", double{arrows.longest}},
                         {"vectors", store.add(vectors)}});
  }

  Names notes(std::size_t frames) const {
    Names notes;
    if (!recording_.why_no_frames().empty()) {
      notes.push_back(
          fmt::format("Only the last state of this run is shown: {}.", recording_.why_no_frames()));
    }
    for (const Style& style : scene_.styles) {
      const std::size_t drawn = selections_[style.population].drawn;
      if (drawn == last(style).rows()) continue;
      notes.push_back(fmt::format("The player shows a random sample: {} of the {}. The charts are of all.",
                                  grouped(static_cast<std::int64_t>(drawn)),
                                  style.number_of(last(style).rows())));
    }
    if (frames < recording_.steps().size()) {
      notes.push_back(fmt::format("This page has {} of the run's {}.", frames,
                                  counted(recording_.steps().size(), "frame")));
    }
    return notes;
  }

  Recording& recording_;
  const Scene& scene_;
  std::vector<Selection> selections_;  ///< by population
  std::deque<ColumnSeries> kept_;      ///< the tracks that belong to no frame, kept until they are packed
  Extent extent_;
  Value leaders_;  ///< each scripted leader's x in each frame
};

}  // namespace

PackedFilm pack_film(Recording& recording, const Scene& scene, std::size_t most_bytes) {
  FilmPacker packer(recording, scene);
  for (std::size_t most = packer.most_frames();;) {
    const std::vector<std::size_t> frames = spaced_indices(recording.steps().size(), most);
    PackedFilm film = packer.pack(frames);
    if (film.tracks.size() <= most_bytes || frames.size() <= 2) return film;
    // Frames that lie further apart take more bytes each, so this aims lower than in proportion.
    const double share = 0.8 * static_cast<double>(most_bytes) / static_cast<double>(film.tracks.size());
    most = std::max<std::size_t>(2, static_cast<std::size_t>(share * static_cast<double>(frames.size())));
  }
}

}  // namespace drover

#include "host/report/film.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <deque>
#include <map>

#include "host/report/tracks.h"
#include "host/view/selection.h"
#include "host/walking/area.h"

namespace drover {
namespace {

constexpr std::size_t kMostAgents = 64'000;  // that a browser without a GPU draws smoothly
constexpr std::size_t kMostFrames = 400;
constexpr std::size_t kMostCells = 16'000'000;  // in all frames; bounds the time to pack and unpack
constexpr std::size_t kMostCellsRead = 100'000'000;
constexpr std::size_t kMostExactCells = 100'000;  // of one column; more are rounded
constexpr std::size_t kMostFineRows = 4'000;      // of more, columns that are not drawn are rounded coarsely

Value box_value(const Box& box) {
  return Value::array<std::vector<double>>({box.min.x, box.min.y, box.max.x, box.max.y});
}

Value ground_value(const Scenery& scene) {
  Value rings = Value::array();
  for (const std::vector<Spot>& ring : scene.ground) {
    Value points = Value::array();
    for (const Spot point : ring) {
      points.items.push_back(Value::array(std::array{point.real(), point.imag()}));
    }
    rings.items.push_back(Value::table({{"open", walking::area_of(ring) > 0}, {"points", points}}));
  }
  return rings;
}

Value hue_value(Hue hue) { return static_cast<int>(hue); }

bool is_fixed(const Column& column) { return column.role == Role::kConstant || column.role == Role::kLink; }

void append_cells(Track& track, const Table& table, std::size_t column, const Ids& ids) {
  const std::size_t first = track.cells.size();
  track.cells.resize(first + ids.size());
  std::ranges::transform(ids, &track.cells[first],
                         [cells = table.integers(column)](std::uint32_t id) { return cells[id]; });
}

/// What the page has of one population.
struct Reel {
  const Look& look;
  Selection selection;
  std::map<std::size_t, Track> moving;  ///< by column
  Track hues;
};

class Packer {
 public:
  Packer(Recording& recording, const Scenery& scene) : recording_(recording), scene_(scene) {
    // The smallest populations come first, and leave to the others what they do not need.
    std::vector<const Look*> looks;
    for (const Look& look : scene.looks) looks.push_back(&look);
    std::ranges::stable_sort(looks, {}, [&](const Look* look) { return last(*look).rows(); });
    selections_.resize(looks.size());
    for (std::size_t room = kMostAgents, left = looks.size(); const Look* look : looks) {
      selections_[look->population] = select_agents(last(*look), room / left--, true);
      room -= std::min(room, selections_[look->population].ids.size());
    }
  }

  std::size_t most_frames() const {
    std::size_t kept = 1;
    std::size_t read = 1;
    for (const Look& look : scene_.looks) {
      kept += moving_columns(look).size() * selections_[look.population].ids.size();
      read += std::popcount(recording_.columns(look.population)) * last(look).rows();
    }
    return std::clamp<std::size_t>(std::min(kMostCells / kept, kMostCellsRead / read), 2, kMostFrames);
  }

  PackedFilm pack(const std::vector<std::size_t>& frames) {
    PackedFilm film;
    std::vector<Reel> reels = wind(frames);
    kept_.clear();
    TrackStore store;  // after the tracks, which its threads read
    Value times = Value::array();
    for (const std::size_t frame : frames) {
      film.steps.push_back(recording_.steps()[frame]);
      times.items.emplace_back(scene_.scenario.time_at(film.steps.back()));
    }
    Value populations = Value::array();
    for (const Reel& reel : reels) populations.items.push_back(describe(reel, store));
    Value flows = Value::array();
    for (const Flow& flow : scene_.flows) flows.items.push_back(describe(flow, store));
    film.data = Value::table({{"steps", Value::array(film.steps)},
                              {"times", times},
                              {"ground", ground_value(scene_)},
                              {"leader", leader_},
                              {"view", box_value(extent_.view(scene_))},
                              {"populations", populations},
                              {"flows", flows}});
    if (const std::optional<Zone>& zone = scene_.zone) {
      film.data.set("zone",
                    Value::array<std::vector<double>>({zone->centre.x, zone->centre.y, zone->radius}));
    }
    film.tracks = store.html();
    film.notes = notes(frames.size());
    return film;
  }

 private:
  const Table& last(const Look& look) const { return recording_.last()[look.population]; }

  std::vector<std::size_t> moving_columns(const Look& look) const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < last(look).type().open_columns().size(); ++column) {
      if (contains(recording_.columns(look.population), column) &&
          !is_fixed(last(look).type().columns[column])) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  std::vector<Reel> wind(const std::vector<std::size_t>& frames) {
    std::vector<Reel> reels;
    for (const Look& look : scene_.looks) {
      const Selection& selection = selections_[look.population];
      const std::size_t rows = selection.ids.size();
      if (rows == 0) continue;
      Reel& reel = reels.emplace_back(Reel{look, selection, {}, {Track::Kind::kByte, rows}});
      for (const std::size_t column : moving_columns(look)) {
        const bool drawn = column < 2 || std::cmp_equal(column, look.heading);
        const Track::Kind kind = last(look).is_integer(column)             ? Track::Kind::kInteger
                                 : rows * frames.size() <= kMostExactCells ? Track::Kind::kFloat
                                 : drawn || rows <= kMostFineRows          ? Track::Kind::kRounded
                                                                           : Track::Kind::kCoarse;
        reel.moving[column] = {kind, rows, {}, column < 2};
        reel.moving[column].cells.reserve(rows * frames.size());
      }
    }
    leader_ = Value::array();
    for (const std::size_t frame : frames) {
      const State& state = recording_.frame(frame);
      if (scene_.leader) leader_.items.emplace_back(double{scene_.leader(state).x});
      for (Reel& reel : reels) add_frame(reel, state);
    }
    return reels;
  }

  void add_frame(Reel& reel, const State& state) {
    const Ids& ids = reel.selection.ids;
    for (auto& [column, track] : reel.moving) append_cells(track, state[reel.look.population], column, ids);
    const auto newest = [&](std::size_t column) {
      const std::vector<std::uint32_t>& cells = reel.moving[column].cells;
      std::vector<float> values(ids.size());
      std::memcpy(values.data(), &cells[cells.size() - ids.size()], ids.size() * sizeof(float));
      return values;
    };
    extent_.add(newest(0), newest(1));
    if (!reel.look.hues_change && !reel.hues.cells.empty()) return;
    for (const Hue hue : reel.look.paint(state, ids)) {
      reel.hues.cells.push_back(static_cast<std::uint32_t>(hue));
    }
  }

  Value describe_columns(const Reel& reel, TrackStore& store) {
    const Table& table = last(reel.look);
    const Ids& ids = reel.selection.ids;
    Value columns = Value::array();
    for (std::size_t index = 0; index < table.type().open_columns().size(); ++index) {
      const Column& column = table.type().columns[index];
      Track& cells =
          kept_.emplace_back(Track{column.integer ? Track::Kind::kInteger : Track::Kind::kFloat, ids.size()});
      append_cells(cells, table, index, ids);
      Value& entry = columns.items.emplace_back(Value::table({{"name", column.name},
                                                              {"unit", shown_unit(column.unit)},
                                                              {"fixed", is_fixed(column)},
                                                              {"last", store.add(cells)}}));
      if (reel.moving.contains(index)) entry.set("frames", store.add(reel.moving.at(index)));
    }
    for (const Look::Label& label : reel.look.labels) {
      Track& cells = kept_.emplace_back(Track{Track::Kind::kInteger, ids.size(), ids});
      std::ranges::transform(ids, cells.cells.begin(), label.of);
      columns.items.push_back(
          Value::table({{"name", label.name}, {"unit", ""}, {"fixed", true}, {"last", store.add(cells)}}));
    }
    return columns;
  }

  Value describe(const Reel& reel, TrackStore& store) {
    const Look& look = reel.look;
    const Ids& ids = reel.selection.ids;
    Value keys = Value::array();
    for (const Look::Key& key : look.keys) {
      Value hues = Value::array();
      for (const Hue hue : key.hues) hues.items.push_back(hue_value(hue));
      keys.items.push_back(Value::table({{"label", key.label}, {"hues", hues}}));
    }
    Value ties = Value::array();
    for (const Look::Tie& tie : look.ties) {
      ties.items.push_back(
          Value::table({{"label", tie.label}, {"column", tie.column}, {"to", tie.population}}));
    }
    Value rings = Value::array();
    for (const Look::Ring& ring : look.rings) {
      rings.items.push_back(
          Value::table({{"label", ring.label}, {"column", ring.column}, {"radius", double{ring.radius}}}));
    }
    return Value::table(
        {{"number", look.population},
         {"noun", look.noun},
         {"rows", ids.size()},
         {"drawn", reel.selection.drawn},
         {"ids", store.add(kept_.emplace_back(Track{Track::Kind::kInteger, ids.size(), ids}))},
         {"hues", store.add(reel.hues)},
         {"changing", look.hues_change},
         {"heading", look.heading},
         {"keys", keys},
         {"ties", ties},
         {"rings", rings},
         {"columns", describe_columns(reel, store)}});
  }

  Value describe(const Flow& flow, TrackStore& store) {
    const Arrows arrows = flow.sample(scene_.scenario.world, 128);
    Track& vectors = kept_.emplace_back(Track{Track::Kind::kRounded, 2 * arrows.vectors.size()});
    vectors.cells.resize(vectors.rows);
    std::memcpy(vectors.cells.data(), arrows.vectors.data(), vectors.rows * sizeof(float));
    return Value::table({{"label", flow.caption(arrows)},
                         {"hue", hue_value(flow.hue)},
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
    for (const Look& look : scene_.looks) {
      const std::size_t drawn = selections_[look.population].drawn;
      if (drawn == last(look).rows()) continue;
      notes.push_back(fmt::format("The player shows a random sample: {} of the {}. The charts are of all.",
                                  grouped(static_cast<std::int64_t>(drawn)),
                                  counted(last(look).rows(), look.noun)));
    }
    if (frames < recording_.steps().size()) {
      notes.push_back(fmt::format("This page has {} of the run's {}.", frames,
                                  counted(recording_.steps().size(), "frame")));
    }
    return notes;
  }

  Recording& recording_;
  const Scenery& scene_;
  std::vector<Selection> selections_;  ///< by population
  std::deque<Track> kept_;             ///< those outside the reels, until they are packed
  Extent extent_;
  Value leader_;  ///< its x in each frame
};

}  // namespace

PackedFilm pack_film(Recording& recording, const Scenery& scene, std::size_t most_bytes) {
  Packer packer(recording, scene);
  for (std::size_t most = packer.most_frames();;) {
    const std::vector<std::size_t> frames = spaced_indices(recording.steps().size(), most);
    PackedFilm film = packer.pack(frames);
    if (film.tracks.size() <= most_bytes || frames.size() <= 2) return film;
    // Frames that lie further apart take more room each, so this aims lower than in proportion.
    const double share = 0.8 * static_cast<double>(most_bytes) / static_cast<double>(film.tracks.size());
    most = std::max<std::size_t>(2, static_cast<std::size_t>(share * static_cast<double>(frames.size())));
  }
}

}  // namespace drover

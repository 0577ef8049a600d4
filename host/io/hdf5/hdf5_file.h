// A wrapper for the small part of HDF5 that drover uses: datasets in the root group, attributes and dimension
// scales.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

/// An open HDF5 file. A failure to write throws std::system_error, and a failure to read std::runtime_error.
class Hdf5File {
 public:
  enum class Cell { kFloat32, kFloat64, kInt32, kInt64 };

  static Hdf5File open(const Path& path);
  static Hdf5File create(const Path& path);

  Hdf5File(const Hdf5File&) = delete;
  Hdf5File(Hdf5File&& other) noexcept;
  Hdf5File& operator=(const Hdf5File&) = delete;
  Hdf5File& operator=(Hdf5File&&) = delete;
  ~Hdf5File();

  /// Closes the file. A file that was written is complete only after this has returned.
  void close();

  const Path& path() const { return path_; }

  /// Adds an attribute, which may be text, an integer or a float. `object` names a dataset, or is "/" for the
  /// file itself.
  void set_attribute(const std::string& object, const std::string& name, const Value& value);
  bool has_attribute(const std::string& name) const;
  Value attribute(const std::string& name) const;

  /// Writes a one-dimensional dataset as a dimension scale, which other datasets can name as an axis.
  void add_axis(const std::string& name, Cell cell, std::size_t size, std::span<const std::byte> bytes);
  void add_dataset(const std::string& name, Cell cell, const std::vector<std::string>& axes,
                   const std::string& unit);

  bool has(const std::string& name) const;
  std::vector<std::size_t> shape(const std::string& name) const;

  /// These transfer a whole one-dimensional dataset, or row `row` of a two-dimensional one. The elements
  /// given to `write` must be of the dataset's type; `read` converts them to `cell`.
  void write(const std::string& name, std::size_t row, std::span<const std::byte> bytes);
  void read(const std::string& name, std::size_t row, Cell cell, std::span<std::byte> bytes) const;

 private:
  class Handle;
  Hdf5File(Path path, bool writing);

  template <class Status>
  Status check(Status status) const;
  Handle own(std::int64_t id) const;
  Handle open_dataset(const std::string& name) const;
  Handle create_dataset(const std::string& name, Cell cell, const std::vector<std::size_t>& shape);
  Handle select_row(const Handle& dataset, std::size_t row) const;

  Path path_;
  bool writing_;
  std::int64_t id_ = -1;
  std::unique_lock<std::recursive_mutex> while_writing_;
};

}  // namespace drover

// The little of HDF5 that drover uses: flat datasets, attributes and dimension scales.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

/// Failures to write are std::system_errors, and failures to read std::runtime_errors.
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

  /// A written file is whole only after this has returned.
  void close();

  const Path& path() const { return path_; }

  /// An attribute is text, an integer or a float. `object` is a dataset, or "/" for the file.
  void set_attribute(const std::string& object, const std::string& name, const Value& value);
  bool has_attribute(const std::string& name) const;
  Value attribute(const std::string& name) const;

  /// Writes a dataset that other datasets can have as an axis.
  void add_axis(const std::string& name, Cell cell, std::size_t size, std::span<const std::byte> bytes);
  void add_dataset(const std::string& name, Cell cell, const std::vector<std::string>& axes,
                   const std::string& unit);

  bool has(const std::string& name) const;
  std::vector<std::size_t> shape(const std::string& name) const;

  /// A whole dataset of one axis, or the row `row` of one with two. Cells must be of the dataset's type.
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

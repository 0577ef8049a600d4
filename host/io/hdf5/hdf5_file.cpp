#include "host/io/hdf5/hdf5_file.h"

#include <fmt/format.h>
#include <hdf5.h>
#include <hdf5_hl.h>
#include <pthread.h>

#include <array>
#include <cerrno>
#include <mutex>
#include <utility>

namespace drover {
namespace {

std::recursive_mutex library_mutex;  // not every build of HDF5 is thread-safe

/// `fork` waits until no thread is in the library or has a file half written, since the child would inherit
/// that state without the thread. The child needs a new mutex, as it is not the owner of the old one.
[[maybe_unused]] const int kForkHandler =
    pthread_atfork([] { library_mutex.lock(); }, [] { library_mutex.unlock(); },
                   [] { new (&library_mutex) std::recursive_mutex; });

hid_t native_type(Hdf5File::Cell cell) {
  switch (cell) {
    case Hdf5File::Cell::kFloat32: return H5T_NATIVE_FLOAT;
    case Hdf5File::Cell::kFloat64: return H5T_NATIVE_DOUBLE;
    case Hdf5File::Cell::kInt32: return H5T_NATIVE_INT32;
    default: return H5T_NATIVE_INT64;
  }
}

}  // namespace

/// Owns an HDF5 object of any kind.
class Hdf5File::Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle&) = delete;
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Handle& operator=(const Handle&) = delete;
  Handle& operator=(Handle&&) = delete;
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  hid_t operator*() const { return id_; }

 private:
  hid_t id_;
};

template <class Status>
Status Hdf5File::check(Status status) const {
  if (status >= 0) return status;
  if (writing_) fail_on_file("write", path_, errno != 0 ? errno : EIO);
  throw std::runtime_error(
      fmt::format("cannot read {}: it is damaged, or not written by drover", path_.string()));
}

Hdf5File::Handle Hdf5File::own(std::int64_t id) const { return Handle(check(id)); }

Hdf5File::Hdf5File(Path path, bool writing) : path_(std::move(path)), writing_(writing) {
  const std::lock_guard lock(library_mutex);
  if (writing) while_writing_ = std::unique_lock(library_mutex);
  reserve_standard_streams();
  H5dont_atexit();  // after a failed write, as on a full disk, the library's own clean-up crashes
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  errno = 0;
}

Hdf5File::Hdf5File(Hdf5File&& other) noexcept
    : path_(std::move(other.path_)),
      writing_(other.writing_),
      id_(std::exchange(other.id_, -1)),
      while_writing_(std::move(other.while_writing_)) {}

Hdf5File::~Hdf5File() {
  const std::lock_guard lock(library_mutex);
  if (id_ >= 0) H5Fclose(id_);
}

// `open` and `create` turn off HDF5's file locking, which some cluster file systems do not support. No lock
// is needed, since a file never changes once it has its final name.
Hdf5File Hdf5File::open(const Path& path) {
  const std::lock_guard lock(library_mutex);
  Hdf5File file(path, false);
  const Handle access = file.own(H5Pcreate(H5P_FILE_ACCESS));
  file.check(H5Pset_file_locking(*access, false, true));
  file.id_ = file.check(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access));
  return file;
}

Hdf5File Hdf5File::create(const Path& path) {
  const std::lock_guard lock(library_mutex);
  Hdf5File file(path, true);
  const Handle creation = file.own(H5Pcreate(H5P_FILE_CREATE));
  file.check(H5Pset_obj_track_times(*creation, false));
  const Handle access = file.own(H5Pcreate(H5P_FILE_ACCESS));
  file.check(H5Pset_file_locking(*access, false, true));
  file.check(H5Pset_sieve_buf_size(*access, 0));  // so that a write fails where it is made, not at a close
  file.id_ = file.check(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, *creation, *access));
  return file;
}

void Hdf5File::close() {
  const std::lock_guard lock(library_mutex);
  check(H5Fclose(std::exchange(id_, -1)));
  while_writing_ = {};
}

void Hdf5File::set_attribute(const std::string& object, const std::string& name, const Value& value) {
  const std::lock_guard lock(library_mutex);
  const char* text = value.text.c_str();
  const bool is_integer = value.kind == Value::Kind::kInteger;
  const Handle type = own(H5Tcopy(!value.is_number() ? H5T_C_S1
                                  : is_integer       ? H5T_NATIVE_INT64
                                                     : H5T_NATIVE_DOUBLE));
  const void* data = is_integer ? static_cast<const void*>(&value.integer) : &value.number;
  if (!value.is_number()) {
    check(H5Tset_size(*type, H5T_VARIABLE));
    check(H5Tset_cset(*type, H5T_CSET_UTF8));
    data = &text;
  }
  const Handle space = own(H5Screate(H5S_SCALAR));
  const Handle attribute = own(H5Acreate_by_name(id_, object.c_str(), name.c_str(), *type, *space,
                                                 H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(*attribute, *type, data));
}

bool Hdf5File::has_attribute(const std::string& name) const {
  const std::lock_guard lock(library_mutex);
  return check(H5Aexists(id_, name.c_str())) > 0;
}

Value Hdf5File::attribute(const std::string& name) const {
  const std::lock_guard lock(library_mutex);
  const Handle attribute = own(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  const Handle type = own(H5Aget_type(*attribute));
  check(H5Sget_simple_extent_npoints(*own(H5Aget_space(*attribute))) == 1 ? 0 : -1);
  if (H5Tis_variable_str(*type) > 0) {
    char* text = nullptr;
    check(H5Aread(*attribute, *type, &text));
    const std::unique_ptr<void, decltype(&H5free_memory)> owner(text, &H5free_memory);
    return text == nullptr ? "" : text;
  }
  if (H5Tget_class(*type) == H5T_INTEGER) {
    std::int64_t integer = 0;
    check(H5Aread(*attribute, H5T_NATIVE_INT64, &integer));
    return integer;
  }
  double number = 0;
  check(H5Aread(*attribute, H5T_NATIVE_DOUBLE, &number));
  return number;
}

Hdf5File::Handle Hdf5File::open_dataset(const std::string& name) const {
  return own(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
}

Hdf5File::Handle Hdf5File::create_dataset(const std::string& name, Cell cell,
                                          const std::vector<std::size_t>& shape) {
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  const Handle space = own(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
  const Handle creation = own(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(*creation, false));  // so that equal runs give identical files
  return own(H5Dcreate2(id_, name.c_str(), native_type(cell), *space, H5P_DEFAULT, *creation, H5P_DEFAULT));
}

void Hdf5File::add_axis(const std::string& name, Cell cell, std::size_t size,
                        std::span<const std::byte> bytes) {
  const std::lock_guard lock(library_mutex);
  check(H5DSset_scale(*create_dataset(name, cell, {size}), name.c_str()));
  write(name, 0, bytes);
}

void Hdf5File::add_dataset(const std::string& name, Cell cell, const std::vector<std::string>& axes,
                           const std::string& unit) {
  const std::lock_guard lock(library_mutex);
  std::vector<std::size_t> sizes;
  sizes.reserve(axes.size());
  for (const std::string& axis : axes) sizes.push_back(shape(axis).at(0));
  const Handle dataset = create_dataset(name, cell, sizes);
  for (unsigned axis = 0; axis < axes.size(); ++axis) {
    check(H5DSattach_scale(*dataset, *open_dataset(axes[axis]), axis));
  }
  set_attribute(name, "units", unit);
}

bool Hdf5File::has(const std::string& name) const {
  const std::lock_guard lock(library_mutex);
  return check(H5Lexists(id_, name.c_str(), H5P_DEFAULT)) > 0;
}

std::vector<std::size_t> Hdf5File::shape(const std::string& name) const {
  const std::lock_guard lock(library_mutex);
  std::array<hsize_t, H5S_MAX_RANK> sizes{};
  const int rank =
      check(H5Sget_simple_extent_dims(*own(H5Dget_space(*open_dataset(name))), sizes.data(), nullptr));
  check(rank == 1 || rank == 2 ? 0 : -1);
  return {sizes.begin(), sizes.begin() + rank};
}

Hdf5File::Handle Hdf5File::select_row(const Handle& dataset, std::size_t row) const {
  Handle space = own(H5Dget_space(*dataset));
  std::array<hsize_t, H5S_MAX_RANK> count{};
  if (check(H5Sget_simple_extent_dims(*space, count.data(), nullptr)) == 2) {
    const std::array<hsize_t, 2> start{row, 0};
    count[0] = 1;
    check(H5Sselect_hyperslab(*space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  }
  return space;
}

// `write` and `read` need no size check: HDF5 refuses a buffer whose number of elements differs from the
// selection's.
void Hdf5File::write(const std::string& name, std::size_t row, std::span<const std::byte> bytes) {
  const std::lock_guard lock(library_mutex);
  const Handle dataset = open_dataset(name);
  const Handle type = own(H5Dget_type(*dataset));
  const std::array<hsize_t, 2> cells{1, bytes.size() / H5Tget_size(*type)};
  check(H5Dwrite(*dataset, *type, *own(H5Screate_simple(2, cells.data(), nullptr)), *select_row(dataset, row),
                 H5P_DEFAULT, bytes.data()));
}

void Hdf5File::read(const std::string& name, std::size_t row, Cell cell, std::span<std::byte> bytes) const {
  const std::lock_guard lock(library_mutex);
  const Handle dataset = open_dataset(name);
  const std::array<hsize_t, 2> cells{1, bytes.size() / H5Tget_size(native_type(cell))};
  check(H5Dread(*dataset, native_type(cell), *own(H5Screate_simple(2, cells.data(), nullptr)),
                *select_row(dataset, row), H5P_DEFAULT, bytes.data()));
}

}  // namespace drover

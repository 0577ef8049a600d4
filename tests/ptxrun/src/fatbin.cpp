#include "fatbin.h"

#include <dlfcn.h>

namespace ptxrun {
namespace {

struct FatbinHeader {
  u32 magic;
  u16 version, header_size;
  u64 size;
};

struct FatbinWrapper {
  u32 magic, version;
  const FatbinHeader* fatbin;
  const FatbinHeader* const* linked_units;  // version 2 only; ends with null
};

struct FatbinEntry {
  u16 kind, version;
  u32 header_size;
  u64 padded_size;
  u32 compressed_size, options_offset, ptxVersion, architecture, name_offset, name_size;
  u64 flags, reserved, uncompressed_size;
};

constexpr u32 kWrapperMagic = 0x466243B1, kFatbinMagic = 0xBA55ED50;
constexpr u16 kPtxEntry = 1;
constexpr u64 kLz4Flag = 0x2000, kZstdFlag = 0x8000;

std::string inflate_zstd(std::string_view packed, size_t size) {
  using Decompress = size_t (*)(void*, size_t, const void*, size_t);
  static const auto decompress = [] {
    void* library = dlopen("libzstd.so.1", RTLD_NOW | RTLD_LOCAL);
    return library ? reinterpret_cast<Decompress>(dlsym(library, "ZSTD_decompress")) : nullptr;
  }();
  if (!decompress) fatal("cannot load libzstd.so.1: install it, or compile with --compress-mode=none");
  std::string text(size, '\0');
  if (decompress(text.data(), size, packed.data(), packed.size()) != size) {
    fatal("corrupt zstd data in fatbin");
  }
  return text;
}

// An LZ4 block is a series of literal runs, each but the last followed by a back reference.
std::string inflate_lz4(std::string_view packed, size_t size) {
  std::string text;
  size_t at = 0;
  auto byte = [&]() -> size_t {
    if (at >= packed.size()) fatal("corrupt LZ4 data in fatbin");
    return u8(packed[at++]);
  };
  auto length = [&](size_t value) {
    if (value == 15) {
      for (size_t more = 255; more == 255; value += more) more = byte();
    }
    return value;
  };
  while (true) {
    const size_t token = byte();
    for (size_t n = length(token >> 4); n; --n) text += char(byte());
    if (text.size() >= size) return text;
    size_t distance = byte();
    distance |= byte() << 8;
    if (distance == 0 || distance > text.size()) fatal("corrupt LZ4 data in fatbin");
    for (size_t n = length(token & 15) + 4; n; --n) text += text[text.size() - distance];
  }
}

void append_best_ptx(const FatbinHeader* header, std::vector<PtxImage>& images) {
  if (header->magic != kFatbinMagic) fatal("unrecognised fatbin header");
  const char* at = reinterpret_cast<const char*>(header) + header->header_size;
  FatbinEntry best{}, entry;
  const char* payload = nullptr;
  for (const char* end = at + header->size; at < end; at += entry.header_size + entry.padded_size) {
    std::memcpy(&entry, at, sizeof entry);
    if (entry.kind != kPtxEntry || entry.architecture > device::kArchitecture) continue;
    if (entry.architecture > best.architecture) best = entry, payload = at + entry.header_size;
  }
  if (!payload) return;
  const std::string_view packed(payload, best.compressed_size);
  std::string text = best.flags & kZstdFlag  ? inflate_zstd(packed, best.uncompressed_size)
                     : best.flags & kLz4Flag ? inflate_lz4(packed, best.uncompressed_size)
                                             : std::string(payload, best.padded_size);
  text.resize(std::strlen(text.c_str()));
  images.push_back({std::move(text), int(best.architecture)});
}

}  // namespace

std::vector<PtxImage> extract_ptx(const void* fatbin_wrapper) {
  const auto* wrapper = static_cast<const FatbinWrapper*>(fatbin_wrapper);
  if (wrapper->magic != kWrapperMagic) fatal("unrecognised fatbin wrapper");
  std::vector<PtxImage> images;
  if (wrapper->version == 2 && wrapper->linked_units) {
    for (auto* unit = wrapper->linked_units; *unit; ++unit) append_best_ptx(*unit, images);
  } else {
    append_best_ptx(wrapper->fatbin, images);
  }
  return images;
}

}  // namespace ptxrun

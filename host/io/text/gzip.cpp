#include "host/io/text/gzip.h"

#include <fmt/format.h>
#include <zlib.h>

#include "drover/error.h"

namespace drover {

GzipReader::GzipReader(File& file, std::string start)
    : file_(file), packed_(std::move(start)), stream_(std::make_unique<z_stream>()) {
  constexpr int kGzipHeader = 16;
  if (inflateInit2(stream_.get(), MAX_WBITS + kGzipHeader) != Z_OK) throw std::bad_alloc();
  stream_->next_in = reinterpret_cast<Bytef*>(packed_.data());
  stream_->avail_in = static_cast<uInt>(packed_.size());
}

GzipReader::~GzipReader() { inflateEnd(stream_.get()); }

bool GzipReader::has_input() {
  if (stream_->avail_in > 0) return true;
  packed_.resize(1 << 16);
  stream_->next_in = reinterpret_cast<Bytef*>(packed_.data());
  stream_->avail_in = static_cast<uInt>(file_.read(std::as_writable_bytes(std::span(packed_))));
  return stream_->avail_in > 0;
}

std::size_t GzipReader::read(std::span<std::byte> bytes) {
  // Tables compress to about a tenth. A file of a few megabytes with a far higher ratio could fill the
  // memory.
  constexpr std::uint64_t kMostRatio = 200, kAlwaysAllowed = 16'000'000;
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: {}", file_.path().string(), cause));
  };
  stream_->next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream_->avail_out = static_cast<uInt>(bytes.size());
  while (stream_->avail_out > 0) {
    const bool has_more = has_input();
    if (between_members_ && !has_more) break;
    if (between_members_ && *stream_->next_in == 0) {  // some programs pad with zeros
      ++stream_->next_in;
      --stream_->avail_in;
      continue;
    }
    if (!has_more) refuse("this gzip file is cut short; download or compress it again");
    const uInt before = stream_->avail_in;
    const int status = inflate(stream_.get(), Z_NO_FLUSH);
    packed_bytes_ += before - stream_->avail_in;
    if (status != Z_OK && status != Z_STREAM_END) {
      refuse("this gzip file is damaged; download or compress it again");
    }
    between_members_ = status == Z_STREAM_END;
    if (between_members_) inflateReset(stream_.get());
  }
  const std::size_t count = bytes.size() - stream_->avail_out;
  unpacked_bytes_ += count;
  if (unpacked_bytes_ > kAlwaysAllowed && unpacked_bytes_ > kMostRatio * packed_bytes_) {
    refuse(fmt::format("this gzip file unpacks to more than the limit of {} times its size; unpack it first",
                       kMostRatio));
  }
  return count;
}

}  // namespace drover

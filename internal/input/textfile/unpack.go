package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// Data whose first bombProbe bytes unpack from fewer than bombPacked is a bomb.
// The ratio of a whole file is no guide: a long trace may loop.
const (
	bombProbe  = 8 << 20
	bombPacked = 16 << 10
)

var (
	errIncomplete = errors.New("the compressed data ends early; the file is incomplete")
	errBomb       = fmt.Errorf("%d MiB unpack from under %d KiB, as in a decompression bomb; if the file is genuine, unpack it first",
		bombProbe>>20, bombPacked>>10)
)

// Unpack undoes gzip, bzip2, zstd or xz, and passes any other stream through.
func Unpack(stream io.Reader) (io.Reader, error) {
	stream, head, err := peek(stream)
	if err != nil {
		return nil, err
	}
	packed := &counter{Reader: stream}
	var unpacked io.Reader
	switch start := string(head); {
	case strings.HasPrefix(start, "\x1f\x8b\x08"):
		unpacked, err = gzip.NewReader(packed)
	case strings.HasPrefix(start, "BZh") && strings.Index(start, "1AY&SY") == 4:
		unpacked = bzip2.NewReader(packed)
	case strings.HasPrefix(start, "\xfd7zXZ\x00"):
		unpacked, err = xz.NewReader(bufio.NewReader(&xzFile{Reader: packed}))
	case strings.HasPrefix(start, "\x28\xb5\x2f\xfd"), strings.HasPrefix(start, "\x50\x2a\x4d\x18"): // pzstd starts with a frame to skip
		// Without concurrency the decoder starts no goroutine, and needs no Close.
		unpacked, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1))
	default:
		return stream, refuseArchive(start)
	}
	if err != nil {
		return nil, explain(err)
	}
	if stream, head, err = peek(&unpacker{unpacked: counter{Reader: unpacked}, packed: packed}); err != nil {
		return nil, err
	}
	return stream, refuseArchive(string(head))
}

func refuseArchive(head string) error {
	const tarMagicAt = 257
	switch {
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "\xd0\xcf\x11\xe0"):
		return errors.New("this is a zip archive or a spreadsheet; unpack it, or save it as CSV")
	case len(head) > tarMagicAt && head[tarMagicAt-1] == 0 && strings.HasPrefix(head[tarMagicAt:], "ustar"):
		return errors.New("this is a tar archive; unpack it, and name one of its files")
	case strings.HasPrefix(head, "version https://git-lfs"):
		return errors.New("this is a Git LFS pointer; fetch the file itself with `git lfs pull`")
	}
	return nil
}

// counter counts the bytes that are read through it.
type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

// xzFile refuses a file that lacks its footer, which the xz package takes for
// whole if it is cut between two blocks.
type xzFile struct {
	io.Reader
	tail []byte // the last two bytes, padding aside
}

func (f *xzFile) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	read := bytes.TrimRight(p[:n], "\x00")
	f.tail = append(f.tail[max(0, len(f.tail)-2):], read[max(0, len(read)-2):]...)
	if errors.Is(err, io.EOF) && !bytes.HasSuffix(f.tail, []byte("YZ")) {
		err = errIncomplete
	}
	return n, err
}

// unpacker watches a decompressor.
type unpacker struct {
	unpacked counter
	packed   *counter
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.unpacked.bytes >= bombProbe && u.packed.bytes < bombPacked {
		return 0, errBomb
	}
	n, err := u.unpacked.Read(p)
	return n, explain(err)
}

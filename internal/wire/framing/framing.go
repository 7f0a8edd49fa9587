// Package framing cuts a byte stream into NDN frames.
package framing

import (
	"errors"
	"io"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Reader's buffer starts small, and grows while reads fill it.
const (
	firstBuffer = 2 * ndn.MaxPacketSize
	lastBuffer  = 256 << 10
)

var (
	errTooLarge = errors.New("frame on a stream exceeds the maximum packet size")
	errNotNDN   = errors.New("the stream does not carry NDN packets")
)

// Split passes each whole frame at the front of b to handle, and returns the
// rest. After an error the next frame cannot be found, and the stream must end.
// A frame's capacity reaches over those that follow, so handle must not append to it.
func Split(b []byte, handle func(frame []byte)) (rest []byte, err error) {
	for {
		_, header, length, err := tlv.Header(b)
		switch {
		case len(b) > 0 && b[0] != tlv.Interest && b[0] != tlv.Data && b[0] != tlv.LpPacket:
			// Skipping it would let another protocol smuggle a command in, as a web page can with HTTP.
			return b, errNotNDN
		case errors.Is(err, tlv.ErrTruncated):
			return b, nil
		case err != nil:
			return b, err
		case length > ndn.MaxPacketSize-header:
			return b, errTooLarge
		case header+length > len(b):
			return b, nil
		}
		handle(b[:header+length])
		b = b[header+length:]
	}
}

// A Reader reads frames in batches: call Fill, then Frames, and repeat.
type Reader struct {
	source io.Reader
	buffer []byte
	// buffer[start:end] has arrived and is not yet handled.
	start, end int
}

// NewReader returns a reader of source.
func NewReader(source io.Reader) *Reader {
	return &Reader{source: source, buffer: make([]byte, firstBuffer)}
}

// Fill waits for more bytes.
func (r *Reader) Fill() error {
	r.start, r.end = 0, copy(r.buffer, r.buffer[r.start:r.end])
	n, err := r.source.Read(r.buffer[r.end:])
	if r.end += n; r.end == len(r.buffer) && len(r.buffer) < lastBuffer {
		r.buffer = append(r.buffer, make([]byte, len(r.buffer))...)
	}
	if n > 0 {
		return nil
	}
	return err
}

// Frames is [Split] on what has arrived. The frames are valid until the next Fill.
func (r *Reader) Frames(handle func(frame []byte)) error {
	rest, err := Split(r.buffer[r.start:r.end], handle)
	r.start = r.end - len(rest)
	return err
}
